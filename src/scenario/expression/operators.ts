import { showValue } from '../../controls/value.js';
import {
  bounded,
  fromInteger,
  isTrue,
  misuse,
  toCount,
  toInteger,
  toNumber,
  toNumeric,
  toText,
  type Operand,
} from './operands.js';

type Binary = (left: Operand, right: Operand) => Operand;

const isWhole = (numeric: number | bigint): boolean =>
  typeof numeric === 'bigint' || Number.isSafeInteger(numeric);

/** In floating point, unless that would lose digits of two integers. */
function arithmetic(
  float: (a: number, b: number) => number,
  exact: (a: bigint, b: bigint) => bigint,
): Binary {
  return (left, right) => {
    const [a, b] = [toNumeric(left), toNumeric(right)];
    const result = float(Number(a), Number(b));
    const large =
      typeof a === 'bigint' || typeof b === 'bigint' || Math.abs(result) > Number.MAX_SAFE_INTEGER;
    return large && isWhole(a) && isWhole(b) ? fromInteger(exact(BigInt(a), BigInt(b))) : result;
  };
}

function divisor(operand: Operand): Operand {
  if (toNumber(operand) === 0) throw misuse('This divides by zero. Guard it with "if" or "? :".');
  return operand;
}

const add = arithmetic(
  (a, b) => a + b,
  (a, b) => a + b,
);
const remainder = arithmetic(
  (a, b) => a % b,
  (a, b) => a % b,
);

const power = arithmetic(
  (a, b) => a ** b,
  (a, b) => a ** b,
);

/** Negative, zero or positive; NaN if either is. */
function compare(left: Operand, right: Operand): number {
  const [a, b] =
    typeof left === 'string' && typeof right === 'string'
      ? [left, right]
      : [toNumeric(left), toNumeric(right)];
  return a < b ? -1 : a > b ? 1 : a <= b ? 0 : NaN;
}

const equal = (left: Operand, right: Operand): boolean =>
  typeof left === 'object' && typeof right === 'object'
    ? showValue(left) === showValue(right)
    : compare(left, right) === 0;

// On whole integers, so that bit 31 of a uint32 doesn't turn it negative as it would in JavaScript.
const bitwise =
  (apply: (a: bigint, b: bigint) => bigint): Binary =>
  (left, right) =>
    fromInteger(apply(toInteger(left), toInteger(right)));

const places = (amount: bigint): bigint => BigInt(toCount(amount, 128));

export const BINARY = new Map<string, Binary>(
  Object.entries<Binary>({
    '+': (left, right) => {
      if (left instanceof Uint8Array && right instanceof Uint8Array)
        return bounded(Buffer.concat([left, right]));
      return typeof left === 'string' || typeof right === 'string'
        ? bounded(toText(left) + toText(right))
        : add(left, right);
    },
    '-': arithmetic(
      (a, b) => a - b,
      (a, b) => a - b,
    ),
    '*': arithmetic(
      (a, b) => a * b,
      (a, b) => a * b,
    ),
    '/': (left, right) => toNumber(left) / toNumber(divisor(right)),
    '%': (left, right) => remainder(left, divisor(right)),
    '**': (left, right) => {
      const approximate = toNumber(left) ** toNumber(right);
      return Math.abs(approximate) < 2 ** 128 && toNumber(right) >= 0 && toNumber(right) <= 128
        ? power(left, right)
        : approximate;
    },
    '==': equal,
    '===': equal,
    '!=': (left, right) => !equal(left, right),
    '!==': (left, right) => !equal(left, right),
    '<': (left, right) => compare(left, right) < 0,
    '<=': (left, right) => compare(left, right) <= 0,
    '>': (left, right) => compare(left, right) > 0,
    '>=': (left, right) => compare(left, right) >= 0,
    '&': bitwise((a, b) => a & b),
    '|': bitwise((a, b) => a | b),
    '^': bitwise((a, b) => a ^ b),
    '<<': bitwise((a, b) => a << places(b)),
    '>>': bitwise((a, b) => a >> places(b)),
  }),
);

export const UNARY = new Map<string, (operand: Operand) => Operand>([
  ['-', (operand) => -toNumeric(operand)],
  ['+', toNumeric],
  ['!', (operand) => !isTrue(operand)],
  ['~', (operand) => fromInteger(~toInteger(operand))],
]);
