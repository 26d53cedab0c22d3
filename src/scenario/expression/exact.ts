// Maths that stays exact for integers past 53 bits, and otherwise works in floating point.

import { invalidValue } from '../../bluetooth/errors.js';
import { fromInteger, isWhole, MAX_INTEGER, toNumeric, type Operand } from './operands.js';

type Numeric = number | bigint;
export type Rounding = 'floor' | 'ceil' | 'round';

const magnitude = (x: bigint): bigint => (x < 0n ? -x : x);

export function divisor(operand: Operand): Numeric {
  const numeric = toNumeric(operand);
  if (Number(numeric) === 0) throw invalidValue('This divides by zero. Guard it with "if" or "? :".');
  return numeric;
}

/** No float holds a fraction past 53 bits, so such a quotient is cut to an integer. */
export function divide(a: Numeric, b: Numeric): Numeric {
  if (!isWhole(a) || !isWhole(b) || (typeof a === 'number' && typeof b === 'number'))
    return Number(a) / Number(b);
  const quotient = fromInteger(BigInt(a) / BigInt(b));
  return typeof quotient === 'bigint' ? quotient : quotient + Number(BigInt(a) % BigInt(b)) / Number(b);
}

/** Halves go away from zero. */
export function rounded(rounding: Rounding, x: Numeric, digits = 0): Numeric {
  if (isWhole(x)) return x;
  return (rounding === 'round' ? Number(Number(x).toFixed(digits)) : Math[rounding](Number(x))) + 0;
}

/** `floor(a / b)` as one step, since the quotient alone may already have been rounded up to an integer. */
export function roundedQuotient(rounding: Rounding, a: Numeric, b: Numeric): Numeric {
  if (!isWhole(a) || !isWhole(b)) return rounded(rounding, divide(a, b));
  const [dividend, by] = [BigInt(a), BigInt(b)];
  const rest = magnitude(dividend % by);
  const sign = dividend < 0n === by < 0n ? 1n : -1n;
  const goesOutward = { floor: sign < 0n, ceil: sign > 0n, round: 2n * rest >= magnitude(by) }[rounding];
  return fromInteger(dividend / by + (rest > 0n && goesOutward ? sign : 0n));
}

export function power(base: Numeric, exponent: Numeric, warn: (message: string) => void): Numeric {
  const approximate = Number(base) ** Number(exponent);
  if (!isWhole(base) || !isWhole(exponent) || exponent < 0) return approximate;
  if (magnitude(BigInt(base)) <= 1n)
    return Number(base) ** (exponent > 0 ? 2 - Number(BigInt(exponent) % 2n) : 0);
  const exact = Math.abs(approximate) < 2 ** 129 ? BigInt(base) ** BigInt(exponent) : undefined;
  if (exact !== undefined && magnitude(exact) <= MAX_INTEGER) return fromInteger(exact);
  warn('A power needs more than 128 bits, so it is not exact. Use smaller numbers.');
  return approximate;
}

export function squareRoot(x: Numeric): Numeric {
  const approximate = Math.sqrt(Number(x));
  if (typeof x !== 'bigint' || x <= 0n) return approximate;
  // One step of Newton's method doubles the 53 bits that are right.
  const guess = BigInt(Math.round(approximate));
  const root = (guess + x / guess) / 2n;
  return root * root === x ? fromInteger(root) : approximate;
}

/** With a width, a negative number is in two's complement. Like any other, it takes more digits if it needs them. */
export function hexDigits(x: bigint, width: number): string {
  if (x >= 0n || width === 0) return x.toString(16);
  let bits = width * 4;
  while (BigInt.asIntN(bits, x) !== x) bits += 4;
  return BigInt.asUintN(bits, x).toString(16);
}
