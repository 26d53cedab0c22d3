import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path) => fileURLToPath(new URL(`src/${path}`, import.meta.url));

export default defineConfig({
  resolve: {
    // Tests import the public names; these lead to the source, so that a failure points at it.
    alias: [
      { find: /^bluerig$/, replacement: source('entry/index.ts') },
      { find: /^bluerig\/(.+)$/, replacement: source('entry/$1.ts') },
    ],
  },
  test: {
    include: ['test/**/*.test.ts', 'examples/**/*.test.js'],
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 120_000,
  },
});
