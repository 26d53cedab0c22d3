// ACL data packets (Core Vol 4 Part E 5.4.2) and the L2CAP frames in them (Vol 3 Part A 3.1).
import { Events, PacketType } from './hci.js';

export const Channel = { att: 0x0004, signaling: 0x0005, security: 0x0006 } as const;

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

let lastCompleted: { handle: number; packets: number; event: Buffer } | undefined;

/** Nearly every other packet is one of these, and mostly the same as the last. */
export function writeCompletedPackets(handle: number, packets: number): Buffer {
  if (lastCompleted?.handle !== handle || lastCompleted.packets !== packets)
    lastCompleted = {
      handle,
      packets,
      event: Events.completedPackets.write({ handles: 1, handle, packets }),
    };
  return lastCompleted.event;
}

/** A first fragment too short for its L2CAP header, on which bleno and noble both throw. */
export function lacksFrameHeader(packet: Buffer): boolean {
  return (
    packet[0] === PacketType.acl &&
    packet.length < ACL_HEADER_BYTES + FRAME_HEADER_BYTES &&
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
