import { checkValueLength, fromUtf8, parseHex, toUtf8 } from '../bluetooth/bytes.js';
import { invalidValue } from '../bluetooth/errors.js';
import { dateCodec, datetimeCodec, timeCodec } from './calendar.js';
import { floatCodec, integerCodec, tidyFloat } from './numbers.js';
import { richTextCodec } from './rich-text.js';
import { typeNamed, type ControlType, type Kind, type TypeInfo } from './types.js';
import { invalid, isRecord, showValue, type Codec, type PlainValue, type Value } from './value.js';

const textCodec: Codec = {
  decode: fromUtf8,
  encode(value, type) {
    if (typeof value !== 'string') throw invalid(value, type, 'a string');
    if (type.widget === 'pin' && !/^\d*$/.test(value)) {
      throw invalidValue('A pin has only the digits 0 to 9. Remove the other characters.');
    }
    if (/\p{Cs}/u.test(value)) throw invalid(value, type, 'text without half a surrogate pair');
    return checkValueLength(toUtf8(value));
  },
};

const booleanCodec: Codec = {
  decode: (bytes) => bytes.some((byte) => byte !== 0),
  encode(value, type) {
    if (typeof value !== 'boolean') throw invalid(value, type, 'true or false');
    return Uint8Array.of(Number(value));
  },
};

const isChannel = (value: unknown): value is number =>
  typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= 255;

const colorCodec: Codec = {
  decode: ([r = 0, g = 0, b = 0, a = 255]) => ({ r, g, b, a }),
  encode(value, type) {
    if (typeof value === 'string' && /^#[0-9a-f]{6}$/i.test(value)) return parseHex(`${value.slice(1)}ff`);
    const { r, g, b, a = 255, ...others } = isRecord(value) ? value : {};
    const channels = [r, g, b, a];
    if (channels.every(isChannel) && Object.keys(others).length === 0) return Uint8Array.from(channels);
    throw invalid(value, type, '"#RRGGBB", or { r, g, b, a } with each from 0 to 255');
  },
};

const CODECS: Record<Kind, Codec> = {
  text: textCodec,
  richText: richTextCodec,
  integer: integerCodec,
  float: floatCodec,
  boolean: booleanCodec,
  color: colorCodec,
  time: timeCodec,
  date: dateCodec,
  datetime: datetimeCodec,
};

export const decodeAs = (type: TypeInfo, bytes: Uint8Array): Value => CODECS[type.kind].decode(bytes, type);

export const encodeAs = (type: TypeInfo, value: unknown): Uint8Array => CODECS[type.kind].encode(value, type);

/** A decoded value for people to read: a float loses the digits that its type doesn't carry. */
export function showAs(type: TypeInfo | undefined, value: unknown): string {
  return showValue(type?.kind === 'float' && typeof value === 'number' ? tidyFloat(value, type) : value);
}

/**
 * Returns the value that the app shows for these bytes. It accepts any bytes.
 * @example decode('uint16be', Uint8Array.of(1, 0)); // 256
 */
export function decode(type: ControlType, bytes: Uint8Array): Value {
  return decodeAs(typeNamed(type), bytes);
}

/**
 * Returns the bytes for a value. Throws an error with a `code` if the value doesn't fit the type.
 * @example encode('uint16', 1); // the bytes 01 00
 */
export function encode(type: ControlType, value: Value): Uint8Array {
  return encodeAs(typeNamed(type), value);
}

/** As JSON and YAML can hold it, with a float's shortest digits. Bytes have no such form. */
export function plainValue(type: TypeInfo | undefined, value: unknown): PlainValue | undefined {
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)))
    return String(value);
  if (value instanceof Uint8Array) return undefined;
  return type?.kind === 'float' && typeof value === 'number'
    ? tidyFloat(value, type)
    : (value as PlainValue | undefined);
}
