// Advertising data (Core Specification Supplement, Part A).
import { toUtf8 } from './bytes.js';
import { BluerigError } from './errors.js';
import { isUuid16, uuidToBytes, type Uuid } from './uuid.js';

export const MAX_ADVERTISING_BYTES = 31;
const MAX_STRUCTURE_BYTES = 256;

export const DataType = {
  flags: 0x01,
  services16: 0x03,
  services128: 0x07,
  shortName: 0x08,
  name: 0x09,
  txPower: 0x0a,
  serviceData16: 0x16,
  appearance: 0x19,
  serviceData32: 0x20,
  serviceData128: 0x21,
  manufacturerData: 0xff,
} as const;

const Flags = { generalDiscoverable: 0x02, withoutClassic: 0x04, bothAtOnce: 0x08 } as const;

export interface AdvertisingContent {
  name: string;
  /** Nobody chose the name, so it is left out rather than cut or put in the scan response. */
  nameIsOptional?: boolean;
  /** The same address also takes Classic connections. */
  dualMode?: boolean;
  /** What an extended advertisement holds. It has no scan response. */
  room?: number;
  /** Sent as they are, in place of what would be packed there. */
  data?: Uint8Array;
  scanResponse?: Uint8Array;
  services?: readonly Uuid[];
  appearance?: number;
  txPower?: number;
  manufacturerData?: readonly { company: number; data: Uint8Array }[];
  serviceData?: readonly { uuid: Uuid; data: Uint8Array }[];
}

export const structure = (type: number, ...parts: Uint8Array[]): Buffer => {
  const data = Buffer.concat(parts);
  return Buffer.concat([Uint8Array.of(data.length + 1, type), data]);
};

const word = (value: number): Uint8Array => Uint8Array.of(value, value >> 8);

function structuresOf(content: AdvertisingContent): [what: string, bytes: Buffer][] {
  const { services = [], appearance, txPower, manufacturerData = [], serviceData = [] } = content;
  const short = services.filter(isUuid16).map(uuidToBytes);
  const long = services.filter((uuid) => !isUuid16(uuid)).map(uuidToBytes);
  const flags = Flags.generalDiscoverable | (content.dualMode ? Flags.bothAtOnce : Flags.withoutClassic);
  const all: [string, Buffer | false | undefined][] = [
    ['flags', structure(DataType.flags, Uint8Array.of(flags))],
    ['16-bit services', short.length > 0 && structure(DataType.services16, ...short)],
    ['128-bit services', long.length > 0 && structure(DataType.services128, ...long)],
    ...manufacturerData.map(({ company, data }): [string, Buffer] => [
      'manufacturer data',
      structure(DataType.manufacturerData, word(company), data),
    ]),
    ...serviceData.map(({ uuid, data }): [string, Buffer] => [
      'service data',
      structure(isUuid16(uuid) ? DataType.serviceData16 : DataType.serviceData128, uuidToBytes(uuid), data),
    ]),
    ['appearance', appearance !== undefined && structure(DataType.appearance, word(appearance))],
    ['transmit power', txPower !== undefined && structure(DataType.txPower, Uint8Array.of(txPower))],
  ];
  return all.filter((entry): entry is [string, Buffer] => Boolean(entry[1]));
}

/** The longest start of `name` that has at most `room` bytes and ends between two characters. */
export function shorten(name: Uint8Array, room: number): Uint8Array {
  let end = room;
  while (end > 0 && ((name[end] ?? 0) & 0xc0) === 0x80) end--;
  return name.subarray(0, end);
}

/** Fills the advertisement first and the scan response after it. The name comes last, shortened if it must be. */
export function packAdvertising(content: AdvertisingContent): { data: Buffer; scanResponse: Buffer } {
  const { room: most = MAX_ADVERTISING_BYTES } = content;
  const remedy = content.room ? 'Advertise less.' : 'Advertise less, or add "extended: true".';
  const packets: Record<'data' | 'scanResponse', Buffer> = {
    data: Buffer.from(content.data ?? []),
    scanResponse: Buffer.from(content.scanResponse ?? []),
  };
  for (const [key, { length }] of Object.entries(packets))
    if (length > most)
      throw new BluerigError(
        'too-long',
        `There is no room for ${length} bytes in "${key}", which holds ${most}. ${remedy}`,
      );
  if (content.data) return packets;
  const room = (key: keyof typeof packets): number => (content[key] ? 0 : most - packets[key].length);
  const place = (bytes: Buffer): boolean => {
    const key = (['data', 'scanResponse'] as const).find((candidate) => bytes.length <= room(candidate));
    if (key) packets[key] = Buffer.concat([packets[key], bytes]);
    return key !== undefined;
  };

  for (const [what, bytes] of structuresOf(content)) {
    if (bytes.length > MAX_STRUCTURE_BYTES && content.room)
      throw new BluerigError(
        'too-long',
        `The ${what} takes ${bytes.length} bytes, and one entry has at most ${MAX_STRUCTURE_BYTES}. Split it.`,
      );
    if (place(bytes)) continue;
    throw new BluerigError(
      'too-long',
      `There is no room for the ${what} (${bytes.length} bytes): the advertisement has ${room('data')} of its ` +
        `${most} bytes left, and the scan response ${room('scanResponse')}. ${remedy}`,
    );
  }
  const name = shorten(toUtf8(content.name), MAX_STRUCTURE_BYTES - 2);
  if (content.nameIsOptional && name.length + 2 > room('data')) return packets;
  if (name.length > 0 && !place(structure(DataType.name, name))) {
    const start = shorten(name, Math.max(0, room('data') - 2, room('scanResponse') - 2));
    if (start.length > 0) place(structure(DataType.shortName, start));
  }
  return packets;
}

/** Up to the first that is empty or runs past the end. */
export function readStructures(packet: Buffer): { type: number; data: Buffer }[] {
  const all = [];
  for (let at = 0, length; (length = packet[at]) && at + length < packet.length; at += 1 + length)
    all.push({ type: packet.readUInt8(at + 1), data: packet.subarray(at + 2, at + 1 + length) });
  return all;
}

/** The data of the first structure of that type. */
export const findAdvertised = (packet: Buffer, type: number): Buffer | undefined =>
  readStructures(packet).find((each) => each.type === type)?.data;

/** At least one part, each of at most `room` bytes. Where it can, it cuts between two structures, since Wireshark reads each part by itself. */
export function fragmentsOf(data: Uint8Array, room: number): Uint8Array[] {
  const parts: Uint8Array[] = [];
  let start = 0;
  for (let at = 0; at < data.length;) {
    const end = Math.min(data.length, at + 1 + (data[at] ?? 0));
    if (end - start > room && at > start) parts.push(data.subarray(start, (start = at)));
    while (end - start > room) parts.push(data.subarray(start, (start += room)));
    at = end;
  }
  return [...parts, data.subarray(start)];
}
