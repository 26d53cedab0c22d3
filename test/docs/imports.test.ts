import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, root } from '../support/files.js';

const check = (files) =>
  spawnSync(process.execPath, [join(root, 'scripts/check-imports.js'), folderWith(files)], {
    encoding: 'utf8',
  });

test.each([
  [
    { 'sim/a.ts': "import type { B } from './b.js';", 'sim/b.ts': "const a = await import('./a.js');" },
    'A cycle: sim/a → sim/b → sim/a',
  ],
  [{ 'runner/a.ts': "export { b } from '../routes/node/b.js';" }, 'stands above it'],
  [{ 'central/gatt/a.ts': "import '../app/b.js';" }, 'stands above it'],
  [{ 'peripheral/a.ts': "import { b } from '../central/gatt/b.js';" }, 'only through the air'],
  [{ 'misc/a.ts': '' }, 'no known folder'],
])('the check of imports refuses %j', (files, words) => {
  expect(check(files)).toMatchObject({ status: 1, stderr: expect.stringContaining(words) });
});

test('it lets two files share a third', () => {
  const files = {
    'rig/a.ts': "import './b.js'; import '../sim/c.js';",
    'rig/b.ts': "import '../sim/c.js';",
    'sim/c.ts': '',
  };
  expect(check(files)).toMatchObject({ status: 0, stderr: '' });
});

test('the files that the architecture page names exist', () => {
  const named = [
    ...readFileSync(join(root, 'docs/architecture.md'), 'utf8').matchAll(
      /`((?!dist)[a-z-]+\/[\w/-]*(?:\.ts|\/))`/g,
    ),
  ].map(([, path]) => path);
  expect(named.length).toBeGreaterThan(20);
  expect(
    named.filter((path) => !existsSync(join(root, path.startsWith('test/') ? '' : 'src', path))),
  ).toEqual([]);
});
