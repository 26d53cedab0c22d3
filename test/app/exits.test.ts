// No way of calling process.exit(0) makes an unfinished run green.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/console.js';
import { bundled, folderWith, node, root, spawned } from '../support/files.js';

const LAMP = JSON.stringify({
  devices: { lamp: { use: bundled('starter.yaml') } },
  tests: ['one', 'two'].map((name) => ({ name, steps: ['connect'] })),
});
const BLUERIG = `import { createRig, sweep, withRig } from '${pathToFileURL(join(root, 'dist/entry/index.js')).href}';`;
const CALLED = 'called process.exit(0)';

async function script(code: string) {
  const cwd = folderWith({ 'a.mjs': `${BLUERIG}\n${code}` });
  const { status, stdout, stderr } = await node(['a.mjs'], cwd);
  return [status, stdout + stderr];
}

describe.each([
  'const exit = (status) => process.exit(status);',
  "import { exit } from 'node:process';",
  'const { exit } = process;',
])('after %s', (exit) => {
  test('in a hook of --setup, each test fails and is in the report', async () => {
    const setup = `${exit} export default (rig) => void rig.device().onConnect(() => exit(0));`;
    const cwd = folderWith({ 'a.json': LAMP, 'setup.mjs': setup });
    const { status, stdout } = await spawned(
      ['test', 'a.json', '--setup=setup.mjs', '--reporter=junit', '--output=r.xml'],
      cwd,
    );
    expect([status, stdout]).toEqual([
      1,
      expect.stringMatching(/called process.exit\(0\)[^]*at .*setup.mjs[^]*0 passed, 2 failed/),
    ]);
    expect(readFileSync(join(cwd, 'r.xml'), 'utf8')).toContain('failures="2"');
  });

  test('in a sweep, it is a crash, even if the app catches the error', async () => {
    const flow = `async (rig) => (await rig.connect()).control('Power').read().catch(() => { try { exit(0); } catch {} })`;
    expect(await script(`${exit} await sweep('starter', ${flow}, { faults: ['att-error'] });`)).toEqual([
      1,
      expect.stringMatching(
        /crash: the device answers with an error while reading Power\s+.*called process.exit/,
      ),
    ]);
  });
});

test.each([
  ['test', 'process.exit(0);', 2],
  ['test', 'try { process.exit(0); } catch {} export default () => {};', 2],
  ['test', 'export default () => process.exit(0);', 1],
  [
    'test',
    'export default () => new Promise((resolve) => setImmediate(() => process.exit(resolve() ?? 0)));',
    1,
  ],
  ['run', 'export default () => process.exit(0);', 2],
  ['fuzz', 'export default (rig) => rig.device().onConnect(() => process.exit(0));', 1],
])('%s is red with a setup of: %s', async (command, setup, status) => {
  const rest = { test: [], run: ['--', 'node', '-p', '1'], fuzz: ['--seed=1', '--time=20s'] }[command]!;
  const cwd = folderWith({ 'a.json': LAMP, 'setup.mjs': setup });
  const result = await spawned([command, 'a.json', '--setup=setup.mjs', ...rest], cwd);
  expect([result.status, result.stdout + result.stderr]).toEqual([status, expect.stringContaining(CALLED)]);
});

test.skipIf(process.platform === 'win32')(
  'serve ends on a signal for which its setup calls exit',
  async () => {
    const setup = `setInterval(() => {}, 1000); process.on('SIGTERM', () => process.exit(0)); export default () => {};`;
    const server = await serve('starter', '--setup', join(folderWith({ 'setup.mjs': setup }), 'setup.mjs'));
    expect(await server.stop('SIGTERM')).toBe(0);
  },
);

test.each(['beforeExit', 'exit'])('an exit at %s does not hide a failure', async (event) => {
  const setup = `process.once('${event}', () => process.exit(0)); export default () => { throw new Error('no'); };`;
  expect(
    (
      await spawned(
        ['test', 'a.json', '--setup=setup.mjs'],
        folderWith({ 'a.json': LAMP, 'setup.mjs': setup }),
      )
    ).status,
  ).toBe(1);
});

test.each([
  ['rig.device().onConnect(() => process.exit(0));', CALLED],
  ['rig.device().onConnect(async () => { await null; process.exit(0); });', CALLED],
  ['rig.device().after(1, () => process.exit(0));', CALLED],
  ['process.exit(0);', 'ended before the function given to withRig did'],
  ['await new Promise(() => {});', 'ended before the function given to withRig did'],
])('withRig is red with: %s', async (code, words) => {
  expect(await script(`void withRig('starter', async (rig) => { ${code} await rig.connect(); });`)).toEqual([
    1,
    expect.stringContaining(words),
  ]);
});

test('a script may still end itself, once its hooks have', async () => {
  const code = `const rig = await createRig('starter'); rig.device().onConnect(async () => {}); await rig.connect(); process.exit(0);`;
  expect(await script(code)).toEqual([0, '']);
});
