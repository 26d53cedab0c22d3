import assert from 'node:assert/strict';
import fc, { type Arbitrary } from 'fast-check';
import { z } from 'zod';
import { Channel } from '../../bluetooth/acl.js';
import { deriveAddress } from '../../bluetooth/address.js';
import { toHex } from '../../bluetooth/bytes.js';
import { ClassicCommands } from '../../bluetooth/classic-hci.js';
import { unlessRefused } from '../../bluetooth/errors.js';
import { readExtendedResponse } from '../../bluetooth/extended-inquiry.js';
import { Commands } from '../../bluetooth/hci.js';
import { withFolder } from '../../central/classic/transfers.js';
import type { Peer } from '../../host/classic/peer.js';
import type { DataChannel } from '../../host/data-channel.js';
import { Psm, Signals } from '../../host/l2cap/signals.js';
import { ObexClient } from '../../host/obex/client.js';
import { FILE_TRANSFER, readListing, writeListing } from '../../host/obex/folder-listing.js';
import { readPacket, writePacket } from '../../host/obex/packet.js';
import {
  addressByte,
  FrameType,
  MessageType,
  readFrame,
  writeFrame,
  writeMessage,
} from '../../host/rfcomm/frame.js';
import { readElement, writeElement } from '../../host/sdp/element.js';
import { readPdu, writePdu } from '../../host/sdp/pdu.js';
import { recordOf } from '../../host/sdp/record.js';
import { classicOf } from '../../rig/classic/world.js';
import type { World } from '../../rig/world.js';
import { isFileName } from '../../scenario/schema/classic.js';
import { makeDualMode } from '../../sim/classic/commands.js';
import { SECOND_US } from '../../text/duration.js';
import { byteEdits, editedBytes, editsShape, hexOf, hexShape, mutatedHex } from '../mutate.js';
import { mustBeRefusal, target, type Target } from '../target.js';
import { withClassicSampleDevice } from './classic-sample-device.js';
import { elements, fileNames, frames, obexHeaders } from './classic-samples.js';
import { commandPackets, joined } from './packets.js';
import { lePackets, RawHost } from './raw-host.js';

const MOMENT_US = SECOND_US / 10;

const bytes = (hex: string): Buffer => Buffer.from(hex, 'hex');
const several = (packet: Arbitrary<string>): Arbitrary<string[]> =>
  fc.array(fc.oneof(packet, mutatedHex(packet)), { maxLength: 30, size: 'max' });

/** Gives the answers to each packet. */
async function exchange(dataChannel: DataChannel, packets: string[]): Promise<Buffer[][]> {
  const all: Buffer[][] = [];
  dataChannel.onData = (answer) => all.at(-1)?.push(answer);
  for (const packet of packets) {
    all.push([]);
    if (!dataChannel.closed) dataChannel.send(bytes(packet).subarray(0, dataChannel.room));
    await dataChannel.clock.advance(MOMENT_US);
  }
  return all;
}

const packetTarget = (
  name: string,
  packets: () => Arbitrary<string>,
  check: (all: string[], peer: Peer, world: World) => Promise<void>,
): Target =>
  target({
    name,
    batch: 10,
    shape: z.array(hexShape),
    inputs: () => several(packets()),
    check: (all) => withClassicSampleDevice((peer, world) => check(all, peer, world)),
  });

export const baseband = packetTarget(
  'baseband',
  () =>
    commandPackets(
      [...Object.values(ClassicCommands), Commands.reset, Commands.disconnect],
      [
        '',
        '338b9e02',
        '4000',
        toHex(bytes(deriveAddress('specimen', 'public').replaceAll(':', '')).reverse()),
      ],
    ),
  async (all, _, world) => {
    const host = new RawHost(world);
    makeDualMode(host.controller);
    await host.exchange([]);
    for (const packet of all.map(bytes)) {
      readExtendedResponse(packet.subarray(5));
      await host.checkAnswer(packet);
    }
  },
);

const word = fc.constantFrom('0000', '0100', '0300', '0110', '4000', '4100', '8000', '1700', '0102', 'ffff');
const signal = fc
  .tuple(fc.constantFrom(...Object.values(Signals)), fc.nat(4), fc.array(word, { maxLength: 6 }))
  .map(([{ code }, id, words]) => toHex(Uint8Array.of(code, id, words.length * 2, 0)) + words.join(''));

/** A packet's first byte picks its channel. The same bytes go to a Classic link and to an LE one. */
export const l2cap = packetTarget(
  'l2cap',
  () =>
    fc.oneof(
      signal.map((hex) => `00${hex}`),
      fc.constantFrom(
        '000201040001104100',
        '000402040040000000',
        '0005010600400000000000',
        '0014010a0080004000170017000200',
      ),
      joined(fc.constantFrom('40', '41'), fc.constantFrom('', '0400', '2000'), hexOf(0, 6)),
    ),
  async (all, peer, world) => {
    const le = new RawHost(world);
    await le.connect();
    for (const packet of all.map(bytes)) {
      const [channel, payload] = [(packet[0] ?? 0) & 0x41, packet.subarray(1)];
      peer.link.send(channel < 0x40 ? Channel.classicSignaling : channel, payload);
      await le.exchange(lePackets(le.handle ?? 0, channel < 0x40 ? Channel.signaling : channel, payload));
    }
    assert.deepEqual(await peer.echo(Uint8Array.of(7)), Uint8Array.of(7));
  },
);

export const sdp = packetTarget(
  'sdp',
  () =>
    fc
      .tuple(
        fc.constantFrom(2, 4, 6),
        fc.oneof(
          fc.constantFrom('3503191002', '00010000'),
          elements.map((each) => toHex(writeElement(each))),
        ),
        fc.constantFrom('0001', '000735050a0000ffff', 'ffff3503090100'),
        fc.constantFrom('00', '0400000001', '0400000002'),
      )
      .map(([id, ...parts]) => toHex(writePdu(id, 1, bytes(parts.join(''))))),
  async (all, peer) => {
    const { dataChannel } = await peer.openChannel(Psm.sdp, { mtu: 48 });
    for (const [index, answers] of (await exchange(dataChannel, all)).entries()) {
      assert(
        answers.length === 1 && answers.every((answer) => readPdu(answer).parameters),
        `${all[index]} got ${answers.length} answers, or a malformed one.`,
      );
      const [element] = unlessRefused(() => readElement(bytes(all[index] ?? ''), 5)) ?? [];
      if (!element) continue;
      assert.deepEqual(readElement(writeElement(element))[0], element);
      recordOf({ 0: element, 1: element, 4: element, 6: element, 0x100: element });
    }
  },
);

const control = fc
  .tuple(
    fc.constantFrom(...Object.values(MessageType), 0x3f),
    fc.boolean(),
    fc.constantFrom(2, addressByte(2)),
    fc.constantFrom(0, 1, 7).chain((size) => hexOf(size, size)),
  )
  .map(([type, command, first, rest]) => ({
    dlci: 0,
    command: true,
    type: FrameType.uih,
    data: writeMessage({ type, command, data: Buffer.concat([Buffer.of(first), bytes(rest)]) }),
  }));

export const rfcomm = packetTarget(
  'rfcomm',
  () => fc.oneof(frames, control).map((frame) => toHex(writeFrame(frame))),
  async (all, peer) => {
    const { dataChannel } = await peer.openChannel(Psm.rfcomm);
    const start = [0, 2].map((dlci) =>
      toHex(writeFrame({ dlci, command: true, type: FrameType.sabm, data: new Uint8Array() })),
    );
    for (const answer of (await exchange(dataChannel, [...start, ...all])).flat())
      assert(readFrame(answer), `It sent the invalid frame ${toHex(answer)}.`);
    for (const frame of all.flatMap((hex) => readFrame(bytes(hex)) ?? []))
      assert.deepEqual(readFrame(writeFrame(frame)), frame);
  },
);

export const obex = packetTarget(
  'obex',
  () =>
    fc
      .tuple(
        fc.constantFrom(0x02, 0x82, 0x82, 0x03, 0x83, 0x85, 0xff, 0x86),
        fc.nat(3),
        fc.oneof(
          obexHeaders,
          fileNames.map((name) => ({ name, endOfBody: Buffer.of(1) })),
        ),
      )
      .map(([code, flags, headers]) =>
        toHex(writePacket({ code, fields: code === 0x85 ? Buffer.of(flags, 0) : undefined, headers })),
      ),
  async (all, peer, world) => {
    const port = await peer.openSerial('1106');
    await new ObexClient(port).connect({ target: FILE_TRANSFER });
    // With a length that is right, each must get one answer.
    const framed = all.map(bytes).filter(({ length }) => length >= 3 && length <= port.mtu.outgoing);
    for (const packet of framed) packet.writeUInt16BE(packet.length, 1);
    const answers: Buffer[] = [];
    port.dataChannel.onData = (data) => answers.push(data);
    for (const packet of framed) {
      port.write(packet);
      await world.clock.advance(MOMENT_US);
      assert(
        readPacket(Buffer.concat(answers.splice(0)), (packet[0] ?? 0) % 0x80 === 0 ? 4 : 0),
        `${toHex(packet)} did not get one sound answer.`,
      );
      const read = readPacket(packet);
      if (read?.headers.name && isFileName(read.headers.name)) {
        const entries = [{ name: read.headers.name, folder: true }];
        assert.deepEqual(readListing(writeListing(entries, true)), entries);
      }
    }
    port.write(Buffer.concat(all.map(bytes)));
  },
);

export const classicClient = target({
  name: 'classic-client',
  batch: 10,
  shape: z.array(z.object({ packet: z.int(), edits: editsShape })),
  inputs: () => fc.array(fc.record({ packet: fc.noBias(fc.nat(40)), edits: byteEdits }), { maxLength: 4 }),
  check: (changes) =>
    withClassicSampleDevice(async (peer, world) => {
      const link = classicOf(world).devices.get('specimen')?.stack?.peers.values().next().value?.link;
      assert(link);
      const send = link.send.bind(link);
      let sent = 0;
      link.send = (channel, payload) => {
        const number = sent++;
        send(channel, editedBytes(payload, changes.find(({ packet }) => packet === number)?.edits ?? []));
      };
      await withFolder(classicOf(world).servicesOf({ central: 'fuzzer' }), ['folder'], async (client) => {
        await client.list();
        await client.put('c.bin', (await client.get('b.bin')).body);
      }).catch(mustBeRefusal);
      await peer.disconnect();
      assert(world.clock.nowUs < 600 * SECOND_US, 'An operation outlasted its timeouts.');
    }),
});
