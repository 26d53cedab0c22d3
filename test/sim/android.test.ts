// What Android 14's host sends as it starts, and what it aborts on. It was read in system/gd/hci, and never run.
import { expect, test } from 'vitest';
import { ExtendedEvents } from '../../src/bluetooth/extended-hci.js';
import { Events } from '../../src/bluetooth/hci.js';
import { Air } from '../../src/sim/air.js';
import { makeDualMode } from '../../src/sim/classic/commands.js';
import { RawHost } from '../support/raw-host.js';
import { bytes } from '../support/rigs.js';

/** `Controller::impl::Start` needs these to succeed: each opcode with the number of bytes that must follow the status. */
const ALWAYS = [
  [0x0c14, 248], // the name
  [0x1001, 8], // the version
  [0x2003, 8], // the LE features
  [0x201c, 8], // the LE states
  [0x1005, 7], // the buffers
  [0x2002, 3], // the LE buffers
  [0x200f, 1], // the size of the filter accept list
  [0x1009, 6], // the address
];

/** It needs the same of these if they are listed, at the octet and the bit that follow. Some have parameters. */
const IF_LISTED = [
  [0x0c84, 0, 45, 7, '07'], // the shortest key
  [0x2060, 6, 41, 5], // the LE buffers, second version
  [0x100b, 2, 29, 5], // the codecs
  [0x202a, 1, 34, 6], // the size of the resolving list
  [0x202f, 8, 35, 3], // the longest packets
  [0x2023, 4, 33, 7], // the suggested packets
  [0x203a, 2, 36, 6], // the longest advertisement
  [0x203b, 1, 36, 7], // the number of advertising sets
  [0x204a, 1, 38, 6], // the size of the periodic advertiser list
  [0x2074, 0, 44, 1, '2001'], // a feature of the host
];

const hasBit = (bits: Uint8Array, bit: number) => ((bits[bit >> 3] ?? 0) & (1 << (bit & 7))) !== 0;

/** Sends what comes before the reads. A controller on `--hci-port` is a dual-mode one. */
async function android() {
  const air = new Air(1);
  const host = new RawHost(air, 'android');
  makeDualMode(host.controller);
  await air.clock.advance(0);
  async function send(opcode: number, digits = '') {
    host.packets = [];
    await host.command(Buffer.of(1, opcode, opcode >> 8, digits.length / 2, ...bytes(digits)));
    const answers = [...host.events(Events.commandComplete), ...host.events(Events.commandStatus)];
    // The host aborts on an answer to another command, and on none.
    expect(answers).toMatchObject([{ opcode, credits: 1 }]);
    return answers[0];
  }
  async function need(opcode: number, digits = '') {
    const { status, returned } = await send(opcode, digits);
    expect([opcode, status]).toEqual([opcode, 0]);
    return returned;
  }
  await need(0x0c03);
  await need(0x0c01, 'ffffffffffffbf3d');
  await need(0x0c6d, '0100');
  await need(0x2001, '7ffe020000000000');
  await need(0x0c56, '01');
  return { air, host, send, need };
}

test('each read of the start-up succeeds, with an answer of the full length', async () => {
  const { need } = await android();
  const listed = await need(0x1002);
  expect(listed).toHaveLength(64);
  const asked = IF_LISTED.filter(([, , octet, bit]) => hasBit(listed, octet * 8 + bit));
  for (const [opcode, length, , , digits] of [...ALWAYS, ...asked])
    expect([opcode, (await need(opcode, digits)).length]).toEqual([opcode, length]);
  expect(asked).toHaveLength(5);
});

test('the features have what it insists on, and promise nothing that is missing', async () => {
  const { need, send } = await android();
  const pages = [await need(0x1004, '00')];
  while (pages.length <= pages[0][1]) pages.push(await need(0x1004, `0${pages.length}`));
  expect(pages.map((page) => [page[0], page.length])).toEqual(pages.map((_, index) => [index, 10]));
  const has = (page: number, bit: number) => hasBit(pages[page]?.subarray(2) ?? [], bit);
  // `btm_sec_dev_reset` aborts without Secure Simple Pairing.
  expect({ le: has(0, 38), simplePairing: has(0, 51) }).toEqual({ le: true, simplePairing: true });
  // With Classic's Secure Connections among the features, it needs this command.
  expect((await send(0x0c7a, '01')).status === 0).toBe(has(2, 8));
});

test("the probe for Android's vendor commands gets a Command Complete that refuses it", async () => {
  const { host, send } = await android();
  expect((await send(0xfd53)).status).toBe(0x01);
  expect(host.events(Events.commandComplete)).toHaveLength(1);
});

test('it can then scan, connect through the accept list, and cancel an attempt', async () => {
  const { air, host, need } = await android();
  const device = new RawHost(air, 'device');
  await device.advertise();
  expect(await need(0x2018)).toHaveLength(8);
  await need(0x2029);
  await need(0x202e, '8403');
  await need(0x2005, '010203040546');

  await need(0x2041, '01000101c012c012');
  await need(0x2042, '010000000000');
  await air.clock.advance(1e6);
  expect(host.events(ExtendedEvents.report)[0]).toMatchObject({ address: device.address });
  await need(0x2042, '000000000000');

  const perPhy = ['30', '18', '18'].map((window) => `6000${window}00180028000000f40100000000`).join('');
  const connect = () => need(0x2043, `01010000000000000007${perPhy}`);
  await connect();
  await need(0x200e);
  expect(host.events(Events.leEnhancedConnectionComplete)).toMatchObject([{ status: 0x02 }]);
  await need(0x2011, `00${device.address.split(':').toReversed().join('')}`);
  await connect();
  await air.clock.advance(1e6);
  expect(host.events(Events.leEnhancedConnectionComplete)).toMatchObject([
    { status: 0, peerAddress: device.address },
  ]);
  for (const opcode of [0x041d, 0x2016]) await need(opcode, '4000');
});
