// A check is only worth having if it can fail. Each step here runs once as it should pass, and once as it should not.
import { expect, test } from 'vitest';
import { runTest } from '../../src/runner/run-test.js';
import { checkScenario } from '../../src/scenario/load.js';
import { textSource } from '../../src/scenario/source.js';

const DEVICES = `
devices:
  device:
    maxCentrals: 2
    state: { mood: calm }
    services:
      - uuid: aaaa
        name: Tab
        characteristics:
          - { id: level, uuid: aa01, properties: [read, write, notify], value: 21.3, control: { type: floatslider, label: Level, minFloat: 1, maxFloat: 30, stepFloat: 0.5 } }
          - { id: pin, uuid: aa02, properties: [read, write], value: 0042, control: { type: pin, label: PIN, maxBytes: 4 } }
          - { id: big, uuid: aa03, properties: [read], value: 18446744073709551615, control: { type: uint64, label: Big } }
          - { id: rich, uuid: aa04, properties: [read], value: { text: Hi, color: '#112233' }, control: { type: richTextView, label: Rich } }
          - { id: menu, uuid: aa05, properties: [read, write], value: a, control: { type: dropdown, label: Menu, options: [a, b] } }
          - id: raw
            uuid: 2a19
            properties: [read, write, notify]
            hex: 57
            descriptors: [{ uuid: 2904, presentation: { format: uint8, unit: '%' } }, { uuid: 2901, text: Old, writable: true }]
`;

async function failureOf(steps: string) {
  const scenario = checkScenario(
    textSource(`${DEVICES}tests: [{ name: it, steps: [connect, ${steps}] }]`, 'a.yaml'),
  );
  return (await runTest({ file: 'a.yaml', scenario, test: scenario.tests[0], index: 0 }, { seed: 1 })).result
    .failure;
}

test.each([
  ['{ expect: { control: Level, value: # } }', '21.3', '21.31'],
  ['{ expect: { control: Level, value: 21, tolerance: # } }', '0.4', '0.2'],
  ['{ expect: { control: Level, hex: # } }', '6666aa41', '6666aa40'],
  ['{ expect: { control: Level, min: # } }', '1', '2'],
  ['{ expect: { control: Level, max: # } }', '30', '31'],
  ['{ expect: { control: Level, step: # } }', '0.5', '1'],
  ['{ expect: { control: Level, type: # } }', 'floatslider', 'float'],
  ['{ expect: { control: aa01, label: # } }', 'Level', 'level'],
  ['{ expect: { control: Level, error: # } }', 'false', 'true'],
  ['{ expect: { control: Level, exists: # } }', 'true', 'false'],
  ['{ expect: { control: Nothing, exists: # } }', 'false', 'true'],
  ['{ expect: { control: PIN, value: # } }', '0042', '42'],
  ['{ expect: { control: PIN, maxBytes: # } }', '4', '5'],
  ['{ expect: { control: Big, value: # } }', '18446744073709551615', '18446744073709551614'],
  ['{ expect: { control: Big, value: #, tolerance: 1 } }', '18446744073709551614', '18446744073709551613'],
  ['{ expect: { control: Big, max: # } }', '18446744073709551615', '18446744073709551614'],
  ['{ expect: { control: Big, disabled: # } }', 'true', 'false'],
  ['{ expect: { control: Rich, value: # } }', 'Hi', 'Ho'],
  ['{ expect: { control: Rich, value: # } }', "{ color: '#112233' }", "{ text: Hi, colour: '#112233' }"],
  ['{ expect: { control: Rich, value: # } }', '{ text: Hi }', '{}'],
  ['{ expect: { control: Menu, options: # } }', '[a, b]', '[b, a]'],
  ['{ expect: { tabs: # } }', '[Tab]', '[]'],
  ['{ expect: { tab: Tab, rows: [Level, PIN, Big, Rich, #] } }', 'Menu', 'Other'],
  ['{ expect: { state: # } }', 'ready', 'scanning'],
  ['{ expect: { mtu: # } }', '23', '24'],
  ['{ expect: { rssi: # } }', '-55', '-56'],
  ['{ fault: { rssi: -80, after: 3s } }, { expect: { rssi: -80, within: # } }', '4s', '2s'],
  ['pair, { expect: { encrypted: # } }', 'true', 'false'],
  ['pair, { expect: { authenticated: # } }', 'false', 'true'],
  ['{ pair: { secureConnections: false } }, { expect: { secureConnections: # } }', 'false', 'true'],
  ['{ pair: { keySize: 9 } }, { expect: { keySize: # } }', '9', '16'],
  ['{ pair: { cancel: true, fails: att-error, reason: # } }', 'unspecified-reason', 'passkey-entry-failed'],
  ['pair, { expectDevice: { bonds: # } }', '1', '0'],
  ['{ expect: { phy: # } }', '1M', '2M'],
  ['{ scan: { finds: [{ device: device, extended: # }] } }', 'false', 'true'],
  ['{ scan: { finds: [{ device: device, addressType: # }] } }', 'public', 'private'],
  ['{ expect: { bonded: # } }', 'false', 'true'],
  ['{ read: { uuid: 2a19 } }, { expect: { uuid: 2a19, value: # } }', '87', '88'],
  ['{ expect: { uuid: aa01, format: float, value: # } }', '21.3', '21'],
  ['{ expect: { uuid: 2a19, unit: # } }', "'%'", 'V'],
  ['{ expect: { uuid: 2a19, name: # } }', 'Battery Level', 'Old'],
  ['{ expect: { uuid: aa03, properties: # } }', '[read]', '[read, write]'],
  ['{ expect: { uuid: 2a19, descriptor: 2903, exists: # } }', 'false', 'true'],
  [
    '{ write: { uuid: 2a19, descriptor: 2901, value: New } }, { expect: { uuid: 2a19, descriptor: 2901, value: # } }',
    'New',
    'Old',
  ],
  [
    '{ write: { uuid: 2a19, format: uint16be, value: 1 } }, { expectDevice: { id: raw, hex: # } }',
    '0001',
    '0100',
  ],
  ['{ subscribe: 2a19 }, { expectDevice: { id: raw, subscribers: # } }', '1', '0'],
  ['{ unsubscribe: aa01 }, { expectDevice: { id: level, subscribers: # } }', '0', '1'],
  ['{ readMultiple: { uuids: [2a19, aa05], hex: # } }', '5761', '6157'],
  ['{ expectDevice: { centrals: # } }', '1', '2'],
  ['{ set: { id: mood, value: glad } }, { expectDevice: { id: mood, value: # } }', 'glad', 'calm'],
  ['{ set: { id: level, value: 5 } }, { expect: { control: Level, value: 5, within: # } }', '1s', '0s'],
  ['{ scan: { finds: # } }', '[device]', '[]'],
  ['{ scan: { finds: [{ device: device, connectable: # }] } }', 'true', 'false'],
  ['{ write: { control: Level, value: #, fails: out-of-range } }', '31', '30'],
  ['{ write: { control: Level, value: 31, fails: # } }', 'out-of-range', 'too-long'],
  [
    '{ fault: { on: read, error: 0x80 } }, { read: { control: Level, fails: att-error, attCode: # } }',
    '0x80',
    '0x81',
  ],
  ['{ fault: { on: #, delay: 1s } }, { read: Level }', 'read', 'write'],
  ['{ fault: { on: write, delay: 1s, optional: # } }', 'true', 'false'],
  ['{ fault: { reboot: true, after: 1m } }, { wait: # }', '1m', '59s'],
  [
    '{ fault: { power: off } }, #, { expect: { state: reconnecting, within: 10s } }, { expect: { state: ready, within: 1m } }',
    'clearFaults',
    '{ wait: 1s }',
  ],
])('%s', async (steps, passing, failing) => {
  const filled = (value) => steps.replace(/(?<!')#/, value);
  expect(await failureOf(filled(passing))).toBeUndefined();
  expect(await failureOf(filled(failing))).toMatchObject({
    expected: expect.any(String),
    actual: expect.any(String),
  });
});

test.each([
  ['{ read: Levl }', 'message', 'Did you mean "Level"? The controls are: Level, PIN, Big, Rich, Menu.'],
  [
    '{ set: { id: level, value: 5 } }, { expect: { control: Level, value: 5 } }',
    'hint',
    'It came true 8ms later. Add "within"',
  ],
  ['{ expect: { uuid: 2a19, value: 87 } }', 'hint', 'Read it or subscribe to it first.'],
  ['connect, { read: { control: Level, fails: not-found } }', 'message', 'Several centrals are connected'],
  ['{ write: { uuid: 2a19, value: 1 } }', 'message', 'Add a "format"'],
  ['{ wait: 1m }, { fault: { reboot: true, after: 10s } }', 'hint', 'ended before its "after"'],
  ['{ fault: { on: write, drop: true } }', 'hint', 'No matching write came'],
])('%s explains itself', async (steps, key, words) => {
  expect((await failureOf(steps))?.[key]).toContain(words);
});

test('a report keeps a PIN out of the exchanges', async () => {
  const failure = await failureOf(
    '{ write: { control: PIN, value: 9876 } }, { read: PIN }, { readMultiple: { uuids: [aa02, aa05] } }, { expect: { mtu: 24 } }',
  );
  const texts = failure!.exchanges.map(({ text }) => text);
  expect(texts.slice(-6)).toEqual([
    'Write PIN = ••••',
    'Write response',
    'Read PIN',
    'PIN = ••••',
    'Read PIN, Menu',
    'Values = ••••',
  ]);
});
