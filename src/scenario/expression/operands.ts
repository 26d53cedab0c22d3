import { toUtf8 } from '../../bluetooth/bytes.js';
import { BluerigError } from '../../bluetooth/errors.js';
import { showValue, type Value } from '../../controls/value.js';

/** What an expression computes with. */
export type Operand = Value | Uint8Array;

/** Far more than an attribute holds. It stops a rule that doubles a text from filling the memory. */
const MAX_LENGTH = 65_536;
export const MAX_INTEGER = 2n ** 128n;

export const misuse = (message: string): BluerigError => new BluerigError('invalid-value', message);

export function toNumeric(operand: Operand | undefined): number | bigint {
  if (typeof operand === 'number' || typeof operand === 'bigint') return operand;
  if (typeof operand === 'boolean') return Number(operand);
  throw misuse(
    `${showValue(operand)} is not a number. Convert text with number(), and take a byte with byte().`,
  );
}

/** A float past 53 bits has lost digits already, so it doesn't count. */
export const isWhole = (numeric: number | bigint): boolean =>
  typeof numeric === 'bigint' || Number.isSafeInteger(numeric);

export const toNumber = (operand: Operand | undefined): number => Number(toNumeric(operand));

export function toInteger(operand: Operand | undefined): bigint {
  const numeric = toNumeric(operand);
  if (typeof numeric === 'bigint' || Number.isInteger(numeric)) return BigInt(numeric);
  throw misuse(`${numeric} is not a whole number. Use round(), floor() or ceil().`);
}

export function toCount(operand: Operand | undefined, max: number): number {
  const amount = Number(toInteger(operand));
  if (amount < 0 || amount > max) throw misuse(`${amount} is out of place here. Give 0 to ${max}.`);
  return amount;
}

/** A number where that is exact, and otherwise a bigint. */
export function fromInteger(integer: bigint): number | bigint {
  if (integer > MAX_INTEGER || integer < -MAX_INTEGER)
    throw misuse('The result needs more than 128 bits. Mask it with &.');
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
}

export function toText(operand: Operand | undefined): string {
  if (typeof operand === 'object')
    throw misuse(`${showValue(operand)} is not text. Convert bytes with hex() or text().`);
  return String(operand);
}

/** Text is UTF-8, and a number is one byte. */
export function toBytes(operand: Operand | undefined): Uint8Array {
  if (operand instanceof Uint8Array) return operand;
  return typeof operand === 'string' ? toUtf8(operand) : Uint8Array.of(toCount(operand, 255));
}

export function bounded<T extends string | Uint8Array>(result: T): T {
  if (result.length > MAX_LENGTH)
    throw misuse(`The result is longer than ${MAX_LENGTH}. Cut it with slice().`);
  return result;
}

export const isTrue = (operand: Operand): boolean =>
  operand instanceof Uint8Array ? operand.length > 0 : Boolean(operand);
