import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { cloneOf } from '../support/clones.js';

const bytes = (digits: string) => Buffer.from(digits.replaceAll(' ', ''), 'hex');
const u16 = (number: number) => Buffer.of(number, number >> 8);
const ADDRESS = '112233445566';
const NAMED = '020106 0409446576';

/** A btsnoop log, packet by packet. */
class Log {
  records: Buffer[] = [];
  drops = 0;
  atMs = 0;
  add(packet: Buffer, toHost: boolean, afterMs = 20) {
    const header = Buffer.alloc(24);
    [packet.length, packet.length, Number(toHost), this.drops, 0, (this.atMs += afterMs) * 1000].forEach(
      (word, at) => header.writeUInt32BE(word, at * 4),
    );
    this.records.push(header, packet);
    return this;
  }
  event = (code: number, digits: string) =>
    this.add(Buffer.of(4, code, bytes(digits).length, ...bytes(digits)), true);
  command = (opcode: number, digits: string) =>
    this.add(Buffer.of(1, ...u16(opcode), bytes(digits).length, ...bytes(digits)), false);
  frame(channel: number, digits: string, toHost: boolean, afterMs?: number) {
    const { length } = bytes(digits);
    return this.add(
      Buffer.concat([bytes('02 4020'), u16(length + 4), u16(length), u16(channel), bytes(digits)]),
      toHost,
      afterMs,
    );
  }
  send = (digits: string) => this.frame(4, digits, false);
  receive = (digits: string) => this.frame(4, digits, true);
  ask = (request: string, response: string) => this.send(request).receive(response);
  report = (type: string, address: string, digits: string) =>
    this.event(
      0x3e,
      `0d01 ${type}00 00 ${address} 0101007fc0 0000 00 000000000000 ${Buffer.of(bytes(digits).length).toString('hex')} ${digits}`,
    );
  connect = () => this.event(0x3e, `01 00 4000 00 00 ${ADDRESS} 1800 0000 4800 00`);
  service = () => this.ask('100100ffff0028', '1106 0100 0600 f0ff').ask('100700ffff0028', '011007000a');
  table = (properties = '1e') =>
    this.service()
      .ask('08010006000328', `0907 0200 ${properties} 0300 f1ff 0500 0a 0600 f2ff`)
      .ask('08060006000328', '010806000a')
      .ask('0404000400', '0501 0400 0229');
  get file() {
    return Buffer.concat([Buffer.from('btsnoop\0'), bytes('00000001 000003ea'), ...this.records]);
  }
}
const connected = () => new Log().event(0x3e, `02010000 ${ADDRESS} 08 ${NAMED} c0`).connect();
const usual = (properties?: string) => connected().ask('020502', '030502').table(properties);
const withDescriptors = () =>
  connected()
    .service()
    .ask('08010006000328', '0907 0200 1a 0300 f1ff')
    .ask('08030006000328', '010803000a')
    .ask('0404000600', '0501 04000229 05000129 06000629');

test.each<[string, () => Log, RegExp]>([
  [
    'a value read by its UUID ends at 253 bytes',
    () => usual().ask('080100fffff2ff', `09ff0600${'ab'.repeat(253)}`),
    /may be cut/,
  ],
  [
    'only declarations were found',
    () => connected().service().ask('0401000600', '0501 01000028 02000328 0300f1ff'),
    /has no characteristics of service fff0/,
  ],
  [
    'a report is truncated',
    () => new Log().report('41', ADDRESS, '020106').connect().table(),
    /received only in part/,
  ],
  [
    'a descriptor changes by itself',
    () => withDescriptors().ask('0a0600', '0b01').ask('12060009', '13').ask('0a0600', '0b07'),
    /descriptor 2906 that gave another value/,
  ],
  [
    'the log dropped packets',
    () => Object.assign(usual(), { drops: 7 }).ask('0a0600', '0b01'),
    /dropped packets/,
  ],
  [
    'both kinds of update come',
    () => usual('3e').ask('1204000300', '13').receive('1b0300aa').ask('52030001', '1d0300bb'),
    /both notifications and indications/,
  ],
  [
    'a write follows the disconnection',
    () => usual().event(5, '00 4000 13').send('52030002'),
    /after their link had ended/,
  ],
])('it warns when %s', async (_, log, warning) => {
  expect((await cloneOf(log().file)).warnings.join('\n')).toMatch(warning);
});

test('MTU exchanges that cross give the smaller one', async () => {
  const log = connected()
    .receive('02f700')
    .send('020502')
    .receive('03f700')
    .send('030502')
    .table()
    .ask('0a0600', '0b01');
  expect((await cloneOf(log.file)).tests.at(-1).steps[0]).toEqual({ connect: { mtu: 247 } });
});

test('a primary service that was first seen as an include stays primary', async () => {
  const log = connected()
    .ask('060100ffff0028f0ff', '0701000400')
    .ask('08010004000228', '0908 0200 0500 0700 0f18')
    .ask('060100ffff00280f18', '0705000700');
  expect((await cloneOf(log.file)).device.services.map(({ secondary }) => Boolean(secondary))).toEqual([
    false,
    false,
  ]);
});

test('a descriptor that needs pairing does not lock its value', async () => {
  const { rig, warnings } = await cloneOf(
    withDescriptors().ask('0a0300', '0b01').ask('0a0500', '010a05000f').file,
  );
  const app = await rig.connect();
  await app.characteristic('fff1').read();
  expect(app.encrypted).toBe(false);
  expect(warnings.join()).toMatch(/2901 that the device refused/);
});

test('fragments of two advertisers are kept apart', async () => {
  const other = 'aabbccddeeff';
  const log = new Log()
    .report('21', ADDRESS, NAMED)
    .report('20', other, '05ff01')
    .report('01', ADDRESS, '03ff0102')
    .report('00', other, '020304');
  expect((await cloneOf(log.connect().table().file)).device.name).toBe('Dev');
});

test("of the device's own advertising sets, the connectable one is kept, with its address", async () => {
  const log = new Log().command(0x2005, '010203040506');
  for (const [set, properties, data] of [
    ['00', '13', `08 ${NAMED}`],
    ['01', '10', '06 05ff4c000102'],
  ])
    log
      .command(0x2036, `${set} ${properties}00 a00000a00000 07 01 00 000000000000 00 7f 01 00 01 00 00`)
      .command(0x2035, `${set} a1a2a3a4a5c${set[1]}`)
      .command(0x2037, `${set} 03 01 ${data}`);
  const { device, warnings } = await cloneOf(log.file);
  expect(device).toMatchObject({ name: 'Dev', address: 'c0:a5:a4:a3:a2:a1' });
  expect(warnings.join()).toMatch(/other advertising sets/);
});

test('a gzipped file that is cut off gives what it has', async () => {
  const log = usual();
  for (let at = 0; at < 1900; at++) log.send(`520300${createHash('md5').update(String(at)).digest('hex')}`);
  const packed = gzipSync(log.file);
  const { device, warnings } = await cloneOf(packed.subarray(0, (packed.length * 3) >> 2));
  expect(device.services).toHaveLength(1);
  expect(warnings.join()).toMatch(/ends too soon/);
});

/** A sniffer's file of [milliseconds, header, payload], all from the device after the table. */
function sniffed(...last: [number, number, string][]) {
  const records: Buffer[] = [];
  let atMs = 0;
  const add = (afterMs: number, kind: number, access: string, header: number, payload: Buffer) => {
    const packet = Buffer.concat([
      bytes(`01000000 ${access}`),
      u16(0x0c01 | (kind << 7)),
      bytes(access),
      Buffer.of(header, payload.length),
      payload,
      Buffer.alloc(3),
    ]);
    const head = Buffer.alloc(16);
    atMs += afterMs;
    [Math.floor(atMs / 1000), (atMs % 1000) * 1000, packet.length, packet.length].forEach((word, at) =>
      head.writeUInt32LE(word, at * 4),
    );
    records.push(head, packet);
  };
  add(0, 0, 'd6be898e', 5, Buffer.concat([bytes(`aabbccddeeff ${ADDRESS} 78563412`), Buffer.alloc(18)]));
  const log = new Log().table().ask('1204000100', '13').send('52030001').records;
  for (let at = 0; at < log.length; at += 2) add(20, 2 + log[at][11], '78563412', 2, log[at + 1].subarray(5));
  for (const [afterMs, header, payload] of last) add(afterMs, 3, '78563412', header, bytes(payload));
  return Buffer.concat([bytes('d4c3b2a1 0200 0400 00000000 00000000 ffff0000 00010000'), ...records]);
}
const NOTIFICATION = '0400 0400 1b0300aa';

test.each<[string, [number, number, string][], number]>([
  [
    'a control packet stands between',
    [
      [20, 10, NOTIFICATION],
      [20, 3, '13'],
      [20, 10, NOTIFICATION],
    ],
    2,
  ],
  [
    'a retransmission is late',
    [
      [20, 1, ''],
      [20, 10, NOTIFICATION],
      [600, 10, NOTIFICATION],
    ],
    1,
  ],
  [
    'one follows the end of the link',
    [
      [20, 10, NOTIFICATION],
      [20, 3, '0213'],
      [0, 10, NOTIFICATION],
    ],
    2,
  ],
])("a sniffer's like notifications are counted rightly when %s", async (_, packets, times) => {
  const steps = (await cloneOf(sniffed(...packets))).tests.at(-1).steps;
  const expected = steps.flatMap(({ expectNotify }) => (expectNotify?.hex ? [expectNotify.times ?? 1] : []));
  expect(expected.reduce((sum, each) => sum + each)).toBe(times);
});

test('a serial greeting keeps its time', async () => {
  const log = new Log()
    .event(3, `00 4000 ${ADDRESS} 0100`)
    .frame(1, '0201040003004000', false)
    .frame(1, '030108004100400000000000', true)
    .frame(0x41, '0b3f0159', false)
    .frame(0x40, '09ef05486940', true, 4000);
  expect((await cloneOf(log.file)).written).toMatch(/on: open[^]*after: 4s/);
});
