import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { FOR_SHORT_RUNS } from './test/support/node-flags.js';

const built = (path) => fileURLToPath(new URL(`dist/${path}`, import.meta.url));

/** The tests of BlueZ, of the manual and of Metro. Those elsewhere that need an outside program skip themselves. */
const OUTSIDE = ['test/bluez/!(codec).test.ts', 'test/docs/**', 'test/react-native/live.test.ts'];

// `npm test` gives the mode `inside`, which leaves out what needs an outside program.
export default defineConfig(({ mode }) => ({
  resolve: {
    // Node runs the built files as they are, faster than vitest runs the source.
    alias: [
      { find: /^bluerig$/, replacement: built('entry/index.js') },
      { find: /^bluerig\/(.+)$/, replacement: built('entry/$1.js') },
      { find: /^(?:\.\.\/)+src\/(.+)$/, replacement: built('$1') },
    ],
  },
  test: {
    include: ['test/**/*.test.ts', 'examples/**/*.test.js'],
    // test/react-native runs those.
    exclude: ['**/node_modules/**', 'examples/react-native/**', ...(mode === 'inside' ? OUTSIDE : [])],
    // Node 20 reads extra certificates at every start, which doubles its cost. Nothing inside uses TLS.
    env: { BLUERIG_TEST_MODE: mode, ...(mode === 'inside' && { NODE_EXTRA_CA_CERTS: '' }) },
    globalSetup: ['test/support/install.ts'],
    setupFiles: ['test/support/setup.ts'],
    server: { deps: { external: [/\/dist\/(?!entry\/vitest)/] } },
    testTimeout: 120_000,
    // Files share their worker's modules, so each is loaded and optimised once.
    isolate: false,
    // Many tests wait for other processes.
    maxWorkers: 3,
    // The workers keep the cores busy, so collecting garbage in parallel only adds work.
    execArgv: ['--single-threaded-gc', ...(mode === 'inside' ? FOR_SHORT_RUNS : [])],
  },
}));
