import { stringOf } from './standard.js';
import {
  BOOL,
  INT,
  numberValue,
  textOf,
  textValue,
  truthOf,
  UNKNOWN,
  type NumberType,
  type Value,
} from './values.js';

type Amount = number | bigint;

const COMPARISONS = new Map<string, (a: Amount | string, b: Amount | string) => boolean>([
  ['==', (a, b) => a === b],
  ['!=', (a, b) => a !== b],
  ['<', (a, b) => a < b],
  ['<=', (a, b) => a <= b],
  ['>', (a, b) => a > b],
  ['>=', (a, b) => a >= b],
]);

const FLOATS = new Map<string, (a: number, b: number) => number>([
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
  ['/', (a, b) => a / b],
]);

const INTEGERS = new Map<string, (a: bigint, b: bigint) => bigint | undefined>([
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
  ['/', (a, b) => (b === 0n ? undefined : a / b)],
  ['%', (a, b) => (b === 0n ? undefined : a % b)],
  ['&', (a, b) => a & b],
  ['|', (a, b) => a | b],
  ['^', (a, b) => a ^ b],
  ['<<', (a, b) => (b < 0n || b > 63n ? undefined : a << b)],
  ['>>', (a, b) => (b < 0n || b > 63n ? undefined : a >> b)],
]);

/** The usual arithmetic conversions. */
function commonType(...types: NumberType[]): NumberType {
  const rank = ({ size, form }: NumberType): number =>
    (form === 'float' ? 100 : 0) + size * 2 + Number(form === 'unsigned');
  return types.reduce((widest, type) => (rank(type) > rank(widest) ? type : widest), INT);
}

export function binary(operator: string, left: Value, right: Value): Value {
  const compare = COMPARISONS.get(operator);
  if ([left, right].some((side) => side.kind === 'text' && side.object)) {
    const [a, b] = [stringOf(left), stringOf(right)];
    if (a === undefined || b === undefined) return UNKNOWN;
    return compare
      ? numberValue(compare(a, b), BOOL)
      : textValue(operator === '+' && a.length + b.length < 2 ** 16 ? a + b : undefined, true);
  }
  if (left.kind === 'unknown' || right.kind === 'unknown') return UNKNOWN;
  if (left.kind !== 'number' || right.kind !== 'number') {
    // An object is not the null pointer.
    const withNull = [left, right].some((side) => side.kind === 'number' && Number(side.number) === 0);
    if (withNull && (operator === '==' || operator === '!=')) return numberValue(operator === '!=', BOOL);
    const offset =
      operator === '+' && right.kind === 'number' && right.number >= 0 ? Number(right.number) : undefined;
    if (offset === undefined || 'seenAs' in left) return UNKNOWN;
    return left.kind === 'array'
      ? { kind: 'array', cells: left.cells.slice(offset) }
      : textValue(textOf(left)?.slice(offset));
  }
  const type = commonType(left.type, right.type);
  const isFloat = type.form === 'float';
  const converted = ({ number }: typeof left): Amount =>
    isFloat
      ? Number(number)
      : type.form === 'unsigned' && !/<<|>>/.test(operator)
        ? BigInt.asUintN(type.size * 8, BigInt(number))
        : BigInt(number);
  const [a, b] = [converted(left), converted(right)];
  if (compare) return numberValue(compare(a, b), BOOL);
  const result = isFloat
    ? FLOATS.get(operator)?.(Number(a), Number(b))
    : INTEGERS.get(operator)?.(BigInt(a), BigInt(b));
  return result === undefined
    ? UNKNOWN
    : numberValue(result, /<<|>>/.test(operator) ? commonType(left.type) : type);
}

export function unary(operator: string, operand: Value): Value {
  const truth = truthOf(operand);
  if (operator === '!') return truth === undefined ? UNKNOWN : numberValue(!truth, BOOL);
  if (operator === '~') return binary('^', operand, numberValue(-1));
  return operand.kind === 'number'
    ? numberValue(operator === '-' ? -operand.number : operand.number, commonType(operand.type))
    : UNKNOWN;
}
