import { sameBytes } from '../bluetooth/bytes.js';
import { mistake, unlessRefused } from '../bluetooth/errors.js';
import { decodeAs, encodeAs, showAs } from '../controls/codec.js';
import type { TypeInfo } from '../controls/types.js';
import { isRecord, showValue } from '../controls/value.js';
import { Literal, valueFor } from '../scenario/literal.js';
import type { MatchPattern } from '../scenario/pattern/match-pattern.js';
import { count } from '../text/printable.js';
import { compareBytes } from './compare-bytes.js';
import { Mismatch } from './results.js';

export interface Comparison {
  value?: unknown;
  hex?: MatchPattern;
  tolerance?: number;
}

const isNumeric = (value: unknown): value is number | bigint =>
  typeof value === 'number' || typeof value === 'bigint';

/** Exact for integers of any size. */
function distance(a: number | bigint, b: number | bigint): number {
  const whole = Number.isInteger(Number(a)) && Number.isInteger(Number(b));
  return Math.abs(whole ? Number(BigInt(a) - BigInt(b)) : Number(a) - Number(b));
}

function same(a: unknown, b: unknown): boolean {
  if (isNumeric(a) && isNumeric(b)) return distance(a, b) === 0 || Object.is(a, b);
  if (a instanceof Uint8Array && b instanceof Uint8Array) return sameBytes(a, b);
  if (Array.isArray(a) && Array.isArray(b))
    return a.length === b.length && a.every((item, at) => same(item, b[at]));
  if (isRecord(a) && isRecord(b)) return Object.keys({ ...a, ...b }).every((key) => same(a[key], b[key]));
  return a === b;
}

export function differs(what: string, expected: unknown, actual: unknown): Mismatch | undefined {
  if (expected === undefined || same(expected, actual)) return undefined;
  return new Mismatch(
    `${what} is not as expected.`,
    showValue(expected),
    actual === undefined ? 'none' : showValue(actual),
  );
}

/** Rich text is compared by the members that are given; a string is its text. */
function matches(type: TypeInfo | undefined, wanted: unknown, actual: unknown): boolean {
  if (type?.kind === 'richText' && isRecord(actual)) {
    const members = Object.entries(
      isRecord(wanted) ? wanted : { text: wanted instanceof Literal ? wanted.source : wanted },
    );
    return members.length > 0 && members.every(([key, member]) => same(member, actual[key]));
  }
  // As it would come back from the air: 22.3 as the nearest float, `#ff0000` as a colour.
  const asHeld = type && unlessRefused(() => decodeAs(type, encodeAs(type, wanted)));
  return same(asHeld ?? wanted, actual);
}

/** Only the app's controls pad a short value and cut a long one. */
export function checkLength(
  subject: string,
  { value }: Comparison,
  type: TypeInfo | undefined,
  bytes: Uint8Array | undefined,
): Mismatch | undefined {
  if (value === undefined || !bytes || !type?.width || bytes.length === type.width) return undefined;
  return new Mismatch(
    `The value of ${subject} has the wrong length for a ${type.name}.`,
    count(type.width, 'byte'),
    `${count(bytes.length, 'byte')}: ${showValue(bytes)}`,
    'If that is meant, compare "hex".',
  );
}

export function compareValue(
  subject: string,
  { value: raw, hex, tolerance }: Comparison,
  held: { type: TypeInfo | undefined; value: unknown; bytes: Uint8Array | undefined },
): Mismatch | undefined {
  const { type, value: actual } = held;
  const wrongBytes = compareBytes(`The value of ${subject}`, hex, held.bytes);
  if (wrongBytes || raw === undefined) return wrongBytes;

  const wanted =
    raw instanceof Literal && typeof actual === 'string' && !type ? raw.source : valueFor(type, raw);
  if (tolerance !== undefined && !isNumeric(wanted)) {
    throw mistake(`"tolerance" goes with a number, and ${showValue(wanted)} is none. Remove it.`);
  }
  const near =
    tolerance !== undefined &&
    isNumeric(wanted) &&
    isNumeric(actual) &&
    distance(wanted, actual) <= tolerance;
  if (near || matches(type, wanted, actual)) return undefined;
  return new Mismatch(
    `The value of ${subject} is not as expected.`,
    showValue(wanted) + (tolerance === undefined ? '' : ` ± ${tolerance}`),
    actual === undefined ? 'no value yet' : showAs(type, actual),
  );
}
