import assert from 'node:assert/strict';
import fc, { type Arbitrary } from 'fast-check';
import { z } from 'zod';
import { Channel } from '../../bluetooth/acl.js';
import { deriveAddress } from '../../bluetooth/address.js';
import { Att, isRequest, MAX_MTU } from '../../bluetooth/att.js';
import { toHex } from '../../bluetooth/bytes.js';
import { ExtendedCommands } from '../../bluetooth/extended-hci.js';
import { Commands, PacketType } from '../../bluetooth/hci.js';
import { Smp } from '../../bluetooth/smp.js';
import { openApp } from '../../rig/apps.js';
import { SECOND_US } from '../../text/duration.js';
import { byteEdits, editedBytes, editsShape, hexOf, hexShape, mutatedHex } from '../mutate.js';
import { mustBeRefusal, target } from '../target.js';
import { connectionRequest, lePackets, RawHost } from './raw-host.js';
import { checkRecovery, withSampleDevice } from './sample-device.js';

export const hexBytes = (...bytes: number[]): string => toHex(Uint8Array.from(bytes));
export const joined = (...parts: Arbitrary<string>[]): Arbitrary<string> =>
  fc.tuple(...parts).map((all) => all.join(''));
const word = fc
  .oneof(
    { arbitrary: fc.noBias(fc.nat(32)), weight: 5 },
    fc.constantFrom(0xffff, 0x2800, 0x2801, 0x2802, 0x2803, 0x2902, 0x2a19, 512),
  )
  .map((value) => hexBytes(value, value >> 8));

const attPdus = joined(
  fc.constantFrom(...Object.values(Att).map(({ opcode }) => hexBytes(opcode))),
  fc.array(word, { maxLength: 4 }).map((words) => words.join('')),
  fc.oneof({ arbitrary: fc.constant(''), weight: 4 }, hexOf(0, 20), hexOf(0, 530)),
);
export const smpPdus = fc
  .constantFrom(...Object.values(Smp))
  .chain(({ opcode, size }) => hexOf(size, size).map((rest) => hexBytes(opcode) + rest));

const frames = fc.oneof(
  {
    arbitrary: fc.record({
      channel: fc.constant<number>(Channel.att),
      hex: fc.oneof(attPdus, mutatedHex(attPdus)),
    }),
    weight: 6,
  },
  fc.record({ channel: fc.constant(Channel.security), hex: mutatedHex(smpPdus) }),
  fc.record({
    channel: fc.constantFrom(Channel.signaling, 0, 1, 0x40),
    hex: mutatedHex(
      fc.constantFrom('120108000600060000006400', '14010a0080004000170017000100', '0601040040004000'),
    ),
  }),
);
const frameShape = z.object({ channel: z.int().min(0).max(0xffff), hex: hexShape });

export const att = target({
  name: 'att',
  batch: 10,
  shape: z.array(frameShape),
  inputs: () => fc.array(frames, { maxLength: 40, size: 'max' }),
  check: (all) =>
    withSampleDevice(async (world) => {
      const host = new RawHost(world);
      await host.connect();
      for (const { channel, hex } of all) {
        const pdu = Buffer.from(hex, 'hex');
        await host.exchange(lePackets(host.handle ?? 0, channel, pdu));
        const answers = host.frames.filter(
          (frame) =>
            frame.channel === Channel.att &&
            frame.payload[0] !== Att.notification.opcode &&
            frame.payload[0] !== Att.indication.opcode,
        );
        if (host.handle === undefined) break;
        assert.equal(
          answers.length,
          Number(channel === Channel.att && isRequest(pdu[0] ?? 1)),
          `${hex} got ${answers.length} answers.`,
        );
        assert(
          answers.every(({ payload }) => payload.length <= MAX_MTU),
          `The answer to ${hex} is too long.`,
        );
      }
      await checkRecovery(world);
    }),
});

/** Commands of the right length, whose parameters begin with one of `starts`. */
export const commandPackets = (
  all: { opcode: number; size: number }[],
  starts: string[],
): Arbitrary<string> =>
  fc
    .constantFrom(...all)
    .chain(({ opcode, size }) =>
      joined(fc.constantFrom(...starts), hexOf(size, size)).map(
        (rest) => hexBytes(PacketType.command, opcode, opcode >> 8, size) + rest.slice(0, size * 2),
      ),
    );

// Most commands about a link start with its handle.
const commands = commandPackets(
  [...Object.values(Commands), ...Object.values(ExtendedCommands)],
  ['4000', ''],
);
const data = frames.map(
  ({ channel, hex }) => lePackets(0x40, channel, Buffer.from(hex, 'hex'))[0]?.toString('hex') ?? '',
);
const sensible = fc.constantFrom(
  connectionRequest(deriveAddress('specimen', 'public')).toString('hex'),
  '010c20020100',
  '010a200101',
  '01060403400013',
);

export const hci = target({
  name: 'hci',
  batch: 10,
  shape: z.array(hexShape),
  inputs: () =>
    fc.array(fc.oneof(commands, sensible, mutatedHex(fc.oneof(commands, data, sensible))), {
      maxLength: 40,
      size: 'max',
    }),
  check: (all) =>
    withSampleDevice(async (world) => {
      const host = new RawHost(world);
      await host.connect();
      for (const hex of all) await host.checkAnswer(Buffer.from(hex, 'hex'));
      host.controller.reset();
      await checkRecovery(world);
    }),
});

export const central = target({
  name: 'central',
  batch: 10,
  shape: z.object({
    advertised: editsShape,
    /** The device's packet of that number is edited, as a whole or within its frame, and may be followed by another. */
    changes: z.array(
      z.object({ packet: z.int(), whole: z.boolean(), edits: editsShape, extra: frameShape.nullable() }),
    ),
  }),
  inputs: () =>
    fc.record({
      advertised: byteEdits,
      changes: fc.array(
        fc.record({
          packet: fc.noBias(fc.nat(70)),
          whole: fc.nat(5).map((sixth) => sixth === 5),
          edits: byteEdits,
          extra: fc.option(frames, { freq: 2 }),
        }),
        { maxLength: 6 },
      ),
    }),
  check: ({ advertised, changes }) =>
    withSampleDevice(async (world) => {
      const { controller } = world.peripheral(undefined);
      controller.advertiser.data = editedBytes(controller.advertiser.data, advertised).subarray(0, 31);
      const send = controller.send.bind(controller);
      let sent = 0;
      controller.send = (packet) => {
        const number = packet[0] === PacketType.acl ? sent++ : -1;
        const change = changes.find((each) => each.packet === number);
        if (!change) return send(packet);
        const { whole, edits, extra } = change;
        const handle = packet.readUInt8(1);
        const changed = whole
          ? [Buffer.concat([packet.subarray(0, 1), editedBytes(packet.subarray(1), edits)])]
          : lePackets(handle, packet.readUInt16LE(7), editedBytes(packet.subarray(9), edits));
        for (const each of [
          ...changed,
          ...(extra ? lePackets(handle, extra.channel, Buffer.from(extra.hex, 'hex')) : []),
        ])
          send(each);
      };

      const app = openApp(world, undefined, { mtu: 50 });
      const use = async (): Promise<void> => {
        await app.firstReady();
        await app.control('Text').write('written in parts, since it is longer than one packet holds');
        await app.refresh();
      };
      let ended = false;
      const using = use()
        .catch(mustBeRefusal)
        .finally(() => (ended = true));
      await Promise.all([
        using,
        world.clock
          .until(() => ended, 3600 * SECOND_US)
          .then((did) => assert(did, `The app hangs in "${app.state}".`)),
      ]);
      await app.disconnect();
      controller.send = send;
      world.peripheral(undefined).powerOff();
      world.peripheral(undefined).powerOn();
      await checkRecovery(world);
    }),
});
