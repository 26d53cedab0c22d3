// Steps of a program that once passed on the wrong evidence, or failed on the right one.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ProgramOutput } from '../../src/runner/program-output.js';
import { fixture, folderWith, root, spawned } from '../support/files.js';

/** Each test's failure, or else its warnings. */
async function outcomes(command: string[], ...all: unknown[][]) {
  const tests = all.map((steps, index) => ({ name: `case ${index}`, steps }));
  const cwd = folderWith({
    'a.json': JSON.stringify({ devices: { lamp: { use: fixture('programs/lamp.yaml') } }, tests }),
  });
  const env = { NODE_PATH: join(root, 'node_modules'), NO_COLOR: undefined, FORCE_COLOR: '1' };
  const { stdout } = await spawned(
    ['test', 'a.json', '--reporter=json', '--workers=2', '--', ...command],
    cwd,
    env,
  );
  return JSON.parse(stdout).tests.map(({ failure, warnings }) =>
    failure ? `FAIL ${failure.message} ${failure.hint}` : `PASS ${warnings.join()}`,
  );
}

const like = (pattern: RegExp) => expect.stringMatching(pattern);
const prints = (contains: string) => ({ expectOutput: { contains, within: '1m' } });

test('output is matched without its colours, and within one stream', async () => {
  const colours = { launch: ["console.log('level', 80)"] };
  expect(
    await outcomes(
      ['node', '-e'],
      [colours, prints('level 80')],
      [colours, prints('\x1b[33m80')],
      [colours, prints('33m')],
      [
        { launch: ["process.stdout.write('un'); setTimeout(() => console.error('locked'), 300)"] },
        prints('unlocked'),
      ],
    ),
  ).toEqual([like(/^PASS/), like(/^PASS/), like(/^FAIL/), like(/^FAIL .*part on stderr/)]);
});

test('text is found wherever the chunks are cut, and whatever the other stream prints meanwhile', () => {
  const text = 'a \x1b[1;32mlevel\x1b[0m \x1b]8;;file:///x\x1b\\80\x1b]8;;\x07\x1b(B z';
  for (let at = 0; at <= text.length; at++) {
    const output = new ProgramOutput();
    output.add('stdout', text.slice(0, at));
    output.add('stderr', '!');
    output.add('stdout', text.slice(at));
    expect([at, ...['level 80', 'a', ' z', ' z'].map((each) => output.take(each))]).toEqual([
      at,
      true,
      false,
      true,
      false,
    ]);
  }
});

test('a check that waits finds text that comes in parts', () => {
  const output = new ProgramOutput();
  const found = ['le', '\x1b[1mv', 'el 8', '0'].map(
    (part) => (output.add('stdout', part), output.take('level 80')),
  );
  expect(found).toEqual([false, false, false, true]);
});

test('text that was erased is not joined to what replaced it', () => {
  const output = new ProgramOutput();
  output.add('stdout', 'un\x1b[2K\x1b[1Glocked');
  expect(['unlocked', 'locked'].map((each) => output.take(each))).toEqual([false, true]);
});

test('stop does not hide a crash while the program starts', async () => {
  expect(
    await outcomes(['node', '-e'], [{ launch: ['setTimeout(() => process.exit(1), 700)'] }, 'stop']),
  ).toEqual([like(/^FAIL The program ended with status 1/)]);
});

const APP = ['node', fixture('programs/crashing-app.cjs')];
const WROTE = { expectWrite: { id: 'brightness', value: 80, within: '1m' } };
const ENDS = { expectExit: { status: 0, within: '1m' } };

test('stop hides neither a crash nor an end that came before its signal', async () => {
  expect(
    await outcomes(
      APP,
      [{ launch: [] }, WROTE],
      [{ launch: [] }, WROTE, { stop: 'SIGTERM' }],
      [{ launch: [] }, WROTE, { stop: 'SIGKILL' }, { expectExit: { signal: 'SIGKILL' } }],
      [{ launch: 'fine' }, WROTE, 'stop', ENDS],
    ),
  ).toEqual([
    ...Array(3).fill(like(/^FAIL The program ended with status 1/)),
    like(/^PASS .*never got SIGTERM/),
  ]);
});

test('what came before a launch does not count for the new process', async () => {
  const own = ['connect', { write: { uuid: 'fff1', hex: '50' } }, 'disconnect'];
  const silent = [{ launch: 'silent' }, ENDS];
  expect(
    await outcomes(
      APP,
      [{ launch: 'fine' }, ENDS, ...silent, WROTE],
      [...own, ...silent, WROTE],
      [{ launch: 'fine' }, ENDS, ...silent, { expectWrite: { id: 'brightness', nothing: true } }],
      [...silent, { launch: 'fine' }, ENDS, WROTE],
    ),
  ).toEqual([
    like(/^FAIL .*before the last "launch"/),
    like(/^FAIL .*before the last "launch"/),
    'PASS ',
    'PASS ',
  ]);
});
