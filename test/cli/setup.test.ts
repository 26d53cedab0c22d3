import { join } from 'node:path';
import { expect, test } from 'vitest';
import { client, eventually, serve } from '../support/console.js';
import { bluerig, folderWith, spawned } from '../support/files.js';

const project = (body: string) =>
  folderWith({
    'setup.mjs': body,
    'd.yaml': `
devices:
  d:
    state: { n: 0 }
    services: [{ uuid: fff0, characteristics: [{ id: io, uuid: fff1, properties: [write, notify] }] }]
    invariants: [n < 2]
tests:
  - &test { name: one, steps: [connect, subscribe: fff1, write: { uuid: fff1, hex: '0102' }, expectNotify: { uuid: fff1, hex: '0201' }] }
  - { <<: *test, name: two }`,
  });
const REVERSE = `export default async (rig) => { const d = rig.device(); d.set('n', d.get('n') + 1); d.onWrite('io', (bytes) => d.notify('io', bytes.reverse())); };`;

test('each test gets its own rig set up', () => {
  const cwd = project(REVERSE);
  expect([
    bluerig(['test', 'd.yaml', '--setup', 'setup.mjs'], cwd).status,
    bluerig(['test', 'd.yaml'], cwd).status,
  ]).toEqual([0, 1]);
});

test('a hook that throws fails its test, and says where', async () => {
  const { status, stdout } = await spawned(
    ['test', 'd.yaml', '--setup', 'setup.mjs'],
    project(`export default (rig) => rig.device().onWrite('io', () => null.x);`),
  );
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(
      /With setup.mjs: TypeError[^]*at .*setup.mjs[^]*--setup setup.mjs[^]*0 passed, 2 failed/,
    ),
  ]);
});

test.each([
  ['export default () => new Promise(() => {});', 'never settles'],
  [
    `export default (rig) => rig.device().onWrite('io', () => new Promise(() => {}));`,
    'the test ended before a hook did',
  ],
])('%s is told', async (body, words) => {
  const { status, stdout, stderr } = await spawned(['test', 'd.yaml', '--setup', 'setup.mjs'], project(body));
  expect([status, stdout + stderr]).toEqual([1, expect.stringContaining(words)]);
});

test.each([
  ['export const a = 1;', 'setup.mjs', 'exports no function'],
  ['export default (', 'setup.mjs', "can't be loaded"],
  ['', 'other.mjs', 'There is no file'],
])('%j in %s is a wrong call', (body, file, words) => {
  expect(bluerig(['test', 'd.yaml', '--setup', file], project(body))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(words),
  });
});

test('serve sets up again after a restart', async () => {
  const cwd = project(REVERSE);
  const { held, step, send } = await client(
    (await serve(join(cwd, 'd.yaml'), '--setup', join(cwd, 'setup.mjs'))).url,
  );
  await step({ set: { id: 'n', value: -1 } });
  await send({ do: 'restart' });
  await eventually(() => expect(held('n').value).toBe(1));
});

test('run starts no program if the setup fails', async () => {
  const cwd = project(`export default () => { throw new Error('no key'); };`);
  expect(
    await spawned(['run', 'd.yaml', '--setup', 'setup.mjs', '--', 'node', '-p', '1'], cwd),
  ).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('no key'),
  });
});

test('fuzz finds what only the setup does, and replays with it', async () => {
  const cwd = project(`export default (rig) => rig.device().onWrite('io', () => rig.device().set('n', 2));`);
  const { stdout } = await spawned(
    ['fuzz', 'd.yaml', '--setup', 'setup.mjs', '--seed', '1', '--time', '60s'],
    cwd,
  );
  expect(bluerig(/Replay: npx bluerig (.*)/.exec(stdout)![1].split(' '), cwd).stdout).toContain(
    'invariant is broken',
  );
});
