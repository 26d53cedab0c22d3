// OBEX's packets and headers. Section numbers are of IrOBEX 1.5. It is big-endian.
import type { Duplex } from 'node:stream';
import { BluerigError, invalidValue } from '../../bluetooth/errors.js';
import { showValue } from '../../controls/value.js';
import { suggest } from '../../text/suggest.js';

/** 3.4, without the final bit. */
export const Opcode = {
  connect: 0x00,
  disconnect: 0x01,
  put: 0x02,
  get: 0x03,
  setPath: 0x05,
  abort: 0x7f,
} as const;
export const FINAL = 0x80;
export const MIN_PACKET_LENGTH = 255;
export const MAX_PACKET_LENGTH = 65_535;
/** A packet's code and length, and a body header's id and length. */
export const PREFIX_BYTES = 3;
export const SetPathFlag = { up: 1, dontCreate: 2 } as const;
export const CONNECT_FIELDS = 4;

export const connectFields = (maxLength: number): Buffer => Buffer.of(0x10, 0, maxLength >> 8, maxLength);

/** 2.1. The top two bits of an id give its encoding: Unicode text, bytes, one byte, or four. */
const HEADER_IDS = {
  count: 0xc0,
  name: 0x01,
  type: 0x42,
  length: 0xc3,
  time: 0x44,
  timestamp: 0xc4,
  description: 0x05,
  target: 0x46,
  http: 0x47,
  body: 0x48,
  endOfBody: 0x49,
  who: 0x4a,
  connectionId: 0xcb,
  applicationParameters: 0x4c,
  authenticationChallenge: 0x4d,
  authenticationResponse: 0x4e,
  creatorId: 0xcf,
  wanUuid: 0x50,
  objectClass: 0x51,
  sessionParameters: 0x52,
  sessionSequenceNumber: 0x93,
  actionId: 0x94,
  destinationName: 0x15,
  permissions: 0xd6,
  singleResponseMode: 0x97,
  singleResponseParameters: 0x98,
} as const;
type HeaderName = keyof typeof HEADER_IDS;
const HEADER_NAMES = new Map<number, string>(Object.entries(HEADER_IDS).map(([name, id]) => [id, name]));

type Named<Names extends HeaderName, Value> = { [Name in Names]?: Value };
type TextName = 'name' | 'type' | 'time' | 'description' | 'destinationName';
type NumberName =
  | 'count'
  | 'length'
  | 'timestamp'
  | 'connectionId'
  | 'creatorId'
  | 'sessionSequenceNumber'
  | 'actionId'
  | 'permissions'
  | 'singleResponseMode'
  | 'singleResponseParameters';

/** The standard ones by name, and any other by its id. */
export type ObexHeaders = Named<TextName, string> &
  Named<NumberName, number> &
  Named<Exclude<HeaderName, TextName | NumberName>, Uint8Array> & {
    [id: number]: string | number | Uint8Array | undefined;
  };

export interface Packet {
  code: number;
  /** What Connect and SetPath have before their headers. */
  fields?: Buffer;
  headers: ObexHeaders;
}

function contentOf(id: number, value: unknown): Uint8Array | undefined {
  const encoding = id >> 6;
  if (encoding === 0)
    return typeof value === 'string' ? Buffer.from(value && `${value}\0`, 'utf16le').swap16() : undefined;
  if (encoding === 1 && typeof value === 'string')
    return Buffer.from(id === HEADER_IDS.type ? `${value}\0` : value);
  if (encoding === 1) return value instanceof Uint8Array ? value : undefined;
  if (
    typeof value !== 'number' ||
    !Number.isInteger(value) ||
    value < 0 ||
    value >= (encoding === 2 ? 2 ** 8 : 2 ** 32)
  )
    return undefined;
  return encoding === 2 ? Buffer.of(value) : Buffer.of(value >>> 24, value >> 16, value >> 8, value);
}

/** Each on its own, in the order in which they must go: those that address the packet first, and the body last. */
function writeHeaders(headers: ObexHeaders): Buffer[] {
  const rank = (key: string): number =>
    key === 'connectionId' || key === 'target' ? 0 : key === 'body' ? 2 : key === 'endOfBody' ? 3 : 1;
  return Object.entries(headers)
    .filter(([, value]) => value !== undefined)
    .sort(([a], [b]) => rank(a) - rank(b))
    .map(([key, value]) => {
      const id = Object.hasOwn(HEADER_IDS, key)
        ? HEADER_IDS[key as HeaderName]
        : /^\d+$/.test(key)
          ? Number(key)
          : Infinity;
      if (id > 0xff)
        throw invalidValue(
          `There is no OBEX header "${key}". Give an id up to 255, or a name. ${suggest(key, Object.keys(HEADER_IDS), 'names')}`,
        );
      const content = contentOf(id, value);
      if (!content)
        throw invalidValue(
          `The OBEX header ${key} holds ${['text', 'bytes', 'a number up to 255', 'a 32-bit number'][id >> 6]}, not ${showValue(value)}.`,
        );
      const length = PREFIX_BYTES + content.length;
      return Buffer.concat([id >> 6 < 2 ? Buffer.of(id, length >> 8, length) : Buffer.of(id), content]);
    });
}

export function writePacket(
  { code, fields = Buffer.alloc(0), headers }: Packet,
  maxLength = MAX_PACKET_LENGTH,
): Buffer {
  const packet = Buffer.concat([Buffer.of(code, 0, 0), fields, ...writeHeaders(headers)]);
  if (packet.length > maxLength)
    throw new BluerigError(
      'too-long',
      `This OBEX packet has ${packet.length} bytes, and the other side takes ${maxLength}. Shorten its headers.`,
    );
  packet.writeUInt16BE(packet.length, 1);
  return packet;
}

/** Shares headers out among packets that have `room` for them. There is always at least one share. */
export function shareOut(headers: ObexHeaders, room: number): ObexHeaders[] {
  const shares: ObexHeaders[] = [{}];
  let used = 0;
  for (const [key, value] of Object.entries(headers)) {
    const size = writeHeaders({ [key]: value } as ObexHeaders)[0]?.length ?? 0;
    if (size > room)
      throw new BluerigError(
        'too-long',
        `The OBEX header ${key} has ${size} bytes, and a packet has room for ${room}. Shorten it.`,
      );
    if ((used += size) > room) [used] = [size, shares.push({})];
    Object.assign(shares.at(-1) ?? {}, { [key]: value });
  }
  return shares;
}

export const sizeOf = (headers: ObexHeaders): number =>
  writeHeaders(headers).reduce((sum, { length }) => sum + length, 0);

function valueOf(id: number, content: Buffer): string | number | Buffer | undefined {
  if (id >> 6 >= 2) return content.readUIntBE(0, content.length);
  if (id >> 6 === 0)
    return content.length % 2 === 0
      ? Buffer.from(content).swap16().toString('utf16le').replace(/\0$/, '')
      : undefined;
  return id === HEADER_IDS.type || id === HEADER_IDS.time ? content.toString().replace(/\0$/, '') : content;
}

/** Undefined for a malformed one. */
export function readPacket(packet: Buffer, fieldBytes = 0): Packet | undefined {
  const headers: Record<string, unknown> = {};
  let at = PREFIX_BYTES + fieldBytes;
  if (packet.length < at || packet.readUInt16BE(1) !== packet.length) return undefined;
  while (at < packet.length) {
    const id = packet.readUInt8(at);
    const start = at + (id >> 6 < 2 ? PREFIX_BYTES : 1);
    if (start > packet.length) return undefined;
    const end = id >> 6 < 2 ? at + packet.readUInt16BE(at + 1) : start + (id >> 6 === 2 ? 1 : 4);
    const value = end < start || end > packet.length ? undefined : valueOf(id, packet.subarray(start, end));
    if (value === undefined) return undefined;
    const key = HEADER_NAMES.get(id) ?? id;
    const earlier = key === 'body' || key === 'endOfBody' ? headers[key] : undefined;
    headers[key] = earlier ? Buffer.concat([earlier as Buffer, value as Buffer]) : value;
    at = end;
  }
  return {
    code: packet.readUInt8(0),
    fields: packet.subarray(PREFIX_BYTES, PREFIX_BYTES + fieldBytes),
    headers: headers as ObexHeaders,
  };
}

/** The packets of a stream. One that claims less than three bytes is the last, since the next can't be found. */
export async function* packetsOf(stream: Duplex): AsyncGenerator<Buffer, void> {
  let parts: Buffer[] = [];
  let [size, needed] = [0, PREFIX_BYTES];
  for await (const chunk of stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    parts.push(chunk);
    for (size += chunk.length; size >= needed;) {
      const all = parts.length === 1 ? (parts[0] ?? chunk) : Buffer.concat(parts);
      needed = all.readUInt16BE(1);
      if (needed < PREFIX_BYTES) return void (yield all.subarray(0, PREFIX_BYTES));
      parts = [size < needed ? all : all.subarray(needed)];
      if (size < needed) break;
      yield all.subarray(0, needed);
      [size, needed] = [size - needed, PREFIX_BYTES];
    }
  }
}
