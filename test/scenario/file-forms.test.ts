import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createRig } from 'bluerig';
import { describe, expect, test } from 'vitest';
import { bluerig, fixture, folderWith } from '../support/files.js';
import { hex, open } from '../support/rigs.js';

const pathOf = (content, name = 'a.yaml') => join(folderWith({ [name]: content }), name);

async function screenOf(content, name?) {
  const rig = await open(pathOf(content, name));
  return { tabs: JSON.stringify((await rig.connect()).tabs), warnings: rig.warnings };
}

const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const windows1252 = (text: string) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1');
const ENCODINGS: [string, (text: string) => string | Buffer][] = [
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['UTF-16', (text) => utf16(`\ufeff${text}`)],
  ['big-endian UTF-16', (text) => utf16(`\ufeff${text}`).swap16()],
  ['UTF-16 without a mark', utf16],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
];

/** One characteristic with these lines. */
const yaml = (lines: string, steps = '') => `devices:
  d:
    services:
      - uuid: fff0
        characteristics:
          - id: x
${Object.entries({ uuid: 'fff1', properties: '[read, write]' })
  .filter(([key]) => !new RegExp(`^${key}:`, 'm').test(lines))
  .map(([key, value]) => `${key}: ${value}`)
  .concat(lines.split('\n'))
  .map((line) => `            ${line}`)
  .join('\n')}
${steps && `tests:\n  - name: it\n    steps:\n${steps.replace(/^/gm, '      ')}`}`;

const CLEAN = yaml('value: 5\ncontrol: { type: uint8, label: Größe in € }');
const DATA = {
  devices: {
    d: {
      services: [
        {
          uuid: 'fff0',
          characteristics: [
            {
              uuid: 'fff1',
              properties: ['read', 'write'],
              value: 5,
              control: { type: 'uint8', label: 'Größe in €' },
            },
          ],
        },
      ],
    },
  },
};
const JSON_TEXT = JSON.stringify(DATA, null, '\t');

describe('the same result as a clean file', () => {
  test.each([
    ...ENCODINGS.map(([form, save]) => [form, save(CLEAN), 'a.yaml']),
    ['tabs after keys', CLEAN.replaceAll(': ', ':\t'), 'a.yaml'],
    ['.yml', CLEAN, 'a.yml'],
    ['an upper-case extension and spaces', CLEAN, 'my folder/My Lamp.YAML'],
    ['JSON with tabs', JSON_TEXT, 'a.json'],
    ['JSON on one line', JSON.stringify(DATA), 'A.JSON'],
    [
      'JSON with comments',
      `// it's mine\n${JSON_TEXT.replace('"value"', '/* "x": { */ "value"').replace('5,', '5, // five')}`,
      'a.json',
    ],
    ['JSON with trailing commas', JSON_TEXT.replace(/(["\]}])\n/g, '$1,\n'), 'a.jsonc'],
  ])('%s', async (_, content, name) => {
    const clean = await screenOf(CLEAN);
    expect(clean.tabs).toContain('Größe in €');
    expect(await screenOf(content, name)).toEqual(clean);
  });

  test('Windows-1252, with a warning, since other code pages look the same', async () => {
    expect(await screenOf(windows1252(CLEAN))).toEqual({
      ...(await screenOf(CLEAN)),
      warnings: [expect.stringMatching(/a\.yaml:10:\d+: .*Windows-1252, as "ö"/)],
    });
  });

  test('a folder is searched for every extension', () => {
    const text = yaml('value: hi', '- connect');
    const json = JSON.stringify({ ...DATA, tests: [{ name: 'it', steps: ['connect'] }] });
    expect(
      bluerig([
        'test',
        folderWith({ 'a b/c d.YML': text, 'e.Yaml': utf16(text), 'f.JSON': json, 'g.jsonc': json }),
      ]).stdout,
    ).toContain('4 passed');
  });

  const SKETCH = readFileSync(fixture('sketches/lamp.ino'), 'utf8').replace(/Power \\x.{10}/, 'Größe €');
  const inspect = (content, name = 'a.ino') => bluerig(['inspect', pathOf(content, name), '--json']);
  test.each([
    ...ENCODINGS.map(([form, save]) => [form, save(SKETCH), 'a.ino']),
    ['tabs', SKETCH.replace(/^ +/gm, '\t').replaceAll('#define ', '#define\t'), 'a.ino'],
    ['an upper-case extension and spaces', SKETCH, 'my folder/My Lamp.INO'],
    ['Windows-1252', windows1252(SKETCH), 'a.ino'],
  ])('a sketch: %s', (form, content, name) => {
    const { stdout, stderr } = inspect(content, name);
    expect(stdout).toContain('Größe €');
    expect(stdout).toBe(inspect(SKETCH).stdout);
    expect(stderr.includes('Windows-1252')).toBe(form === 'Windows-1252');
  });
});

describe('what is typed means what it looks like', () => {
  const characteristicOf = async (lines: string) =>
    (await (await open(pathOf(yaml(lines)))).connect()).services.at(-1)!.characteristics[0];
  const LONG = '0a000100-5b1e-4c3a-9d20-7f6e5d4c3b2a';

  test.each([
    ...['2901', '2e10', '0042'].map((digits) => [digits, `0000${digits}-0000-1000-8000-00805f9b34fb`]),
    ['0x180F', '0000180f-0000-1000-8000-00805f9b34fb'],
    [LONG.toUpperCase(), LONG],
    [`"{${LONG}}"`, LONG],
    [`{${LONG}}`, LONG],
    [LONG.replaceAll('-', ''), LONG],
  ])('uuid: %s', async (typed, meant) => {
    expect((await characteristicOf(`uuid: ${typed}`)).uuid).toBe(meant);
  });

  const text = (meant: string) => Buffer.from(meant).toString('hex');
  test.each([
    ...['0100', '01 00', '01:00', '0x0100', '0x01 0x00', '0x01, 0x00'].map((typed) => [
      `hex: ${typed}`,
      '0100',
    ]),
    ['hex: 1e10', '1e10'],
    ['format: pin\nvalue: 0042', text('0042')],
    ...['1.10', 'no', 'true', '1e3', '07:30', '2024-02-29', 'C#'].map((typed) => [
      `format: text\nvalue: ${typed}`,
      text(typed),
    ]),
    ['format: uint8\nvalue: 010 #ten', '0a'],
    ['format: uint64\nvalue: 18446744073709551615', 'ffffffffffffffff'],
    ['format: sint64\nvalue: 9007199254740993', '0100000000002000'],
    ['<<: [{ format: uint16, value: 1 }, { format: uint8 }]\nvalue: 2', '0200'],
    ['value: &v 7\nformat: uint8\ncontrol: { type: uint8, order: *v }', '07'],
  ])('%j', async (lines, meant) => {
    expect(hex(await (await characteristicOf(lines)).read())).toBe(meant);
  });

  test.each([
    ['time', '07:30'],
    ['date32', '2024-02-29'],
  ])('a %s without quotes', async (type, typed) => {
    const read = async (value: string) => (await characteristicOf(`format: ${type}\nvalue: ${value}`)).read();
    expect(await read(typed)).toEqual(await read(`"${typed}"`));
  });

  test.each(['write-without-response', 'WRITE_NR', 'write_without_response'])('%s', async (typed) => {
    expect((await characteristicOf(`properties: [${typed}]`)).properties).toEqual(['writeWithoutResponse']);
  });

  test('an address with dashes, and a duration with a space', async () => {
    const rig = await open(pathOf('devices: { d: { address: C4-7F-51-00-00-01 } }'));
    await rig.advance('1.5 s');
    expect([rig.device().address, rig.now]).toEqual(['c4:7f:51:00:00:01', 1500]);
  });

  test.each([
    ['NFC', 'NFD'],
    ['NFD', 'NFC'],
  ])('a label in %s is found in %s', (one, other) => {
    const file = pathOf(
      yaml(
        `value: 5\ncontrol: { type: uint8, label: ${'Größe'.normalize(one)} }`,
        '- connect\n- expect: { control: Größe, label: Größe, value: 5 }'.normalize(other),
      ),
    );
    expect(bluerig(['test', file])).toMatchObject({ status: 0 });
  });
});

describe('what is ambiguous is refused, with its cause', () => {
  test.each([
    [yaml('', '- connect:\n    mask: ####face'), 'starts with # needs quotes'],
    [yaml('', '- connect: { mask: ####face }'), 'for a comment'],
    [yaml('format: color\nvalue: #ff0000'), 'starts with # needs quotes'],
    [yaml('', '- write: { control: c, value: #ff0000 }'), 'for a comment'],
    [yaml('control: { type: dropdown, options: [a, #1] }'), 'for a comment'],
    [yaml('value: Room #1'), 'for a comment'],
    [yaml('format: float\nvalue: 21,5'), 'Write 21.5'],
    [yaml('control: { type: float, maxFloat: 21,5 }'), 'Write 21.5'],
    ['devices:\n  d:\n    state:\n      t: -21,5', 'Write -21.5'],
    [yaml('cccd: no'), 'true or false'],
    [yaml('value: 1\nvalue: 2'), '"value" is here twice'],
    ['devices: { 1: {}, "1": {} }', '"1" is here twice'],
    ['devices:\n\td: {}', 'Indent with spaces'],
    ['devices:\n  d:\n    name:\u00a0Lamp', 'no-break space'],
    ['devices: { d: { mtu: “23” } }', 'curly quotes'],
    ['devices:\n  d:\n    persistent:\n      - “a”', 'curly quotes'],
    ['devices:\n  d:\n    “name”: a', 'curly quotes'],
    ['devices:\n  d:\n    state: { a: 0 }\n    invariants:\n      - a == ‘x’', 'curly quotes'],
    [
      'devices: { d: { state: { a: 0 }, behavior: [{ every: 1s, set: { a: min(a, 1) } }] } }',
      'Inside { }, YAML ends the value at this comma',
    ],
    [
      'devices: { d: { state: { a: 0 }, invariants: [max(abs(a), 1) > 0] } }',
      'Inside [ ], YAML ends the value at this comma',
    ],
    ['```yaml\ndevices: { d: {} }\n```', 'Markdown'],
    ['devices: { [a]: {} }', 'A key is a name'],
    ['devices: { d: { name: !lamp x } }', 'starts with "!"'],
    ['devices: { d: { <<: 1 } }', 'can be merged'],
    ['devices: { d: *other }', 'no anchor'],
    ['devices: &all { d: *all }', 'its own anchor'],
    ['devices: { d: {} }\n---\ndevices: { e: {} }', 'one scenario in each file'],
    [Buffer.concat([Buffer.from('# ö\n'), windows1252(CLEAN)]), 'mixes encodings'],
    [utf16(CLEAN).subarray(0, -1), 'not valid UTF-16'],
  ])('case %#', async (content, cause) => {
    await expect(createRig(pathOf(content))).rejects.toMatchObject({
      code: 'invalid-scenario',
      problems: expect.arrayContaining([
        expect.objectContaining({ line: expect.any(Number), message: expect.stringContaining(cause) }),
      ]),
    });
  });
});

test('a scenario that has changed since the last rig is read anew', async () => {
  const data = structuredClone(DATA);
  expect((await (await open(data)).connect()).tabs[0].controls[0].value).toBe(5);
  data.devices.d.services[0].characteristics[0].value = 6;
  expect((await (await open(data)).connect()).tabs[0].controls[0].value).toBe(6);
});

test('rigs from one scenario share no values', async () => {
  const [first, second] = [await open(DATA), await open(DATA)];
  await (await first.connect()).tabs[0].controls[0].write(9);
  expect([first, second].map((rig) => rig.device().get('fff1'))).toEqual([9, 5]);
});

test.each([
  ['name: “Lamp”', ['a.yaml:3:11: These curly quotes']],
  ["name: '“Lamp”'", []],
  ['name: Ann’s “big” lamp', []],
])('%s loads, with the warnings %j', async (line, warnings) => {
  const rig = await open(pathOf(`devices:\n  d:\n    ${line}`));
  expect(rig.warnings).toEqual(warnings.map((words) => expect.stringContaining(words)));
});
