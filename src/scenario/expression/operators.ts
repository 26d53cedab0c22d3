import { sameBytes } from '../../bluetooth/bytes.js';
import { showValue } from '../../controls/value.js';
import { divide, divisor, power } from './exact.js';
import {
  bounded,
  concatenated,
  fromInteger,
  isTrue,
  isWhole,
  listOfOperands,
  toBytes,
  toCount,
  toInteger,
  toNumeric,
  toText,
  type Operand,
} from './operands.js';

type Binary = (left: Operand, right: Operand, scope: { warn(message: string): void }) => Operand;

/** In floating point, unless that would lose digits of two integers. */
function arithmetic(float: (a: number, b: number) => number): (left: Operand, right: Operand) => Operand {
  // JavaScript's operators take two bigints as well.
  const exact = float as unknown as (a: bigint, b: bigint) => bigint;
  return (left, right) => {
    const [a, b] = [toNumeric(left), toNumeric(right)];
    const result = float(Number(a), Number(b));
    const large =
      typeof a === 'bigint' || typeof b === 'bigint' || Math.abs(result) > Number.MAX_SAFE_INTEGER;
    return large && isWhole(a) && isWhole(b) ? fromInteger(exact(BigInt(a), BigInt(b))) : result;
  };
}

const add = arithmetic((a, b) => a + b);
const remainder = arithmetic((a, b) => a % b);

/** Negative, zero or positive; NaN if either is. */
function compare(left: Operand, right: Operand): number {
  const [a, b] =
    typeof left === 'string' && typeof right === 'string'
      ? [left, right]
      : [toNumeric(left), toNumeric(right)];
  return a < b ? -1 : a > b ? 1 : a <= b ? 0 : NaN;
}

/** Text beside bytes stands for its UTF-8. */
function asBytes(left: Operand, right: Operand): [Uint8Array, Uint8Array] | undefined {
  const isTextOrBytes = (operand: Operand): boolean =>
    typeof operand === 'string' || operand instanceof Uint8Array;
  const hasBytes = left instanceof Uint8Array || right instanceof Uint8Array;
  return hasBytes && isTextOrBytes(left) && isTextOrBytes(right)
    ? [toBytes(left), toBytes(right)]
    : undefined;
}

export function equal(left: Operand, right: Operand): boolean {
  const bytes = asBytes(left, right);
  if (bytes) return sameBytes(...bytes);
  return typeof left === 'object' && typeof right === 'object'
    ? showValue(left) === showValue(right)
    : compare(left, right) === 0;
}

// On whole integers, so that bit 31 of a uint32 doesn't turn it negative as it would in JavaScript.
const bitwise =
  (apply: (a: bigint, b: bigint) => bigint): Binary =>
  (left, right) =>
    fromInteger(apply(toInteger(left), toInteger(right)));

const places = (amount: bigint): bigint => BigInt(toCount(amount, 128));

export const BINARY = new Map<string, Binary>(
  Object.entries<Binary>({
    '+': (left, right) => {
      const bytes = asBytes(left, right);
      if (bytes) return concatenated(bytes);
      if (Array.isArray(left)) return listOfOperands(left.concat(right));
      return typeof left === 'string' || typeof right === 'string'
        ? bounded(toText(left) + toText(right))
        : add(left, right);
    },
    '-': arithmetic((a, b) => a - b),
    '*': arithmetic((a, b) => a * b),
    '/': (left, right) => divide(toNumeric(left), divisor(right)),
    '%': (left, right) => remainder(left, divisor(right)),
    '**': (left, right, scope) => power(toNumeric(left), toNumeric(right), (message) => scope.warn(message)),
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
