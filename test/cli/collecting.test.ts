import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { bluerig, folderWith } from '../support/files.js';

const scenario = (...tests: [name: string, centrals: number][]) =>
  `devices:\n  d: {}\ntests:\n${tests.map(([name, centrals]) => `  - { name: ${name}, steps: [{ expectDevice: { centrals: ${centrals} } }] }\n`).join('')}`;
const GREEN = scenario(['green', 0]);
const RED = scenario(['red', 1]);
const ran = (cwd: string, ...args: string[]) =>
  JSON.parse(bluerig(['test', '--reporter', 'json', ...args], cwd).stdout).tests.map(({ name }) => name);

test.each(['uart.yaml', 'uart.yml'])("a bare name means the user's own %s before the bundled one", (file) => {
  expect(ran(folderWith({ [file]: RED }), 'uart')).toEqual(['red']);
});

describe('in a folder', () => {
  test('linked folders are followed, and a file counts once however many links lead to it', () => {
    const cwd = folderWith({ 'suite/a.yaml': GREEN, 'shared/b.yaml': RED });
    symlinkSync('../shared', join(cwd, 'suite/linked'));
    symlinkSync('../shared/b.yaml', join(cwd, 'suite/same.yaml'));
    symlinkSync('..', join(cwd, 'shared/loop'));
    expect(ran(cwd, 'suite')).toEqual(['green', 'red']);
  });

  test('a link that leads nowhere is told of', () => {
    const cwd = folderWith({ 'a.yaml': GREEN });
    symlinkSync('gone', join(cwd, 'linked'));
    expect(bluerig(['test', '.'], cwd).stderr).toContain('linked is a link that leads nowhere');
  });

  test.each([
    ['indented', `# a comment\n---\n${RED.replace(/^/gm, '   ')}`],
    [
      'in braces',
      '{ devices: { d: {} }, tests: [{ name: red, steps: [{ expectDevice: { centrals: 1 } }] }] }',
    ],
  ])('a file that is %s is run', (_, text) => {
    expect(ran(folderWith({ 'a.yaml': GREEN, 'b.yaml': text }), '.')).toEqual(['green', 'red']);
  });

  test.each([
    ['b.yaml', RED.replace('devices', 'devcies')],
    ['b.yaml', RED.replace('devices', 'Devices')],
    ['b.yaml', RED.replace('devices:\n  d: {}\n', '')],
    ['b.json', '{ "device": {}, "tests": [{ "name": "x", "steps": ["connect"] }] }'],
  ])('%s with tests and no proper "devices" is a mistake', (file, text) => {
    expect(bluerig(['test', '.'], folderWith({ 'a.yaml': GREEN, [file]: text }))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(file),
    });
  });

  test("other tools' tests, and our own report, are left alone", () => {
    const cwd = folderWith({ 'a.yaml': RED, 'ci.yaml': 'jobs:\n  tests:\n    - steps: [build]\n' });
    bluerig(['test', '.', '--reporter', 'json', '--output', 'report.json'], cwd);
    expect(ran(cwd, '.')).toEqual(['red']);
  });
});

test('each --grep adds tests, and one that finds none fails the run', () => {
  const cwd = folderWith({ 'a.yaml': scenario(['one', 0], ['two', 0], ['three', 0]) });
  expect(ran(cwd, '.', '--grep', 'three', '--grep', 'one', '--grep', 'ree')).toEqual(['one', 'three']);
  expect(bluerig(['test', '.', '--grep', 'tow', '--grep', 'one'], cwd)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('No tests found with "tow"'),
  });
});

describe('after a mistake in a file', () => {
  test('the report says so, in place of the last green one', () => {
    const cwd = folderWith({ 'a.yaml': GREEN });
    const run = () => bluerig(['test', '.', '--reporter', 'junit', '--output', 'report.xml'], cwd).status;
    expect(run()).toBe(0);
    writeFileSync(join(cwd, 'a.yaml'), GREEN.replace('centrals', 'centrls'));
    expect(run()).toBe(2);
    expect(readFileSync(join(cwd, 'report.xml'), 'utf8')).toMatch(
      /failures="[1-9][^]*Unknown key &quot;centrls/,
    );
  });

  test('that file is not replaced by the report', () => {
    const cwd = folderWith({ 'a.yaml': 'devices: [' });
    expect(bluerig(['test', '.', '--output', 'a.yaml'], cwd).stderr).toContain('one of the scenarios');
    expect(readFileSync(join(cwd, 'a.yaml'), 'utf8')).toBe('devices: [');
  });
});

test('--strict fails a test that has a warning', () => {
  const cwd = folderWith({ 'a.yaml': Buffer.from(`# 20 °C\n${GREEN}`, 'latin1'), 'b.yaml': GREEN });
  expect(bluerig(['test', '.'], cwd).status).toBe(0);
  expect(bluerig(['test', '.', '--strict'], cwd)).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(
      /a warning fails the test[^]*not UTF-8[^]*Replay.*--strict[^]*1 passed, 1 failed/,
    ),
  });
});

test('a file that is named and has no tests is told of', () => {
  const cwd = folderWith({ 'bare.yaml': 'devices: { d: {} }' });
  expect(bluerig(['test', 'starter', 'bare.yaml'], cwd).stderr).toBe('bare.yaml has no tests.\n');
});
