import { execSync, spawn } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { bluerig, fixture, folderWith, main, plainEnv } from '../support/files.js';

const BASIC = readFileSync(fixture('basic.yaml'), 'utf8');
const WRONG = BASIC.replace('id: target, value: 22.5', 'id: target, value: 23');
const names = (stdout: string) => JSON.parse(stdout).tests.map(({ name }) => name);

test('passing tests give status 0', () => {
  expect(bluerig(['test', fixture('basic.yaml')])).toMatchObject({
    status: 0,
    stderr: '',
    stdout: expect.stringMatching(/\n4 passed, 0 failed\n$/),
  });
});

test('a failure shows its place, both values, the air, and a command that replays it', () => {
  const cwd = folderWith({ 'my rig.yaml': WRONG.replace('the household', "$the household's") });
  const { status, stdout } = bluerig(['test', '.', '--seed', '5'], cwd);
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /my rig.yaml:43:9: .*\n.*43 \| .*expectDevice[^]*expected {2}23\n +actual {4}22.5\n[^]*→ thermostat +Write Target °C = 22.5/,
  );

  const replay = /Replay: npx bluerig (.*)/.exec(stdout)![1];
  const again = execSync(`"${process.execPath}" "${main}" ${replay} || true`, {
    cwd,
    encoding: 'utf8',
    env: plainEnv,
  });
  const report = (text) => /✗[^]*Replay.*/.exec(text)![0];
  expect(report(again)).toBe(report(stdout));
  expect(again).toContain('0 passed, 1 failed');
});

test('mistakes in all files give status 2 without a stack trace, and nothing runs', () => {
  const cwd = folderWith({
    'a.yaml': BASIC.replace('mtu: 185', 'mut: 185'),
    'b.YML': 'devices: [',
    'c.yaml': BASIC,
  });
  const { status, stdout, stderr } = bluerig(['test', '.', 'missing.yaml'], cwd);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(
    /a.yaml:5:5: Unknown key "mut". Did you mean "mtu"\?\n {2}5 \| {5}mut: 185[^]*b.YML:1[^]*missing.yaml: There is no such file/,
  );
  expect(stderr).not.toMatch(/^\s+at /m);
});

test('in a folder, other YAML and JSON is left alone', () => {
  const cwd = folderWith({
    'deep/a.yaml': BASIC,
    'package.json': '{ "name": "x" }',
    'compose.yaml': 'services:\n  a:\n    devices: [x]\n',
    'node_modules/b.yaml': 'devices: [',
  });
  expect(bluerig(['test', '.', 'deep/a.yaml'], cwd).stdout).toContain('4 passed');
});

test.each([[['empty.yaml']], [['a.yaml', '--grep', 'nothing']], [['a.yaml', '--shard', '5/5']]])(
  'no tests found with %j is a failure',
  (args) => {
    const cwd = folderWith({ 'a.yaml': BASIC, 'empty.yaml': 'devices: { a: {} }' });
    expect(bluerig(['test', ...args], cwd)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('No tests found'),
    });
  },
);

test.each([
  [[], 'Usage'],
  [['tset'], 'Did you mean test?'],
  [['test'], 'paths'],
  [['test', 'a.yaml', '--seed', 'x'], 'whole number'],
  [['test', 'a.yaml', '--shard', '3/2'], 'such as 2/4'],
  [['test', 'a.yaml', '--reporter', 'xml'], 'junit'],
  [['test', 'a.yaml', '--output', 'a.yaml'], 'one of the scenarios'],
  [['test', 'a.yaml', '--output', 'a.yaml/report'], "can't be written"],
])('the call %j gives status 2', (args, words) => {
  expect(bluerig(args, folderWith({ 'a.yaml': BASIC }))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(words),
  });
});

test('--grep chooses by name, and shards cover every test once', () => {
  const run = (...args) =>
    names(
      bluerig(['test', fixture('basic.yaml'), fixture('living.yaml'), '--reporter', 'json', ...args]).stdout,
    );
  expect(run('--grep', 'mtu')).toEqual([
    'a long notice is cut at the default MTU',
    'a larger MTU carries it whole',
  ]);
  const shards = [1, 2, 3].map((number) => run('--shard', `${number}/3`));
  expect(shards.map(({ length }) => length)).toEqual([3, 3, 2]);
  expect(new Set(shards.flat()).size).toBe(8);
});

describe('reporters', () => {
  const nasty = WRONG.replace('the household stays within narrow limits', '"<b> & \\"q\\" \\e[31m\\0"');

  test('json has the failure as data', () => {
    const { status, stdout } = bluerig(
      ['test', 'a.yaml', '--reporter', 'json'],
      folderWith({ 'a.yaml': WRONG }),
    );
    expect(status).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({ seed: 1, passed: 3, failed: 1 });
    expect(JSON.parse(stdout).tests[0]).toMatchObject({
      status: 'failed',
      failure: { place: { file: 'a.yaml', line: 43 }, expected: '23', actual: '22.5' },
    });
  });

  test('junit goes to --output while the pretty one is shown, and text stays text in both', () => {
    const cwd = folderWith({ 'a.yaml': nasty });
    const { stdout } = bluerig(['test', 'a.yaml', '--reporter', 'junit', '--output', 'out/report.xml'], cwd);
    const xml = readFileSync(join(cwd, 'out/report.xml'), 'utf8');
    expect(readdirSync(join(cwd, 'out'))).toEqual(['report.xml']);
    expect(stdout).toContain('3 passed, 1 failed');
    expect(xml).toContain('<testsuite name="a.yaml" tests="4" failures="1"');
    expect(xml).toContain('name="&lt;b&gt; &amp; &quot;q&quot; \\u001b[31m\\u0000"');
    expect((xml + stdout).replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  });
});

test('--watch runs again after a change, and outlives a broken file', async () => {
  const cwd = folderWith({ 'a.yaml': BASIC });
  const child = spawn(process.execPath, [main, 'test', '.', '--watch'], { cwd, env: plainEnv });
  onTestFinished(() => void child.kill());
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => (output += data));
  const sees = (words) => vi.waitFor(() => expect(output).toContain(words), { timeout: 60_000 });
  await sees('4 passed');
  writeFileSync(join(cwd, 'a.yaml'), BASIC.replace('mtu: 185', 'mut: 185'));
  await sees('Unknown key');
  writeFileSync(join(cwd, 'a.yaml'), WRONG);
  await sees('3 passed, 1 failed');
  expect(child.exitCode).toBeNull();
});
