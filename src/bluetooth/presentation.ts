// The Characteristic Presentation Format descriptor, 0x2904 (Core Vol 3 Part G 3.3.3.5).
import { fromUtf8 } from './bytes.js';
import { i8, Layout, u16, u8 } from './layout.js';

export const presentationLayout = new Layout({
  format: u8,
  exponent: i8,
  unit: u16,
  namespace: u8,
  description: u16,
});

/** In the order of their codes, from 1. */
export const FORMATS = [
  'boolean',
  ...([2, 4, 8, 12, 16, 24, 32, 48, 64, 128] as const).map((bits) => `uint${bits}` as const),
  ...([8, 12, 16, 24, 32, 48, 64, 128] as const).map((bits) => `sint${bits}` as const),
  ...(['float32', 'float64', 'medfloat16', 'medfloat32', 'uint16_2', 'utf8s', 'utf16s', 'struct'] as const),
] as const;

export const UNITLESS = 0x2700;

export const UNITS: Record<string, number> = {
  m: 0x2701,
  kg: 0x2702,
  s: 0x2703,
  A: 0x2704,
  K: 0x2705,
  'm/s': 0x2712,
  Hz: 0x2722,
  N: 0x2723,
  Pa: 0x2724,
  J: 0x2725,
  W: 0x2726,
  V: 0x2728,
  '°C': 0x272f,
  lx: 0x2731,
  min: 0x2760,
  h: 0x2761,
  '°': 0x2763,
  l: 0x2767,
  bar: 0x2780,
  mmHg: 0x2781,
  'km/h': 0x27a6,
  rpm: 0x27a8,
  kWh: 0x27ab,
  '°F': 0x27ac,
  '%': 0x27ad,
  bpm: 0x27af,
  dB: 0x27c3,
  ppm: 0x27c4,
};

export const unitSymbol = (unit: number): string | undefined =>
  Object.keys(UNITS).find((key) => UNITS[key] === unit);

export type PresentedValue = number | bigint | boolean | string;

const unsigned = (bytes: Uint8Array): bigint =>
  bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);

// Through text, so that 2150 with exponent -2 is exactly the number written 21.5.
const scale = (mantissa: bigint, exponent: number | bigint): number => Number(`${mantissa}e${exponent}`);

/** The floats of IEEE 11073-20601. With exponent 0, the five largest mantissas are special. */
function medicalFloat(bytes: Uint8Array, mantissaBits: number): number {
  const raw = unsigned(bytes);
  const special = [Infinity, NaN, NaN, NaN, -Infinity][Number(raw) - (2 ** (mantissaBits - 1) - 2)];
  const exponent = BigInt.asIntN(bytes.length * 8 - mantissaBits, raw >> BigInt(mantissaBits));
  return special ?? scale(BigInt.asIntN(mantissaBits, raw), exponent);
}

/** Undefined if the bytes don't have the format's length, or the format has no single value. */
export function present(bytes: Uint8Array, formatCode: number, exponent: number): PresentedValue | undefined {
  const format = FORMATS[formatCode - 1] ?? 'struct';
  const buffer = Buffer.from(bytes);
  if (format === 'utf8s') return fromUtf8(bytes);
  if (format === 'utf16s') return buffer.toString('utf16le');
  if (format === 'boolean') return bytes.length === 1 ? bytes[0] !== 0 : undefined;

  const [, family, digits] = /^([a-z]+)(\d+)$/.exec(format) ?? [];
  const bits = Number(digits);
  if (bytes.length !== Math.ceil(bits / 8)) return undefined;
  if (family === 'float') return bits === 32 ? buffer.readFloatLE() : buffer.readDoubleLE();
  if (family === 'medfloat') return medicalFloat(bytes, bits === 16 ? 12 : 24);
  const integer =
    family === 'sint' ? BigInt.asIntN(bits, unsigned(bytes)) : BigInt.asUintN(bits, unsigned(bytes));
  return bits >= 64 && exponent === 0 ? integer : scale(integer, exponent);
}
