import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packetsIn } from '../../src/fuzz/targets/captures.js';
import { captured, cloneOf } from '../support/clones.js';
import { bluerig, bundled, folderWith } from '../support/files.js';
import { control, hex, scenarioOf } from '../support/rigs.js';

/** The same packets with another link type: `record` gives each one's flags and bytes. */
async function rewritten(bytes: Buffer, datalink: number, record) {
  const header = Buffer.from(bytes.subarray(0, 16));
  header.writeUInt32BE(datalink, 12);
  const parts: Buffer[] = [header];
  for (const { atUs, toHost, packet } of await packetsIn(bytes)) {
    const [flags, data, whole = data.length] = record(packet, toHost);
    const head = Buffer.alloc(24);
    [whole, data.length, flags].forEach((field, index) => head.writeUInt32BE(field, index * 4));
    head.writeBigUInt64BE(BigInt(atUs), 16);
    parts.push(head, data);
  }
  return Buffer.concat(parts);
}

const LONG = 'a text that takes several packets to read at MTU 23';
const SIMPLE = scenarioOf([
  control('Note', 'text', { value: LONG }),
  control('Count', 'uint8', { value: 0 }),
]);
const connect = (rig) => rig.connect('device');

test.each([
  ['household stays', 'central', '####face'],
  ['owner sees', 'central', '####fbce'],
  ['owner sees', 'thermostat', '####fbce'],
])('the thermostat, captured in "%s" at the %s, inspects the same', (name, host, mask) => {
  const folder = folderWith();
  bluerig(['test', bundled('thermostat.yaml'), '--grep', name, '--capture', '.'], folder);
  const capture = readdirSync(folder).find((file) => file.endsWith(`.${host}.btsnoop`))!;
  expect(bluerig(['import', capture, '--output', 'clone.yaml'], folder).status).toBe(0);
  const screen = (file) => bluerig(['inspect', file, '--mask', mask], folder).stdout;
  expect(screen('clone.yaml')).toContain('Target °C');
  expect(screen('clone.yaml')).toBe(screen(bundled('thermostat.yaml')));
  expect(bluerig(['test', 'clone.yaml'], folder).status).toBe(0);
});

test.each([
  ['btmon', 2001, (packet, toHost) => [{ 1: 2, 4: 3, 2: toHost ? 5 : 4 }[packet[0]], packet.subarray(1)]],
  ['bare HCI', 1001, (packet, toHost) => [Number(toHost) | (packet[0] === 2 ? 0 : 2), packet.subarray(1)]],
])('a %s file gives the same device, with long reads joined', async (_, datalink, record) => {
  const { rig } = await cloneOf(await rewritten(await captured(SIMPLE, connect), datalink, record));
  expect((await rig.connect()).control('Note').value).toBe(LONG);
});

test('notifications are replayed with their timing, and the first test does not race them', async () => {
  const bytes = await captured(SIMPLE, async (rig) => {
    rig.device().onSubscribe('Count', () => rig.device().after('40ms', () => rig.device().set('Count', 1)));
    await connect(rig);
    for (const [pause, value] of [
      ['10s', 5],
      ['1m', 9],
    ]) {
      await rig.advance(pause);
      rig.device().set('Count', value);
    }
    await rig.advance('1s');
  });
  const { rig, file } = await cloneOf(bytes);
  const app = await rig.connect();
  const [start, heard] = [rig.now, [] as number[][]];
  await rig.advance('1s');
  app
    .control('Count')
    .on('change', (value) => heard.push([Math.round((rig.now - start) / 1000), Number(value)]));
  await rig.advance('2m');
  expect(heard).toEqual([
    [10, 5],
    [70, 9],
  ]);
  expect(bluerig(['test', file, '--seed', '7']).status).toBe(0);
});

test('several devices are listed, and one is chosen by name or address, or as the only connected one', async () => {
  const beacon = {
    name: 'Tag',
    address: '02:00:00:00:00:07',
    advertising: { connectable: false, manufacturerData: { company: 76, hex: '0215' } },
  };
  const bytes = await captured({ devices: { ...SIMPLE.devices, beacon } }, async (rig) => {
    await rig.scan();
    await connect(rig);
  });
  const folder = folderWith({ 'a.log': bytes });
  expect(bluerig(['import', 'a.log'], folder).stdout).toContain('name: device');
  expect(bluerig(['import', 'a.log', '--device', 'other'], folder)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(
      /--device[^]*device \(connected, 3 services, \d+ messages\)\n +02:00:00:00:00:07 +Tag \(never connected\)/,
    ),
  });
  for (const choice of ['Tag', '02-00-00-00-00-07']) {
    const [found] = await (await cloneOf(bytes, choice)).rig.scan();
    expect([found.name, found.connectable, hex(found.manufacturerData?.data)]).toEqual([
      'Tag',
      false,
      '0215',
    ]);
  }
});

test('it says what the capture lacks', async () => {
  const { warnings: ofScan } = await cloneOf(await captured(SIMPLE, (rig) => rig.scan()));
  expect(ofScan).toEqual([expect.stringMatching(/^The clone has no services.*no discovery/)]);
  const { warnings } = await cloneOf(
    await captured(SIMPLE, (rig) => rig.connect('device', { mask: '####fbce' })),
  );
  expect(warnings).toEqual([
    expect.stringContaining('4 values never came up'),
    expect.stringContaining('no MTU exchange'),
  ]);
});

test('a log that Android filtered says so', async () => {
  const bytes = await rewritten(await captured(SIMPLE, connect), 1002, (packet, toHost) => [
    Number(toHost),
    packet[0] === 2 ? packet.subarray(0, 9) : packet,
    packet.length,
  ]);
  expect((await cloneOf(bytes)).warnings[1]).toContain('not "Filtered"');
});

test('a file that is cut off gives what it has', async () => {
  const bytes = await captured(SIMPLE, connect);
  const { rig, warnings } = await cloneOf(bytes.subarray(0, -5));
  expect(warnings[0]).toMatch(/cut off after \d+ packets/);
  expect((await rig.connect()).control('Note').value).toBe(LONG);
});
