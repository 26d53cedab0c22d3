import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lintScenario } from '../../src/lint/device.js';
import { lintDescriptor, lintOpened } from '../../src/lint/index.js';
import { RULES } from '../../src/lint/rules.js';
import { loadScenario } from '../../src/scenario/load.js';
import { bluerig, fixture, folderWith } from '../support/files.js';
import { control, FACE, rigOf, scenarioOf, serviceOf, uuid } from '../support/rigs.js';

/** A rule, a descriptor that breaks it, one that is nearly the same and doesn't, and words of the finding. */
const DESCRIPTORS = [
  ['unparsable', '{"type":"text"', '{"type":"text"}', 'line 1, column 15'],
  ['unparsable', '{“type”:“text”}', '{"type":"text","label":"“a”"}', 'curly quotes'],
  ['unparsable', '{"type":"text","label":“a b”}', "{'type':'text'}", 'curly quotes'],
  ['unparsable', '{"type":"text",}', '{"type":"text" }', 'trailing comma'],
  ['unparsable', '{"type":"text"}\0', '{"type":"text"}\n', 'NUL byte'],
  ['no-type', '{"order":1}', '{type:text,"order":1}', '"type":"text"'],
  ['unknown-type', '{type:int8}', '{type:SINT8}', '"sint8"'],
  ['key-case', '{type:uint8,maxint:5}', '{type:uint8,maxInt:5}', 'Write "maxInt"'],
  ['unknown-key', '{type:text,lable:a}', '{type:text,label:a}', 'Write "label"'],
  ['key-not-for-type', '{type:float,maxInt:5}', '{type:float,maxFloat:5}', 'maxFloat'],
  ['min-above-max', '{type:float,minFloat:2,maxFloat:1}', '{type:float,minFloat:1,maxFloat:1}', 'Swap'],
  [
    'bad-step',
    '{type:uint8slider,minInt:0,maxInt:9,stepInt:0}',
    '{type:floatslider,minFloat:0,maxFloat:9,stepFloat:0}',
    "can't move",
  ],
  [
    'bad-step',
    '{type:floatslider,minFloat:0,maxFloat:1,stepFloat:0.3}',
    '{type:floatslider,minFloat:0,maxFloat:0.9,stepFloat:0.3}',
    'reach its end',
  ],
  ['no-options', '{type:dropdown,options:[]}', '{type:dropdown,options:[a]}', 'nothing to choose'],
  ['null-option', '{type:dropdown,options:[a,]}', '{type:dropdown,options:[a,b]}', 'comma'],
  [
    'descriptor-too-long',
    `{type:text,label:${'ü'.repeat(247)}a}`,
    `{type:text,label:${'ü'.repeat(247)}}`,
    '513 bytes',
  ],
  ['slider-without-limits', '{type:uint8slider}', '{type:uint8slider,minInt:0,maxInt:255}', '0 and 100'],
  ['negative-max', '{type:sint8,maxInt:-1}', '{type:sint8,maxInt:0}', 'rejects'],
  ['limit-outside-type', '{type:uint8,maxInt:300}', '{type:uint8,maxInt:255}', 'to 44'],
  [
    'huge-min',
    '{type:uint64,minInt:9223372036854775808}',
    '{type:uint64,minInt:9223372036854775807}',
    '2^63',
  ],
];

const one = (type, rest = {}, device = {}) => scenarioOf([control('A', type, rest)], device);
const named = (name) => ({ properties: ['read'], value: name, control: { type: 'serviceName' } });
const tabs = (first, second) => ({
  devices: {
    device: { services: [first, second].map((name, index) => serviceOf([], { uuid: uuid(index), name })) },
  },
});
const rows = (order) =>
  scenarioOf([
    control('A', 'text'),
    control('B', 'text', { uuid: uuid(1).replace('0a', '8a'), config: { order } }),
  ]);
const second = (mask) =>
  one('text', { descriptors: [{ uuid: FACE.replace('2000face', mask), control: { type: 'text' } }] });
const many = (amount, rest = {}) =>
  Array.from({ length: amount }, (_, index) =>
    control(`C${index}`, 'text', { config: { order: index }, ...rest }),
  );
const esp32 = (handles) => ({
  devices: { device: { platform: 'esp32', services: [serviceOf(many(4), { handles })] } },
});
const longText = (maxLength?) => [
  { properties: ['read'], descriptors: [{ uuid: FACE, text: '{type:textView}'.padEnd(101), maxLength }] },
];

const DEVICES: [string, object, object, string][] = [
  [
    'value-length',
    one('uint16', { hex: '01000000' }),
    one('uint16', { hex: '0100' }),
    '4 bytes, and a uint16 has 2',
  ],
  [
    'value-out-of-range',
    one('uint8', { value: 6, config: { maxInt: 5 } }),
    one('uint8', { value: 5, config: { maxInt: 5 } }),
    'from 0 to 5',
  ],
  [
    'value-not-an-option',
    one('dropdown', { value: '0', config: { options: ['a'] } }),
    one('dropdown', { value: 'a', config: { options: ['a'] } }),
    'not its index',
  ],
  [
    'not-writable',
    one('text', { properties: ['read'] }),
    one('text', { properties: ['read'], config: { disabled: true } }),
    'greyed out',
  ],
  ['not-readable', one('text', { properties: ['write'] }), one('text'), 'read property'],
  ['two-descriptors', second('2001face'), second('2000fbce'), '####face'],
  ['two-service-names', scenarioOf([named('A'), named('B')]), scenarioOf([named('A')]), 'Only one'],
  [
    'missing-2902',
    one('text', { cccd: false }),
    one('text', { cccd: false, properties: ['read', 'write'] }),
    'BLE2902',
  ],
  [
    'cut-notification',
    one('text', { value: 'a'.repeat(21) }),
    one('text', { value: 'a'.repeat(20) }),
    'takes 21',
  ],
  [
    'advertising-too-long',
    one('text', {}, { name: 'n'.repeat(30) }),
    one('text', {}, { name: 'n'.repeat(29) }),
    'cut',
  ],
  [
    'advertising-too-long',
    one('text', {}, { advertising: { manufacturerData: { company: 1, hex: 'ab'.repeat(25) } } }),
    one('text', {}, { advertising: { manufacturerData: { company: 1, hex: 'ab'.repeat(24) } } }),
    '32 bytes',
  ],
  ['row-order-tie', rows(0), rows(1), '8 to f'],
  ['tab-order-tie', tabs('B', 'A'), tabs('A', 'B'), '"A" comes first'],
  ['esp32-handles', esp32(undefined), esp32(17), 'needs 17 handles, and has 15'],
  [
    'esp32-descriptor-length',
    scenarioOf(longText(), { platform: 'esp32' }),
    scenarioOf(longText(101), { platform: 'esp32' }),
    'BLEDescriptor(uuid, 101)',
  ],
  [
    'unknown-rule',
    one('text', { allow: ['not-writeable'] }),
    one('text', { allow: ['not-writable'], properties: ['read'] }),
    '"not-writable"',
  ],
];

function expectOnly(findings, rule: string, words: string) {
  expect(findings.map((finding) => finding.rule)).toEqual([rule]);
  expect(`${findings[0].message} ${findings[0].effect} ${findings[0].fix}`).toContain(words);
}

test.each(DESCRIPTORS)('%s fires on %j', (rule, bad, good, words) => {
  expectOnly(lintDescriptor(bad, 'a'), rule, words);
  expect(lintDescriptor(good, 'a')).toEqual([]);
});

test.each(DEVICES)('%s fires on a device (%#)', async (rule, bad, good, words) => {
  expectOnly(lintScenario(await loadScenario(bad)), rule, words);
  expect(lintScenario(await loadScenario(good))).toEqual([]);
});

test.each([
  ['01 ...', '01 02', true],
  ['01 ??', '01 uint8(x)', true],
  ['... ff', '01 bytes(a) ff', true],
  ['01 02', '01 ...', false],
  ['01', '01 02', false],
  ['01 ?? ...', '01 ...', false],
  ['01 uint8(xor(sofar()))', '01 02', false],
  [{ hex: '01 ...', if: 'true' }, '01 02', false],
  [{ line: 'AT+*' }, { line: 'AT+NAME=*' }, true],
  [{ line: 'AT+*?' }, { line: 'AT+*' }, false],
])('%j before %j hides it: %s', async (earlier, later, hides) => {
  const rules = [earlier, later].map((rule) => (typeof rule === 'string' ? { hex: rule } : rule));
  const scenario = await loadScenario(
    scenarioOf([{ id: 'rx', properties: ['write'] }], { protocols: [{ from: 'rx', rules }] }),
  );
  expect(lintScenario(scenario).map(({ rule, place }) => `${rule} ${place.path}`)).toEqual(
    hides ? ['hidden-rule devices.device.protocols[0].rules[1]'] : [],
  );
});

test.each([
  ['read', ['behavior[0].onWrite', 'behavior[0].notify']],
  ['write', ['behavior[0].notify']],
  ['writeWithoutResponse indicate', []],
])('with %s, these rules are idle: %j', async (properties, paths) => {
  const scenario = await loadScenario(
    scenarioOf([{ id: 'io', properties: properties.split(' ') }], {
      behavior: [{ onWrite: 'io', notify: 'io' }],
    }),
  );
  expect(lintScenario(scenario).map(({ rule, place }) => `${rule} ${place.path}`)).toEqual(
    paths.map((path) => `idle-rule devices.device.${path}`),
  );
});

test.each([
  [{ hex: '01 uint8(levle)' }, 1],
  [{ hex: 'uint8(a) text(b)', set: { n: 1 } }, 2],
  [{ hex: '01 uint8(_any)' }, 0],
  [{ hex: 'uint8(size) bytes(body, size)' }, 0],
  [{ hex: 'text(word)', reply: '${word}' }, 0],
  [{ hex: 'uint8(a) uint8(b) uint8(c)', if: 'a', set: { n: 'b' }, replyHex: 'uint8(c)' }, 0],
])('%j has %i unused names', async (rule, unused) => {
  const device = { state: { n: 0 }, protocols: [{ from: 'rx', rules: [rule] }] };
  const scenario = await loadScenario(scenarioOf([{ id: 'rx', properties: ['write', 'notify'] }], device));
  expect(lintOpened({ scenario, warnings: [] }).filter((each) => each.rule === 'unused-name')).toHaveLength(
    unused,
  );
});

test('every rule is tested here and documented', () => {
  const tested = new Set([...DESCRIPTORS, ...DEVICES].map(([rule]) => rule))
    .add('not-imported')
    .add('hidden-rule')
    .add('no-services')
    .add('idle-rule')
    .add('unused-name')
    .add('never-authenticated');
  expect([...tested].sort()).toEqual(Object.keys(RULES).sort());
  const documented = [
    ...readFileSync('docs/lint.md', 'utf8').matchAll(/^\| `([a-z\d-]+)` +\| (error|warning)/gm),
  ];
  expect(Object.fromEntries(documented.map((row) => row.slice(1)))).toEqual(RULES);
});

describe('the command', () => {
  const LAMP = readFileSync(fixture('sketches/lamp.ino'), 'utf8');
  const lintOf = (name, text) => {
    const { status, stdout } = bluerig(['lint', name, '--json'], folderWith({ [name]: text }));
    return [status, ...JSON.parse(stdout).findings.map(({ file, line, rule }) => `${file}:${line} ${rule}`)];
  };

  test("a sketch's findings point at its own lines", () => {
    expect(lintOf('a.ino', LAMP)).toEqual([0]);
    expect(lintOf('a.ino', LAMP.replace('SERVICE_UUID), 30', 'SERVICE_UUID), 9'))).toEqual([
      1,
      'a.ino:26 esp32-handles',
    ]);
    expect(lintOf('a.ino', LAMP.replace('"order":1}', '"order":1,}'))).toEqual([1, 'a.ino:30 unparsable']);
    expect(lintOf('a.ino', LAMP.replace('&brightness, 1', 'stored()'))).toEqual([0, 'a.ino:55 not-imported']);
  });

  test('a single descriptor, from a file or an option', () => {
    expect(lintOf('a.json', '{"type":"uint8","maxInt":300}\n')).toEqual([0, 'a.json:1 limit-outside-type']);
    expect(bluerig(['lint', '--descriptor', '{}'])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(
        /error: The descriptor has no "type". \[no-type\]\n {2}On the phone: .+\n {2}Fix: .+\n\n1 error, 0 warnings/,
      ),
    });
  });

  test('a mistake that has a rule is a finding, and any other is wrong input', () => {
    expect(lintOf('a.json', JSON.stringify(one('uint9')))).toEqual([1, 'a.json:1 unknown-type']);
    expect(bluerig(['lint', 'a.yaml'], folderWith({ 'a.yaml': 'devices: 3' })).status).toBe(2);
  });

  test('the bundled scenarios are clean, apart from the troubles that they show', () => {
    const { findings } = JSON.parse(bluerig(['lint', 'scenarios', 'examples', '--json']).stdout);
    expect(findings.map(({ file, rule }) => `${file} ${rule}`)).toEqual([
      'scenarios/troubles/cut-rich-text.yaml cut-notification',
      'scenarios/troubles/missing-2902.yaml missing-2902',
      'examples/real-hardware/thermostat.yaml no-services',
    ]);
  });
});

describe('platform: esp32', () => {
  test('characteristics past the budget of handles vanish', async () => {
    const labels = async (device) =>
      (await (await rigOf(many(5, { properties: ['read'] }), device)).connect()).tabs[0].controls.map(
        ({ label }) => label,
      );
    expect(await labels({ platform: 'esp32' })).toEqual(['C0', 'C1', 'C2', 'C3']);
    expect(await labels({})).toHaveLength(5);
  });

  test('a descriptor that is too long keeps it from booting', async () => {
    const rig = await rigOf(longText(), { platform: 'esp32' });
    await expect(rig.connect()).rejects.toMatchObject({ code: 'timeout' });
    expect(rig.warnings).toEqual([expect.stringContaining('fails to boot')]);
    expect((await (await rigOf(longText(101), { platform: 'esp32' })).connect()).state).toBe('ready');
  });
});
