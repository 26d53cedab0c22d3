import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readdirSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { bluerig, folderWith, main, root, spawned } from '../support/files.js';
import { control, scenarioOf } from '../support/rigs.js';

const ESCAPE = '\u001b';

test.each(createProgram().commands.map((command) => command.name()))('%s --help has an example', (name) => {
  expect(bluerig([name, '--help'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(new RegExp(`Examples?:\\n  bluerig ${name}`)),
  });
});

test('--version', () => {
  expect(bluerig(['--version']).stdout).toBe(
    `${JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).version}\n`,
  );
});

test('NO_COLOR wins over FORCE_COLOR', async () => {
  const colored = async (NO_COLOR: string) =>
    (await spawned(['test', 'starter'], root, { NO_COLOR, FORCE_COLOR: '1' })).stdout.includes(ESCAPE);
  expect([await colored(''), await colored('1')]).toEqual([true, false]);
});

test.each([
  [1, 0],
  [2, 1],
])('a closed pipe is silent, and the status still counts', async (value, status) => {
  const tests = [{ name: 'it', steps: [{ expectDevice: { id: 'a', value } }] }];
  const cwd = folderWith({
    'a.json': JSON.stringify({ ...scenarioOf([control('a', 'uint8', { value: 1 })]), tests }),
  });
  const child = spawn(process.execPath, [main, 'test', 'a.json'], { cwd });
  child.stdout.destroy();
  const [told, [ended]] = await Promise.all([child.stderr.toArray(), once(child, 'close')]);
  expect([told.join(''), ended]).toEqual(['', status]);
});

test.each([
  ['test', 'starter'],
  ['inspect', 'thermostat'],
  ['lint', 'heart-rate'],
  ['test', 'troubles/stale-cache'],
])('%s %s works from anywhere', (...args) => {
  expect(bluerig(args, folderWith())).toMatchObject({ status: 0 });
});

test("a file of the user's wins over a bundled name", () => {
  expect(
    bluerig(['inspect', 'thermostat'], folderWith({ thermostat: 'devices: { mine: {} }' })).stdout,
  ).toContain('mine');
});

test('text from a file or a device stays text, in the terminal and in file names', () => {
  const text = `${ESCAPE}[2J\u009b../x`;
  const tests = [
    { name: text, steps: [{ connect: { as: text } }, { expect: { control: text, value: 'other' } }] },
  ];
  const scenario = scenarioOf([control('a', 'text', { value: text, config: { label: text } })], {
    name: text,
  });
  const folder = folderWith({
    'a.json': JSON.stringify({ ...scenario, tests }),
    'b.json': JSON.stringify({ [text]: 1 }),
  });
  const calls = [
    'test a.json --capture out',
    'test a.json --reporter junit',
    'test a.json --reporter json',
    'inspect a.json',
    'inspect a.json --gatt',
    'inspect a.json --json',
    'test b.json',
  ];
  for (const call of calls) {
    const { stdout, stderr } = bluerig(call.split(' '), folder);
    expect([call, stdout + stderr]).toEqual([call, expect.stringContaining('[2J')]);
    expect([call, (stdout + stderr).replaceAll('\n', '').match(/\p{Cc}/u)]).toEqual([call, null]);
  }
  expect(readdirSync(join(folder, 'out')).sort()).toEqual([
    'a.1-2j-x.2j-x.btsnoop',
    'a.1-2j-x.device.btsnoop',
  ]);
});

test.skipIf(!existsSync('/dev/full'))('output that has no room gets one line, and no status 0', () => {
  const full = openSync('/dev/full', 'w');
  const { status, stderr } = spawnSync(process.execPath, [main, 'test', 'starter'], {
    stdio: ['ignore', full, 'pipe'],
    encoding: 'utf8',
  });
  closeSync(full);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^The output can't be written \(ENOSPC.*\n$/)]);
});

test('a capture past the limit is refused without being read', async () => {
  const cwd = folderWith({
    'big.btsnoop': '',
    'peak.cjs': 'process.on("exit", () => console.log(process.resourceUsage().maxRSS));',
  });
  truncateSync(join(cwd, 'big.btsnoop'), 2 ** 30 + 1);
  const { status, stdout, stderr } = await spawned(['import', 'big.btsnoop'], cwd, {
    NODE_OPTIONS: '--require ./peak.cjs',
  });
  expect([status, stderr]).toEqual([2, expect.stringContaining('more than 1024 MB')]);
  expect(Number(stdout) / 1024).toBeLessThan(512);
});
