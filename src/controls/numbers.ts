import { getFloat16, setFloat16 } from '@petamoriken/float16';
import type { TypeInfo } from './types.js';
import { invalid, outOfRange, type Codec } from './value.js';

const RANGES = Array.from({ length: 17 }, (_, width) => {
  const values = 1n << BigInt(width * 8);
  return { signed: [-values / 2n, values / 2n - 1n], unsigned: [0n, values - 1n] } as const;
});

export function integerRange({
  width,
  signed,
}: Pick<TypeInfo, 'width' | 'signed'>): readonly [min: bigint, max: bigint] {
  return RANGES[width]?.[signed ? 'signed' : 'unsigned'] ?? [0n, 0n];
}

/** Keeps the low-order bytes of a long value, and pads a short one with zeros. */
export function readInteger(
  bytes: Uint8Array,
  type: Pick<TypeInfo, 'width' | 'signed' | 'bigEndian'>,
): bigint {
  let value = 0n;
  for (let place = Math.min(type.width, bytes.length) - 1; place >= 0; place--) {
    value = (value << 8n) | BigInt(bytes[type.bigEndian ? bytes.length - 1 - place : place] ?? 0);
  }
  return type.signed ? BigInt.asIntN(type.width * 8, value) : value;
}

export function writeInteger(value: bigint, { width, bigEndian }: TypeInfo): Uint8Array {
  const bytes = new Uint8Array(width);
  for (let place = 0, left = value; place < width; place++, left >>= 8n) {
    bytes[bigEndian ? width - 1 - place : place] = Number(left & 0xffn);
  }
  return bytes;
}

/** A bigint for the 64-bit types, and a number for the rest. */
export const integerValue = (value: bigint, type: TypeInfo): number | bigint =>
  type.width === 8 ? value : Number(value);

function toBigInt(value: unknown, type: TypeInfo): bigint {
  if (typeof value === 'bigint') return value;
  if (typeof value === 'number' && Number.isInteger(value)) return BigInt(value);
  if (type.width === 8 && typeof value === 'string' && /^-?\d{1,40}$/.test(value)) return BigInt(value);
  throw invalid(value, type, 'a whole number');
}

export const integerCodec: Codec = {
  decode: (bytes, type) => integerValue(readInteger(bytes, type), type),
  encode(value, type) {
    const integer = toBigInt(value, type);
    const [min, max] = integerRange(type);
    if (integer < min || integer > max) throw outOfRange(integer, min, max, `the range of ${type.name}`);
    if (typeof value === 'number' && !Number.isSafeInteger(value)) {
      throw invalid(value, type, 'a bigint or a decimal string, since a number this large has lost digits');
    }
    return writeInteger(integer, type);
  },
};

export function largestFloat({ width }: TypeInfo): number {
  return width === 2 ? 65504 : width === 4 ? 3.4028234663852886e38 : Number.MAX_VALUE;
}

function readFloat(bytes: Uint8Array, { width, bigEndian }: TypeInfo): number {
  if (bytes.length !== width) return NaN;
  const view = new DataView(bytes.buffer, bytes.byteOffset, width);
  if (width === 2) return getFloat16(view, 0, !bigEndian);
  return width === 4 ? view.getFloat32(0, !bigEndian) : view.getFloat64(0, !bigEndian);
}

const scratch = new Uint8Array(8);
const scratchView = new DataView(scratch.buffer);

function writeFloat(value: number, { width, bigEndian }: TypeInfo): Uint8Array {
  if (width === 2) setFloat16(scratchView, 0, value, !bigEndian);
  else if (width === 4) scratchView.setFloat32(0, value, !bigEndian);
  else scratchView.setFloat64(0, value, !bigEndian);
  return scratch.slice(0, width);
}

/** The nearest number that the type can hold. */
export const roundFloat = (value: number, type: TypeInfo): number => readFloat(writeFloat(value, type), type);

/** The shortest decimal that the type stores as `value`: 0.1 rather than 0.10000000149011612. */
export function tidyFloat(value: number, type: TypeInfo): number {
  if (Number.isSafeInteger(value)) return value;
  for (let digits = 1; digits < 17; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (roundFloat(candidate, type) === value) return candidate;
  }
  return value;
}

const NOT_IN_JSON: unknown[] = ['NaN', 'Infinity', '-Infinity'];

export const floatCodec: Codec = {
  decode: readFloat,
  encode(value, type) {
    if (typeof value !== 'number' && typeof value !== 'bigint' && !NOT_IN_JSON.includes(value)) {
      throw invalid(value, type, 'a number, such as 21.5');
    }
    const number = Number(value);
    const largest = largestFloat(type);
    if (Math.abs(number) > largest && Number.isFinite(number) && !Number.isFinite(roundFloat(number, type))) {
      throw outOfRange(value, -largest, largest, `the range of ${type.name}`);
    }
    return writeFloat(number, type);
  },
};
