import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'vite';
import { bundleStacks } from './bundle-stacks.js';
import { buildStamp, fingerprint, root } from './fingerprint.js';

process.chdir(root);
rmSync('dist', { recursive: true, force: true });
mkdirSync('dist');
writeFileSync('dist/stacks.cjs', bundleStacks());
for (const name of ['bleno', 'noble'])
  copyFileSync(`node_modules/@abandonware/${name}/index.d.ts`, `dist/${name}.d.cts`);

try {
  // Web Bluetooth is compiled apart, since only it may use the DOM's types.
  for (const project of ['.', 'src/routes/web-bluetooth/browser']) {
    execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', project], {
      stdio: ['ignore', 2, 2],
    });
  }
} catch {
  process.exit(1); // tsc has said why
}

// Node takes longer to find and link 300 small modules than to run a test, so the command is bundled, with
// the libraries that every run needs. Its chunks lie one folder deep, as do the sources that use relative URLs.
await build({
  configFile: false,
  logLevel: 'warn',
  ssr: {
    noExternal: [
      '@noble/ciphers',
      'commander',
      'zod',
      'yaml',
      'xstate',
      'jsep',
      '@jsep-plugin/numbers',
      '@petamoriken/float16',
      'picocolors',
      'strip-json-comments',
      'fastest-levenshtein',
    ],
  },
  build: {
    ssr: 'src/cli/main.ts',
    outDir: 'dist/cli',
    emptyOutDir: false,
    target: 'node20',
    license: { fileName: 'licenses.txt' },
    rolldownOptions: {
      output: { chunkFileNames: '[name]-[hash].js' },
    },
  },
});
chmodSync('dist/cli/main.js', 0o755);

// Jest can't require ES modules, so each entry point is also bundled as CommonJS, with the libraries that it needs.
await build({
  configFile: false,
  logLevel: 'warn',
  ssr: { noExternal: true, external: ['fast-check', 'js-crc', '@playwright/test'] },
  build: {
    ssr: true,
    outDir: 'dist/cjs',
    target: 'node20',
    license: { fileName: 'licenses.txt' },
    rolldownOptions: {
      input: [
        'index',
        'register',
        'playwright',
        'controls',
        'arbitraries',
        'web-bluetooth',
        'classic',
        'react-native',
        'metro',
      ].map((name) => `src/entry/${name}.ts`),
      output: { format: 'cjs', entryFileNames: '[name].cjs', chunkFileNames: '[name]-[hash].cjs' },
    },
  },
});

await build({
  configFile: false,
  root: 'src/console/page',
  base: './',
  logLevel: 'warn',
  build: {
    outDir: '../../../dist/console/page',
    emptyOutDir: true,
    license: { fileName: 'licenses.txt' },
    assetsInlineLimit: 0,
  },
});

for (const [name, entry] of Object.entries({ worker: 'clock/worker-main', page: 'main' }))
  await build({
    configFile: false,
    logLevel: 'warn',
    build: {
      outDir: 'dist/routes/web-bluetooth',
      emptyOutDir: false,
      license: { fileName: 'licenses.txt' },
      lib: {
        entry: `src/routes/web-bluetooth/browser/page/${entry}.ts`,
        formats: ['iife'],
        name: 'bluerig',
        fileName: () => `${name}.js`,
      },
    },
  });

await build({
  configFile: false,
  logLevel: 'warn',
  build: {
    outDir: 'dist/console/report',
    license: { fileName: 'licenses.txt' },
    lib: {
      entry: 'src/console/page/report.tsx',
      formats: ['iife'],
      name: 'report',
      fileName: () => 'report.js',
      cssFileName: 'report',
    },
  },
});

// For a phone app, which has neither Node nor a browser's globals.
await build({
  configFile: false,
  logLevel: 'warn',
  build: {
    outDir: 'dist/routes/react-native',
    emptyOutDir: false,
    minify: false,
    target: 'es2020',
    license: { fileName: 'licenses.txt' },
    lib: { entry: 'src/routes/react-native/live.ts', formats: ['cjs'], fileName: () => 'live.cjs' },
  },
});

const { scenarioJsonSchema } = await import('../dist/scenario/json-schema.js');
writeFileSync('dist/scenario.schema.json', `${JSON.stringify(scenarioJsonSchema(), null, 2)}\n`);
writeFileSync(buildStamp, fingerprint());
