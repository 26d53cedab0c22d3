import { toUtf8 } from '../../bluetooth/bytes.js';
import { invalidValue } from '../../bluetooth/errors.js';
import { showValue, type Value } from '../../controls/value.js';

/** What an expression computes with. */
export type Operand = Value | Uint8Array | Operand[];

/** Far more than an attribute holds. It stops a rule that doubles a text from filling the memory. */
const MAX_LENGTH = 65_536;
/** Room for a firmware image. */
const MAX_BYTES = 2 ** 22;
export const MAX_INTEGER = 2n ** 128n;

export function toNumeric(operand: Operand | undefined): number | bigint {
  if (typeof operand === 'number' || typeof operand === 'bigint') return operand;
  if (typeof operand === 'boolean') return Number(operand);
  throw invalidValue(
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
  throw invalidValue(`${numeric} is not a whole number. Use round(), floor() or ceil().`);
}

export function toCount(operand: Operand | undefined, max: number): number {
  const amount = Number(toInteger(operand));
  if (amount < 0 || amount > max) throw invalidValue(`${amount} is out of place here. Give 0 to ${max}.`);
  return amount;
}

/** A number where that is exact, and otherwise a bigint. */
export function fromInteger(integer: bigint): number | bigint {
  if (integer > MAX_INTEGER || integer < -MAX_INTEGER)
    throw invalidValue('The result needs more than 128 bits. Mask it with &.');
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
}

export function toText(operand: Operand | undefined): string {
  if (typeof operand === 'object')
    throw invalidValue(`${showValue(operand)} is not text. Convert bytes with hex() or text().`);
  return String(operand);
}

/** Text is UTF-8, and a number is one byte. */
export function toBytes(operand: Operand | undefined): Uint8Array {
  if (operand instanceof Uint8Array) return operand;
  if (Array.isArray(operand)) return concatenated(operand.map(toBytes));
  return typeof operand === 'string' ? toUtf8(operand) : Uint8Array.of(toCount(operand, 255));
}

function checkLength(length: number, most: number): void {
  if (length > most) throw invalidValue(`The result is longer than ${most}. Cut it with slice().`);
}

export function bounded<T extends string | Operand[]>(result: T): T {
  checkLength(result.length, MAX_LENGTH);
  return result;
}

export function concatenated(parts: Uint8Array[]): Uint8Array {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  checkLength(length, MAX_BYTES);
  const whole = new Uint8Array(length);
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export const isSequence = (operand: Operand | undefined): operand is Uint8Array | Operand[] =>
  operand instanceof Uint8Array || Array.isArray(operand);

export const isTrue = (operand: Operand): boolean =>
  isSequence(operand) ? operand.length > 0 : Boolean(operand);

/** Lists hold no lists, so that none can double its size unseen. */
export function listOfOperands(items: Operand[]): Operand[] {
  if (items.some(Array.isArray)) throw invalidValue('A list holds no lists. Join them with +.');
  return bounded(items);
}

/** A negative index counts from the end. */
function positionIn(whole: Operand, index: Operand): [Uint8Array | Operand[] | string, number] {
  if (!isSequence(whole) && typeof whole !== 'string')
    throw invalidValue(`${showValue(whole)} has no entries. Index bytes, a list or text.`);
  const given = Number(toInteger(index));
  const at = given < 0 ? whole.length + given : given;
  if (at < 0 || at >= whole.length)
    throw invalidValue(`There is no entry ${given} among ${whole.length}. Check the length() first.`);
  return [whole, at];
}

export function entryOf(whole: Operand, index: Operand): Operand {
  const [entries, at] = positionIn(whole, index);
  return entries[at] ?? 0;
}

export function withEntry(whole: Operand, index: Operand, entry: Operand): Operand {
  const [entries, at] = positionIn(whole, index);
  if (typeof entries === 'string') throw invalidValue('Text is set as a whole. Build it with slice() and +.');
  return Array.isArray(entries)
    ? listOfOperands(entries.with(at, entry))
    : entries.with(at, toCount(entry, 255));
}
