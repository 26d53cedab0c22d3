// ACL data packets (Core Vol 4 Part E 5.4.2) and the L2CAP frames in them (Vol 3 Part A 3.1).
import type { BluerigError } from './errors.js';
import { PacketType } from './hci.js';

export const Channel = {
  classicSignaling: 0x0001,
  att: 0x0004,
  signaling: 0x0005,
  security: 0x0006,
} as const;

export const ACL_HEADER_BYTES = 5;
const FRAME_HEADER_BYTES = 4;
const CONTINUING = 0b01;
const FIRST_TOWARD_HOST = 0b10;

export interface Fragment {
  first: boolean;
  data: Buffer;
}

/** Undefined if the packet is not as long as it says. */
export function handleOfAcl(packet: Buffer): number | undefined {
  const whole =
    packet.length >= ACL_HEADER_BYTES && packet.readUInt16LE(3) === packet.length - ACL_HEADER_BYTES;
  return whole ? packet.readUInt16LE(1) & 0x0fff : undefined;
}

const isFirst = (packet: Buffer): boolean => ((packet.readUInt8(2) >> 4) & 0b11) !== CONTINUING;

export const fragmentOf = (packet: Buffer): Fragment => ({
  first: isFirst(packet),
  data: packet.subarray(ACL_HEADER_BYTES),
});

export function readAcl(packet: Buffer): (Fragment & { handle: number }) | undefined {
  const handle = handleOfAcl(packet);
  return handle === undefined ? undefined : { handle, ...fragmentOf(packet) };
}

/** What one host sent, as the other's controller hands it over. */
export function forwardAcl(handle: number, sent: Buffer): Buffer {
  const packet = Buffer.allocUnsafe(sent.length);
  packet.set(sent);
  packet.writeUInt16LE(handle | ((isFirst(sent) ? FIRST_TOWARD_HOST : CONTINUING) << 12), 1);
  return packet;
}

/** The same data, in packets that carry at most `room` bytes each. */
export function splitAcl(packet: Buffer, room: number): Buffer[] {
  const data = packet.subarray(ACL_HEADER_BYTES);
  if (data.length <= room) return [packet];
  const first = packet.readUInt16LE(1);
  return Array.from({ length: Math.ceil(data.length / room) }, (_, index) => {
    const part = data.subarray(index * room, (index + 1) * room);
    const header = index === 0 ? first : (first & 0x0fff) | (CONTINUING << 12);
    return Buffer.concat([
      Buffer.of(PacketType.acl, header, header >> 8, part.length, part.length >> 8),
      part,
    ]);
  });
}

/** A first fragment too short for its L2CAP header, on which bleno and noble both throw. */
export function lacksFrameHeader(packet: Buffer): boolean {
  return (
    packet[0] === PacketType.acl &&
    packet.length < ACL_HEADER_BYTES + FRAME_HEADER_BYTES &&
    readAcl(packet)?.first !== false
  );
}

/** An L2CAP frame as a host sends it, in fragments of at most `room` bytes. */
export function framePackets(handle: number, channel: number, payload: Uint8Array, room: number): Buffer[] {
  const frame = Buffer.concat([
    Buffer.of(payload.length, payload.length >> 8, channel, channel >> 8),
    payload,
  ]);
  const packets: Buffer[] = [];
  for (let at = 0; at < frame.length; at += room) {
    const part = frame.subarray(at, at + room);
    const flags = at === 0 ? 0 : CONTINUING << 4;
    packets.push(
      Buffer.concat([
        Buffer.of(PacketType.acl, handle, (handle >> 8) | flags, part.length, part.length >> 8),
        part,
      ]),
    );
  }
  return packets;
}

/** Joins the fragments that travel one way on one link. */
export class FrameAssembler {
  #partial: Buffer | undefined;

  add({ first, data }: Fragment): { channel: number; payload: Buffer } | undefined {
    const frame = first ? data : this.#partial && Buffer.concat([this.#partial, data]);
    this.#partial = frame;
    if (!frame || frame.length < FRAME_HEADER_BYTES) return undefined;
    const missing = FRAME_HEADER_BYTES + frame.readUInt16LE(0) - frame.length;
    if (missing <= 0) this.#partial = undefined;
    return missing === 0
      ? { channel: frame.readUInt16LE(2), payload: frame.subarray(FRAME_HEADER_BYTES) }
      : undefined;
  }
}

/** Takes a link's signalling and dynamic channels, which bleno and noble leave to the kernel. */
export interface ChannelLayer {
  receive(channel: number, payload: Buffer): void;
  lose(error: BluerigError): void;
}

/** Odd codes are responses, up to the enhanced credit-based ones, which break that rule. An unknown code is rejected (4.1). */
export const isSignalResponse = (code: number): boolean =>
  code === 0x18 || code === 0x1a || (code % 2 === 1 && code <= 0x15);

/** Without a channel layer, a signalling request is "not understood" (Core Vol 3 Part A 4.1). */
export function rejectionOf(channel: number, [code = 1, id = 0]: Buffer): Buffer | undefined {
  return channel === Channel.signaling && !isSignalResponse(code) && id !== 0
    ? Buffer.of(0x01, id, 2, 0, 0, 0)
    : undefined;
}
