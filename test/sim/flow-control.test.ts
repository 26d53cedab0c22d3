// The bytes are those of Zephyr's host: `set_flow_control` and `bt_hci_host_num_completed_packets` in its hci_core.c.
import { expect, test } from 'vitest';
import { Commands, Events } from '../../src/bluetooth/hci.js';
import { Air } from '../../src/sim/air.js';
import { RawHost } from '../support/raw-host.js';
import { bytes } from '../support/rigs.js';

const command = (digits: string) => Buffer.from(bytes(`01${digits}`));
const TWO_BUFFERS_OF_27 = command('330c071b000002000000');
const FLOW_CONTROL_ON = command('310c0101');
const completed = (handle: number, count: number) => Buffer.of(1, 0x35, 0x0c, 5, 1, handle, 0, count, 0);
const dataOf = (host) => host.packets.filter(([type]) => type === 2);

async function zephyr(setUp = [TWO_BUFFERS_OF_27, FLOW_CONTROL_ON]) {
  const air = new Air(1);
  const host = new RawHost(air, 'zephyr');
  for (const each of setUp) expect(await host.command(each)).toBe(0);
  async function link(name: string) {
    const peer = new RawHost(air, name);
    await peer.advertise();
    await host.connect(peer.address);
    await air.clock.advance(0);
    return peer;
  }
  const giveBack = (handle: number, count: number) =>
    host.hear(() => host.controller.send(completed(handle, count)));
  return { clock: air.clock, host, link, giveBack };
}

test('the three commands are listed, since Zephyr asks first', async () => {
  const { host } = await zephyr([Commands.readLocalCommands.write({})]);
  expect(host.events(Events.commandComplete).at(-1).returned[10] >> 5).toBe(0b111);
});

test('the host gets as many packets as it has buffers, and giving them back has no answer', async () => {
  const { host, link, giveBack } = await zephyr();
  const peer = await link('peer');
  const answers = host.events(Events.commandComplete).length;
  expect(await host.hear(() => ['01', '02', '03', '04', '05'].forEach((each) => peer.send(each)))).toEqual([
    '01',
    '02',
  ]);
  // The controller holds the third. The others are still the sender's.
  expect(peer.events(Events.completedPackets).reduce((sum, { packets }) => sum + packets, 0)).toBe(3);
  expect([await giveBack(0x40, 1), await giveBack(0x40, 2)]).toEqual([['03'], ['04', '05']]);
  expect(host.events(Events.commandComplete)).toHaveLength(answers);
});

test('a long packet is cut to the size of the buffers, and each part takes one', async () => {
  const { host, link, giveBack } = await zephyr();
  const peer = await link('peer');
  expect(await host.hear(() => peer.send('ab'.repeat(60)))).toEqual([]);
  expect(await giveBack(0x40, 2)).toEqual(['ab'.repeat(60)]);
  expect(dataOf(host).map((packet) => packet.length - 5)).toEqual([27, 27, 10]);
});

test('without flow control, only the size counts', async () => {
  const { host, link } = await zephyr([TWO_BUFFERS_OF_27]);
  const peer = await link('peer');
  expect(await host.hear(() => peer.send('ab'.repeat(60)))).toHaveLength(1);
  expect(dataOf(host)).toHaveLength(3);
  expect(await host.command(completed(0x40, 1))).toBe(0x0c);
});

test("links share the buffers, and a link's end frees its own", async () => {
  const { host, link, giveBack } = await zephyr();
  const [first, second] = [await link('first'), await link('second')];
  await host.hear(() => ['01', '02'].forEach((each) => first.send(each)));
  expect(await host.hear(() => second.send('03'))).toEqual([]);
  await first.disconnect();
  expect(host.packets.slice(-2).map((packet) => Events.disconnectionComplete.matches(packet))).toEqual([
    true,
    false,
  ]);
  expect(host.received.at(-1)).toBe('03');
  const before = host.packets.length;
  await giveBack(0x40, 2);
  expect(host.packets).toHaveLength(before);
});

test("a peer's goodbye waits behind its data, but not for ever", async () => {
  const { clock, host, link, giveBack } = await zephyr();
  const reasons = () => host.events(Events.disconnectionComplete).map(({ reason }) => reason);
  for (const isRead of [true, false]) {
    const peer = await link(`peer ${isRead}`);
    for (const each of ['01', '02', '03']) peer.send(each);
    await peer.disconnect();
    if (isRead) expect([reasons(), await giveBack(0x40, 1)]).toEqual([[], ['03']]);
    await clock.advance(2e6);
  }
  expect([reasons(), clock.pendingEvents]).toEqual([[0x13, 0x08], 0]);
});

test('mistakes are refused, and a reset ends the flow control', async () => {
  const { host, link } = await zephyr();
  await link('peer');
  const statuses = [];
  for (const each of [
    completed(0x40, 1),
    command('350c0102'),
    command('310c0100'),
    command('310c0104'),
    command('330c0700000002000000'),
  ])
    statuses.push(await host.command(each));
  expect(statuses).toEqual([0x12, 0x12, 0x0c, 0x12, 0x12]);
  await host.command(Commands.reset);
  await host.command(Commands.setEventMask, { mask: new Uint8Array(8).fill(0xff) });
  const peer = await link('next');
  expect(await host.hear(() => ['01', '02', '03'].forEach((each) => peer.send(each)))).toHaveLength(3);
});
