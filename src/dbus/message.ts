// The D-Bus specification, "Message Format".
import { invalidValue } from '../bluetooth/errors.js';
import { aligned, Reader, Writer } from './marshal.js';
import { parseSignature, variant, type Value, type Variant } from './signature.js';

export const MAX_MESSAGE_BYTES = 2 ** 20;
export const FIXED_HEADER_BYTES = 16;
export const NO_REPLY_EXPECTED = 1;
export const MessageType = { method_call: 1, method_return: 2, error: 3, signal: 4 } as const;

export interface Message {
  type: number;
  flags: number;
  serial: number;
  path?: string;
  interface?: string;
  member?: string;
  errorName?: string;
  replySerial?: number;
  destination?: string;
  sender?: string;
  signature: string;
  body: readonly Value[];
}

const HEADER = parseSignature('yyyyuua(yv)');
const [LITTLE_ENDIAN, BIG_ENDIAN, VERSION] = [0x6c, 0x42, 1];

const DOTTED = /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)+$/;
const BUS_NAME = /^(:[\w-]+(\.[\w-]+)+|[A-Za-z_-][\w-]*(\.[A-Za-z_-][\w-]*)+)$/;
const MAX_NAME_BYTES = 255;

/** Their codes count from 1. */
const FIELDS: [key: keyof Message, type: string, name?: RegExp][] = [
  ['path', 'o'],
  ['interface', 's', DOTTED],
  ['member', 's', /^[A-Za-z_]\w*$/],
  ['errorName', 's', DOTTED],
  ['replySerial', 'u'],
  ['destination', 's', BUS_NAME],
  ['sender', 's', BUS_NAME],
  ['signature', 'g'],
];

const REQUIRED: Record<number, (keyof Message)[] | undefined> = {
  [MessageType.method_call]: ['path', 'member'],
  [MessageType.method_return]: ['replySerial'],
  [MessageType.error]: ['errorName', 'replySerial'],
  [MessageType.signal]: ['path', 'interface', 'member'],
};

export function encodeMessage(message: Message): Buffer {
  const body = new Writer().write(parseSignature(message.signature), message.body).bytes;
  const fields = FIELDS.flatMap(([key, type], index) => {
    const value = message[key];
    return value === undefined || value === '' ? [] : [[index + 1, variant(type, value)]];
  });
  const { type, flags, serial } = message;
  const header = new Writer().write(HEADER, [
    LITTLE_ENDIAN,
    type,
    flags,
    VERSION,
    body.length,
    serial,
    fields,
  ]);
  return Buffer.concat([header.align(8).bytes, body]);
}

/** Of the whole message, from its fixed header. */
export function lengthOf(start: Buffer): number {
  if ((start[0] !== LITTLE_ENDIAN && start[0] !== BIG_ENDIAN) || start[3] !== VERSION)
    throw invalidValue('it does not start as a message of version 1');
  const word = (at: number): number =>
    start[0] === LITTLE_ENDIAN ? start.readUInt32LE(at) : start.readUInt32BE(at);
  const length = aligned(FIXED_HEADER_BYTES + word(12), 8) + word(4);
  if (length > MAX_MESSAGE_BYTES)
    throw invalidValue(`it has ${length} bytes, and at most ${MAX_MESSAGE_BYTES} are taken`);
  return length;
}

export function decodeMessage(bytes: Buffer): Message {
  if (bytes.length < FIXED_HEADER_BYTES || lengthOf(bytes) !== bytes.length)
    throw invalidValue('its length is not the one in its header');
  const reader = new Reader(bytes, bytes[0] === LITTLE_ENDIAN);
  const [, type, flags, , , serial, fields] = reader.read(HEADER) as [
    number,
    number,
    number,
    number,
    number,
    number,
    [number, Variant][],
  ];
  const message: Message = { type, flags, serial, signature: '', body: [] };
  for (const [code, { signature, value }] of fields) {
    const [key, wanted, name] = FIELDS[code - 1] ?? [];
    if (!key) continue;
    if (
      signature !== wanted ||
      (name && ((value as string).length > MAX_NAME_BYTES || !name.test(value as string)))
    )
      throw invalidValue(`its ${key} is invalid`);
    Object.assign(message, { [key]: value });
  }
  const missing =
    type === 0 ? 'type' : serial === 0 ? 'serial' : REQUIRED[type]?.find((key) => !message[key]);
  if (missing) throw invalidValue(`it has no ${missing}`);
  reader.align(8);
  message.body = reader.read(parseSignature(message.signature));
  if (reader.at !== bytes.length) throw invalidValue('its body is longer than its signature says');
  return message;
}
