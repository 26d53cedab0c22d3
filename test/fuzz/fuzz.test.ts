import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { bluerig, bundled, fixture, folderWith, root, spawned } from '../support/files.js';

// The worker runs the built code.
const built = (path) => import(pathToFileURL(join(root, 'dist/fuzz', path)).href);
const { supervise } = await built('supervise.js');
const run = (names, work, limits?) =>
  supervise({ module: new URL('planted.js', import.meta.url).href, names, work }, () => {}, limits);
const ONE_TURN = { seed: 1, timeMs: 0 };

describe('a bug planted in a target', () => {
  test('is found, shrunk and replayed, while the other targets go on', async () => {
    const { findings, tallies } = await run(['crash', 'sound'], ONE_TURN);
    expect(findings).toMatchObject([
      { target: 'crash', input: [700], message: expect.stringContaining('undefined') },
    ]);
    expect(tallies[0]).toMatchObject({ target: 'sound', inputs: 100 });
    expect((await run(['crash'], { input: [700] })).findings).toHaveLength(1);
    expect((await run(['crash'], { input: [699] })).findings).toEqual([]);
  });

  test.each([
    ['loop', 'It hangs: one input', 1],
    ['silence', 'It hangs: it waits', 60],
    ['leak', 'It grows without bound', 60],
  ])('is caught with its input if it is a %s', async (name, words, seconds) => {
    const { findings } = await run([name], ONE_TURN, { seconds, memoryMb: 64 });
    expect(findings).toMatchObject([{ target: name, message: expect.stringContaining(words) }]);
    expect(Math.max(...findings[0].input)).toBeGreaterThanOrEqual(700);
  });
});

describe('a bug planted in a device', () => {
  const OVEN = `
devices:
  oven:
    services:
      - uuid: 0042
        characteristics:
          - { id: mode, uuid: fff1, properties: [read, write], value: Bake, control: { type: dropdown, options: [Bake, Clean] } }
          - { id: heat, uuid: fff2, properties: [read, write], value: 0, accept: value <= 250, control: { type: uint16 } }
    state: { degrees: 0 }
    behavior:
      - every: 1s
        set: { degrees: "mode == 'Clean' ? heat + BONUS : heat" }
invariants: [degrees <= 300]
tests:
  - { name: an earlier test, steps: [connect] }
`;
  const fuzz = async (text, time) => {
    const folder = folderWith({ 'my oven.yaml': text });
    return { folder, ...(await spawned(['fuzz', 'my oven.yaml', '--seed', '4', '--time', time], folder)) };
  };

  test('is found, shrunk, and replayed by the printed command', async () => {
    const { folder, status, stdout } = await fuzz(OVEN.replace('BONUS', '60'), '90s');
    expect([status, stdout]).toEqual([
      1,
      expect.stringMatching(
        /my oven.yaml:13:14: At .* invariant is broken: degrees is 3\d\d[^]*oven +\d+ inputs {2}1 finding/,
      ),
    ]);
    const command = /Replay: npx bluerig (.*)/.exec(stdout)![1].split(' ');
    const saved = readFileSync(join(folder, command[1]), 'utf8');
    expect(saved).toContain('uuid: 0042');
    expect(saved.split('steps:')[1].match(/- \w+/g)).toEqual(['- connect', '- write', '- write', '- wait']);
    expect(bluerig(command, folder)).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/invariant is broken[^]*0 passed, 1 failed/),
    });
    writeFileSync(join(folder, command[1]), saved.replace('heat + 60', 'heat + 50'));
    expect(bluerig(command, folder).status).toBe(0);
  });

  test('a rule that fails is a finding too', async () => {
    expect(await fuzz(OVEN.replace('BONUS', '1 / heat'), '90s')).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('divides by zero'),
    });
  });

  test('without it, nothing is found or written', async () => {
    const { folder, status, stdout } = await fuzz(OVEN.replace('BONUS', '50'), '0s');
    expect([status, stdout, readdirSync(folder)]).toEqual([
      0,
      expect.stringMatching(/oven +5 inputs {2}0 findings/),
      ['my oven.yaml'],
    ]);
  });
});

test('every target of our own has its turn, and its count', async () => {
  const { status, stdout } = await spawned(['fuzz', '--seed', '1', '--time', '0s'], folderWith());
  expect([status, stdout]).toEqual([0, expect.stringContaining('0 findings with seed 1')]);
  const counted = [...stdout.matchAll(/^([\w-]+) +[1-9]\d* inputs/gm)].map(([, name]) => name);
  const documented = [...readFileSync('docs/fuzz.md', 'utf8').matchAll(/^\| `([a-z\d-]+)` /gm)].map(
    ([, name]) => name,
  );
  expect(counted).toEqual(documented);
});

test.each(readdirSync(fixture('findings')))('the saved finding %s stays mended', async (name) => {
  expect(bluerig(['fuzz', '--replay', fixture(`findings/${name}`)])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('passes now'),
  });
});

test('a finding is read back as it was saved', async () => {
  const [{ findingData, readFinding }, { targets }] = await Promise.all([
    built('saved.js'),
    built('targets/index.js'),
  ]);
  const finding = { target: 'descriptor', input: '{\0\ud800', message: 'why' };
  const file = join(folderWith({ 'a.json': JSON.stringify(findingData(finding, 1)) }), 'a.json');
  expect(readFinding(file, targets())).toMatchObject({ target: finding.target, input: finding.input });
});

test.each([
  [['--replay', bundled('starter.yaml')], 'not a finding'],
  [['--replay', 'newer.json'], 'Upgrade'],
  [['--replay', 'edited.json'], 'not one for att'],
  [['--target', 'codecs'], 'Did you mean "codec"'],
  [['--time', '10'], 'a number and a unit'],
])('fuzz %j is refused', async (args, words) => {
  const saved = (version, input) =>
    JSON.stringify({ format: 'bluerig.finding', version, target: 'att', input });
  const folder = folderWith({ 'newer.json': saved(2, []), 'edited.json': saved(1, 'text') });
  expect(bluerig(['fuzz', ...args], folder)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(words),
  });
});
