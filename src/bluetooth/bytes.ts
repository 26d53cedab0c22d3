import { BluerigError, invalidValue } from './errors.js';

/** The longest attribute value (Core Vol 3 Part F 3.2.9). */
export const MAX_VALUE_BYTES = 512;

const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

export function toHex(bytes: Uint8Array): string {
  let hex = '';
  for (const byte of bytes) hex += HEX_PAIRS[byte];
  return hex;
}

/** `0x0d`, or with `digits` 4, `0x002a`. */
export function hexNumber(value: number, digits = 2): string {
  return `0x${value.toString(16).padStart(digits, '0')}`;
}

/** Reads `0a1b`, `0A 1B`, `0a:1b` or `0x0a, 0x1b`. */
export function parseHex(text: string): Uint8Array {
  const groups = text.split(/[\s:,-]+/).map((group) => group.replace(/^0x/i, ''));
  if (!groups.every((group) => group.length % 2 === 0 && /^[0-9a-f]*$/i.test(group))) {
    throw invalidValue(`"${text}" is not hex. Write two digits for each byte, such as 0a1b or "0a 1b".`);
  }
  return Uint8Array.from(groups.join('').match(/../g) ?? [], (pair) => parseInt(pair, 16));
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

export function checkValueLength(bytes: Uint8Array): Uint8Array {
  if (bytes.length <= MAX_VALUE_BYTES) return bytes;
  throw new BluerigError(
    'too-long',
    `${bytes.length} bytes are more than the ${MAX_VALUE_BYTES} that an attribute holds. Shorten the value.`,
  );
}

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

export const toUtf8 = (text: string): Uint8Array => encoder.encode(text);
export const fromUtf8 = (bytes: Uint8Array): string => decoder.decode(bytes);

/** Bytes of unknown meaning: as text if they look like it, and otherwise in hex. */
export function showBytes(bytes: Uint8Array): string {
  if (bytes.length === 0) return '(empty)';
  const text = fromUtf8(bytes);
  if (bytes.length < 3 || /[\p{Cc}\ufffd]/u.test(text.replace(/\s/g, '')))
    return toHex(bytes).replace(/..(?!$)/g, '$& ');
  return text.includes('"') ? `'${text}'` : `"${text}"`;
}
