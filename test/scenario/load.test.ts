import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { createRig } from 'bluerig';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { bundled, fixture, folderWith, root } from '../support/files.js';

const BASIC = readFileSync(fixture('basic.yaml'), 'utf8');
const LIVING = readFileSync(fixture('living.yaml'), 'utf8');

async function problemsOf(text: string, name = 'a.yaml') {
  const error = await createRig(join(folderWith({ [name]: text }), name)).then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toMatchObject({ code: 'invalid-scenario' });
  return error.problems;
}

describe('a mistake gets its line, its column and the remedy', () => {
  test.each([
    [BASIC, 'mtu: 185 #', 'mut: 185 #', 'mut', 'Did you mean "mtu"?'],
    [BASIC, 'mtu: 185 #', 'mtu: 5185 #', '5185', 'from 23 to 517'],
    [BASIC, '[read, indicate]', '[read, indicat]', 'indicat', 'Did you mean "indicate"?'],
    [BASIC, 'uuid: 180f', 'uuid: 180', '180', 'Write 4, 8 or 32 hex digits'],
    [BASIC, 'value: 87', 'value: 870', '870', 'from 0 to 255'],
    [BASIC, 'format: uint8, ', '', '87', 'Add a "format"'],
    [BASIC, 'type: float,', 'type: flaot,', 'flaot', 'Did you mean "float"?'],
    [BASIC, 'id: notice\n', 'id: room\n', 'room', 'uses the id already'],
    [BASIC, 'fails: read-only', 'fails: readonly!', 'readonly!', 'Did you mean "read-only"?'],
    [BASIC, 'id: target, hex', 'id: traget, hex', 'traget', 'Did you mean "target"?'],
    [BASIC, '- read: Notice', '- raed: Notice', 'raed', 'Did you mean "read"?'],
    [BASIC, 'within: 1s', 'within: 1', '1 }', 'a number and a unit'],
    [BASIC, '{ mtu: 185 }', '{ control: Notice }', 'expect', 'What to check is missing'],
    [
      BASIC,
      '{ device: thermostat, mtu',
      '{ device: termostat, mtu',
      'termostat',
      'Did you mean "thermostat"?',
    ],
    [BASIC, '    mtu: 185', '\tmtu: 185', '\t', 'Indent with spaces'],
    [BASIC, 'mtu: 185 #', 'name: Twice #', 'name', 'Remove or rename'],
    [LIVING, 'min(target + 2', 'min(tagret + 2', "'min", 'Did you mean "target"?'],
    [LIVING, 'every: 10s', 'every: 0s', '0s', 'at least 1ms'],
    [LIVING, 'onWrite: boost', 'onWrite: bost', 'bost', 'Did you mean "boost"?'],
    [LIVING, 'central: second', 'central: third', 'third', 'first, second'],
    [LIVING, 'drop: true', 'drop: true, error: 1', 'true', "don't go together"],
  ])('case %#', async (original, from, to, pointedAt, remedy) => {
    const text = original.replace(from, to);
    const [{ line, column, message, text: shown }] = await problemsOf(text);
    expect(message).toContain(remedy);
    expect(line).toBe(original.slice(0, original.indexOf(from)).split('\n').length);
    expect(shown.slice(column - 1, column - 1 + pointedAt.length)).toBe(pointedAt);
  });

  test('all at once, in the order of the file', async () => {
    const text = BASIC.replace('mtu: 185', 'mut: 185')
      .replace('value: 87', 'value: 870')
      .replace('id: target, hex', 'id: nope, hex');
    expect((await problemsOf(text)).map(({ line }) => line)).toEqual([5, 33, 51]);
  });

  test('in JSON too', async () => {
    expect(await problemsOf('{\n  "devices": {\n    "a": { "nmae": "x" }\n  }\n}', 'a.json')).toMatchObject([
      { line: 3, column: 12 },
    ]);
  });
});

test('a newer version is refused before anything else', async () => {
  expect(await problemsOf('version: 2\ngadgets: {}')).toMatchObject([
    { line: 1, message: expect.stringContaining('Upgrade') },
  ]);
});

test.each(['', '# nothing', '[]', 'devices:', 'devices: {}', 'just text'])(
  '%j is no scenario',
  async (text) => {
    expect(await problemsOf(text)).toHaveLength(1);
  },
);

describe('the JSON Schema', () => {
  const validate = new Ajv({ strict: false }).compile(
    JSON.parse(readFileSync(join(root, 'dist/scenario.schema.json'), 'utf8')),
  );
  const files = readdirSync(bundled(''), { recursive: true })
    .filter((name) => name.endsWith('.yaml'))
    .map(bundled);

  test('accepts the examples and the bundled scenarios', () => {
    for (const file of [...files, fixture('basic.yaml'), fixture('living.yaml')]) {
      validate(parse(readFileSync(file, 'utf8'), { maxAliasCount: -1 }));
      expect([file, validate.errors]).toEqual([file, null]);
    }
  });

  test.each([
    ['mtu: 185 #', 'mut: 185 #'],
    ['mtu: 185 #', 'mtu: 5 #'],
    ['type: float,', 'type: flaot,'],
    ['- read: Notice', '- raed: Notice'],
    ['uuid: 2a19, ', ''],
  ])('refuses %j as %j', (from, to) => {
    expect(validate(parse(BASIC.replace(from, to)))).toBe(false);
  });
});
