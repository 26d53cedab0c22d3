import { toHex } from '../bluetooth/bytes.js';
import { BluerigError, invalidValue } from '../bluetooth/errors.js';
import type { TypeInfo } from './types.js';

/** Each channel is 0 to 255. */
export interface Color {
  r: number;
  g: number;
  b: number;
  a: number;
}

export interface RichText {
  text: string;
  /** `#RRGGBB` or `#AARRGGBB` */
  color?: string;
  background?: string;
  title?: boolean;
}

export type Value = string | number | bigint | boolean | Color | RichText;

/** 64-bit integers, NaN and the infinities are strings. */
export type PlainValue = Exclude<Value, bigint>;

export interface Codec {
  decode(bytes: Uint8Array, type: TypeInfo): Value;
  encode(value: unknown, type: TypeInfo): Uint8Array;
}

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Uint8Array);

/** For JSON.stringify: 64-bit integers and the numbers that JSON lacks become strings, and bytes become hex. */
function jsonReplacer(this: unknown, key: string, value: unknown): unknown {
  // `value` has been through toJSON already, which hides that a Buffer is bytes.
  const original = (this as Record<string, unknown>)[key];
  if (original instanceof Uint8Array) return toHex(original);
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)))
    return String(value);
  return value;
}

export const toJsonData = (data: object): object => JSON.parse(JSON.stringify(data, jsonReplacer)) as object;

/** Any value, as it is quoted in a message. */
export function showValue(value: unknown): string {
  if (value instanceof Uint8Array) return value.length > 0 ? `hex ${toHex(value)}` : 'no bytes';
  if (Array.isArray(value)) return `[${value.map(showValue).join(', ')}]`;
  if (isRecord(value)) {
    const members = Object.entries(value).filter(([, member]) => member !== undefined);
    return `{ ${members.map(([key, member]) => `${key}: ${showValue(member)}`).join(', ')} }`;
  }
  return typeof value === 'string' ? JSON.stringify(value) : String(value);
}

export function invalid(value: unknown, type: TypeInfo, wanted: string): BluerigError {
  return invalidValue(`${showValue(value)} is not a value of type ${type.name}. Give ${wanted}.`);
}

export function outOfRange(value: unknown, min: Value, max: Value, whose: string): BluerigError {
  return new BluerigError(
    'out-of-range',
    `${showValue(value)} is outside ${whose}. Give a value from ${showValue(min)} to ${showValue(max)}.`,
  );
}
