// ACL data packets (Core Vol 4 Part E 5.4.2) and the L2CAP frames in them (Vol 3 Part A 3.1).
import { PacketType } from './hci.js';

export const Channel = { att: 0x0004, signaling: 0x0005, security: 0x0006 } as const;

const HEADER_BYTES = 5;
const FRAME_HEADER_BYTES = 4;
const CONTINUING = 0b01;
const FIRST_TOWARD_HOST = 0b10;

export interface Fragment {
  first: boolean;
  data: Buffer;
}

export function readAcl(packet: Buffer): (Fragment & { handle: number }) | undefined {
  if (packet.length < HEADER_BYTES || packet.readUInt16LE(3) !== packet.length - HEADER_BYTES)
    return undefined;
  const handleAndFlags = packet.readUInt16LE(1);
  return {
    handle: handleAndFlags & 0x0fff,
    first: ((handleAndFlags >> 12) & 0b11) !== CONTINUING,
    data: packet.subarray(HEADER_BYTES),
  };
}

/** As a controller hands it to its host. */
export function writeAcl(handle: number, { first, data }: Fragment): Buffer {
  const packet = Buffer.allocUnsafe(HEADER_BYTES + data.length);
  packet[0] = PacketType.acl;
  packet.writeUInt16LE(handle | ((first ? FIRST_TOWARD_HOST : CONTINUING) << 12), 1);
  packet.writeUInt16LE(data.length, 3);
  packet.set(data, HEADER_BYTES);
  return packet;
}

/** A first fragment too short for its L2CAP header, on which bleno and noble both throw. */
export function lacksFrameHeader(packet: Buffer): boolean {
  return (
    packet[0] === PacketType.acl &&
    packet.length < HEADER_BYTES + FRAME_HEADER_BYTES &&
    readAcl(packet)?.first !== false
  );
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
