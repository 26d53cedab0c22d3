import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually } from '../support/console.js';
import { fixture, folderWith, isRunning, root, spawned } from '../support/files.js';

const [SCENARIO, PROGRAM] = ['yaml', 'cjs'].map((extension) => fixture(`programs/own-app.${extension}`));
const env = { NODE_PATH: join(root, 'node_modules') };

test('the example passes as it is', async () => {
  expect(await spawned(['test', SCENARIO, '--strict', '--', 'node', PROGRAM])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('2 passed'),
  });
});

test('it fails when the program sends another byte, and shows its output beside the packets', async () => {
  const cwd = folderWith({
    'app.cjs': `console.log('wait\\r\\x1b[32mstarting'); ${readFileSync(PROGRAM, 'utf8').replace("'0001'", "'0002'")}`,
  });
  const { status, stdout } = await spawned(
    ['test', SCENARIO, '--grep', 'greets', '--', 'node', 'app.cjs'],
    cwd,
    env,
  );
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(
      /actual +00 \[02\][^]*Last from the program:\s+starting[^]*Last on the air:[^]*Write rx = hex 0002\s+Replay: .* -- node app.cjs/,
    ),
  ]);
});

test.each([
  [[SCENARIO], 'own-app.yaml:21:9: This test launches a program, but none is named'],
  [['starter', '--', 'node'], 'No test launches "node"'],
  [['starter', '--timers', 'virtual'], "--timers is for a program's timers"],
  [['starter', '--speed', '2'], '--speed goes with a command'],
])('%j is a wrong call', async (args, words) => {
  expect(await spawned(['test', ...args])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(words),
  });
});

test('-- may still stand before paths', async () => {
  expect((await spawned(['test', '--', 'starter'])).status).toBe(0);
});

test('each step of a program can fail, and none leaves a process behind', async () => {
  const program = `
    const [mode] = process.argv.slice(2);
    if (mode === 'crash') process.exit(4);
    if (mode === 'parent') require('fs').writeFileSync('pid', String(require('child_process').spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)']).pid));
    if (mode === 'deaf') process.on('SIGTERM', () => {});
    if (mode === 'noble') require('@abandonware/noble').on('stateChange', console.log);
    process.stdin.on('data', (line) => console.error('got', String(line)));
    console.log('up');
    if (mode === 'late') setImmediate(() => null.x);`;
  const up = { expectOutput: { contains: 'up', within: '1m' } };
  const cases: [object[], string?][] = [
    [
      [
        { launch: 'parent' },
        up,
        { input: 'hi' },
        { expectOutput: 'got hi' },
        'stop' as any,
        { expectExit: { signal: 'SIGTERM' } },
        { wait: '1h' },
        { launch: 'crash' },
        { expectExit: { status: 4, within: '1m' } },
      ],
    ],
    [
      [
        { launch: 'noble' },
        { expectOutput: { contains: 'poweredOn', within: '1m' } },
        { fault: { adapter: 'off' } },
        { expectOutput: 'poweredOff' },
        'clearFaults' as any,
        { expectOutput: 'poweredOn' },
      ],
    ],
    [['launch' as any, up, { expectOutput: { contains: 'up', within: '100ms' } }], 'has not printed this'],
    [[{ launch: 'crash' }, up], 'ended with status 4, and had not printed'],
    [[{ launch: 'crash' }, { wait: '1m' }], 'The program ended with status 4.'],
    [[{ launch: 'crash' }, { expectExit: { status: 0, within: '1m' } }], 'did not end as expected'],
    [[{ launch: 'late' }, up], 'The program ended with status 1.'],
    [[{ launch: 'deaf' }, up, { stop: { within: '100ms' } }], 'has not ended'],
    [[{ expectExit: 0 }], 'No program has been launched'],
  ];
  const tests = cases.map(([steps], at) => ({ name: `case ${at}`, steps }));
  const cwd = folderWith({ 'app.cjs': program, 'a.json': JSON.stringify({ devices: { d: {} }, tests }) });
  const report = JSON.parse(
    (await spawned(['test', 'a.json', '--reporter', 'json', '--', 'node', 'app.cjs'], cwd, env)).stdout,
  );
  expect(report.tests.map(({ failure }) => failure?.message)).toEqual(
    cases.map(([, words]) => words && expect.stringContaining(words)),
  );
  expect(report.tests[0].warnings).toEqual([expect.stringContaining('never started noble')]);
  const pid = Number(readFileSync(join(cwd, 'pid'), 'utf8'));
  await eventually(() => expect(isRunning(pid)).toBe(false));
});

test("a program that can't be started fails its tests", async () => {
  expect(await spawned(['test', SCENARIO, '--', 'no-such-program'])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("can't be started"),
  });
});
