// The requests that other host stacks make, and ours don't.
import { expect, test } from 'vitest';
import { uuid16 } from '../../src/bluetooth/uuid.js';
import { databaseHash } from '../../src/host/att/database-hash.js';
import { RawHost } from '../support/raw-host.js';
import { bytes, hex, open } from '../support/rigs.js';

/** Service aaaa is at 0x0c. The values are at 0x0e, 0x10, 0x12 and 0x14. */
const SERVICES = [
  {
    uuid: 'aaaa',
    characteristics: [
      { id: 'a', uuid: 'bbbb', properties: ['read', 'write'], hex: '2a' },
      { id: 'b', uuid: 'bbbb', properties: ['read', 'write'], hex: '2b' },
      { id: 'secret', uuid: 'cccc', properties: ['read', 'write'], hex: '07', encrypted: true },
      { id: 'long', uuid: 'dddd', properties: ['read'], hex: '11'.repeat(40) },
    ],
  },
];

async function served(device = {}) {
  const rig = await open({ devices: { device: { services: SERVICES, ...device } } });
  const host = new RawHost(rig.world.air);
  await host.connect(rig.device().address);
  const held = (id) => hex(rig.device().bytes(id));
  return { rig, host, held, ask: (digits) => host.ask(digits) };
}

test.each([
  ['services by type', '08 0100 ffff 0028', '09 04 0100 0018 0600 0118 0c00 aaaa'],
  ['every value of a type', '08 0100 ffff bbbb', '09 03 0e00 2a 1000 2b'],
  ['a range that starts at the value', '08 1000 1000 bbbb', '09 03 1000 2b'],
  ['a range that ends at the declaration', '08 0100 0d00 bbbb', '01 08 0100 0a'],
  ['a long value by type', '08 0100 ffff dddd', `09 15 1400 ${'11'.repeat(19)}`],
  ['an encrypted value by type', '08 0100 ffff cccc', '01 08 1200 05'],
  ['a value by its bytes', '06 0100 ffff bbbb 2b', '07 1000 1000'],
  ['a declaration by its bytes', '06 0100 ffff 0328 20 0800 052a', '07 0700 0900'],
  ['an encrypted value by its bytes', '06 0100 ffff cccc 07', '01 06 0100 0a'],
  [
    'characteristics by a long UUID',
    '08 0d00 0d00 fb349b5f80000080001000000328 0000',
    '09 07 0d00 0a 0e00 bbbb',
  ],
  ['values with their lengths', '20 0e00 1000', '21 0100 2a 0100 2b'],
  ['values with their lengths, past the MTU', '20 0e00 1400 1000', `21 0100 2a 2800 ${'11'.repeat(17)}`],
  ['values with their lengths, one encrypted', '20 0e00 1200', '01 20 1200 05'],
  ['a write to a declaration', '12 0d00 01', '01 12 0d00 03'],
  ['a prepared write to a declaration', '16 0d00 0000 01', '01 16 0d00 03'],
  ['a prepared write to an encrypted value', '16 1200 0000 01', '01 16 1200 05'],
  ['a prepared write past the table', '16 1500 0000 01', '01 16 1500 01'],
  ['an Execute Write with unknown flags', '18 02', '01 18 0000 04'],
])('%s', async (_, request, answer) => {
  const { ask, held } = await served();
  expect(await ask(request)).toBe(hex(bytes(answer)));
  expect([held('a'), held('secret')]).toEqual(['2a', '07']);
});

test('writes to several attributes are queued, and each sets off its hooks', async () => {
  const { rig, ask, held } = await served();
  const written: string[] = [];
  for (const id of ['a', 'b']) rig.device().onWrite(id, () => written.push(id));
  for (const part of ['0e00000001', '1000000002', '0e00010003'])
    expect(await ask(`16${part}`)).toBe(`17${part}`);
  expect([held('a'), held('b')]).toEqual(['2a', '2b']);
  expect([await ask('1801'), held('a'), held('b'), written]).toEqual(['19', '0103', '02', ['a', 'b']]);
});

test('a wrong offset is refused at Execute Write, and nothing is written', async () => {
  const { ask, held } = await served();
  for (const part of ['0e00000001', '1000050002']) expect(await ask(`16${part}`)).toBe(`17${part}`);
  expect([await ask('1801'), await ask('1801'), held('a')]).toEqual(['0118100007', '19', '2a']);
});

test("the Database Hash of the specification's sample table", () => {
  // Core Vol 3 Part G, Appendix B
  const table =
    `2800:0018 2803:0a0300002a 2a00:00 2803:020500012a 2a01:00 2800:0118 2803:200800052a 2a05:00 2902:00
    2803:0a0b00292b 2b29:00 2803:020d002a2b 2b2a:00 2800:0818 2802:140016000f18 2803:a21100182a 2a18:00 2902:00
    2900:0000 2801:0f18 2803:021600192a 2a19:00`
      .split(/\s+/)
      .map((each) => each.split(':'));
  const hash = databaseHash({
    lastHandle: table.length,
    typeAt: (handle) => uuid16(parseInt(table[handle - 1][0], 16)),
    groupEndAt: (handle) => handle,
    read: (handle) => bytes(table[handle - 1][1]),
  });
  expect(hex(hash.reverse())).toBe('f1ca2d48ecf58bac8a8830bbb9fba990');
});

test('the Database Hash follows the table, and not its values', async () => {
  const { rig, ask } = await served({ firmware: { v2: { services: [{ uuid: 'aaaa' }] } } });
  const hash = () => ask('08 0100 ffff 2a2b');
  const first = await hash();
  expect(first).toMatch(/^09120b00[0-9a-f]{32}$/);
  rig.device().set('a', bytes('00'));
  expect(await hash()).toBe(first);
  rig.fault({ firmware: 'v2', reboot: false });
  expect(await hash()).not.toBe(first);
});

test.each([
  ['that says so', { databaseHash: false }],
  ['on an ESP32', { platform: 'esp32' }],
  ['whose pinned handles leave no room', { services: [{ ...SERVICES[0], handle: 10 }] }],
])('a device %s has no Database Hash, and its services start at handle 10', async (_, device) => {
  const { ask } = await served(device);
  expect([await ask('08 0100 ffff 2a2b'), await ask('0a 0a00')]).toEqual(['010801000a', '0baaaa']);
});

test('a device finds the Generic Access service on our central', async () => {
  const rig = await open({ devices: { other: {} } });
  const device = new RawHost(rig.world.air, 'device');
  await device.advertise(0, '020106', '020941');
  rig.connect(device.address, { as: 'phone' }).catch(() => {});
  await rig.waitFor(() => device.received.length > 0);
  for (const [request, answer] of [
    ['10 0100 ffff 0028', '11 06 0100 0500 0018'],
    ['08 0100 ffff 002a', '09 07 0300 70686f6e65'],
    ['04 0400 ffff', '05 01 0400 0328 0500 012a'],
    ['0c 0300 0300', '0d 6e65'],
    ['0a 0600', '01 0a 0600 01'],
    ['12 0300 00', '01 12 0300 03'],
    ['08 0000 ffff 002a', '01 08 0000 01'],
    ['0a 03', '01 0a 0000 04'],
  ])
    expect(await device.ask(request)).toBe(hex(bytes(answer)));
});

test('a dual-mode device does not say that it lacks BR/EDR', async () => {
  const rig = await open({ devices: { dual: { classic: {}, services: [] }, single: {} } });
  const reports = await new RawHost(rig.world.air).scan(0);
  const flagsOf = (id) =>
    reports.find(({ address }) => address === rig.device(id).address)!.data!.slice(0, 6);
  expect([flagsOf('dual'), flagsOf('single')]).toEqual(['02010a', '020106']);
});

test('a notification from inside a read by type is cut at the MTU', async () => {
  const value = { id: 'a', uuid: 'bbbb', properties: ['read', 'notify'], hex: '2a' };
  const { rig, host, ask } = await served({ services: [{ uuid: 'aaaa', characteristics: [value] }] });
  rig.device().onRead('a', () => rig.device().set('a', new Uint8Array(100)));
  await ask('12 0f00 0100');
  const sizes = [];
  rig.world.air.observers.add({
    carried: (_, { first, data }) => first && data[4] === 0x1b && sizes.push(data.readUInt16LE()),
  });
  await host.ask('08 0100 ffff bbbb');
  expect(sizes).toEqual([23]);
});

test('queued writes do not tell the length of a protected value', async () => {
  const value = { uuid: 'bbbb', properties: ['read', 'write'], hex: 'aabbcc', encrypted: ['read'] };
  const { ask } = await served({ services: [{ uuid: 'aaaa', characteristics: [value] }] });
  const answers = [];
  for (const offset of ['0300', '0400']) answers.push((await ask(`16 0e00 ${offset}`), await ask('18 01')));
  expect(answers[0]).toEqual(answers[1]);
});
