import { fromUtf8, MAX_VALUE_BYTES, parseHex, toHex } from '../../bluetooth/bytes.js';
import { invalidValue } from '../../bluetooth/errors.js';
import { formatTimeOfDay, parseTimeOfDay } from '../../controls/calendar.js';
import { decodeAs, encodeAs } from '../../controls/codec.js';
import { tidyFloat } from '../../controls/numbers.js';
import { showValue } from '../../controls/value.js';
import type { Random } from '../../sim/random.js';
import { count } from '../../text/printable.js';
import { crcNamed } from './checksums.js';
import { hexDigits, power, rounded, squareRoot } from './exact.js';
import { anyTypeNamed } from './number-types.js';
import {
  bounded,
  fromInteger,
  isSequence,
  isTrue,
  isWhole,
  toBytes,
  toCount,
  toInteger,
  toNumber,
  toNumeric,
  toText,
  type Operand,
} from './operands.js';
import { BINARY, equal } from './operators.js';

/** All that an expression can reach. */
export interface Scope {
  get: (name: string) => Operand;
  /** Seconds since the rig started. */
  now: () => number;
  /** Seconds since the device booted. */
  uptime: () => number;
  random: Random;
  /** Which of a device's `count` this is, from 1. */
  instance?: number;
  /** In a field of a pattern: the bytes before it. */
  sofar?: () => Uint8Array;
  /** The result is doubtful, but it is the one that scenarios count on. */
  warn: (message: string) => void;
}

/** Spelled out, since spreading a scope for each message costs more than the rest of its answer. */
export const extendScope = (scope: Scope, get: Scope['get'], sofar?: Scope['sofar']): Scope => ({
  get,
  now: scope.now,
  uptime: scope.uptime,
  random: scope.random,
  instance: scope.instance,
  warn: scope.warn,
  sofar,
});

interface Callable {
  fewest: number;
  most: number;
  run(operands: Operand[], scope: Scope): Operand;
}

const DAY_SECONDS = 86_400n;

const takes = (fewest: number, most: number, run: Callable['run']): Callable => ({ fewest, most, run });
const maths = (run: (x: number) => number): Callable => takes(1, 1, ([x]) => run(toNumber(x)));
const asText = (operand: Operand | undefined): string =>
  operand instanceof Uint8Array ? fromUtf8(operand) : toText(operand);
const onText = (run: (text: string) => Operand): Callable => takes(1, 1, ([text]) => run(asText(text)));
const entriesOf = (operand: Operand | undefined): (Operand | undefined)[] =>
  isSequence(operand) ? [...operand] : [operand];

function numbersIn(operands: (Operand | undefined)[]): (number | bigint)[] {
  const numbers = (operands.some(isSequence) ? operands.flatMap(entriesOf) : operands).map(toNumeric);
  if (numbers.length === 0)
    throw invalidValue('An empty list has no least or greatest entry. Check the length() first.');
  return numbers;
}

/** Over the entries of bytes or a list. */
const fold = (operator: '+' | '^', ofBytes: (a: number, b: number) => number): Callable =>
  takes(1, 1, ([x], scope) =>
    Array.isArray(x)
      ? x.reduce<Operand>((all, each) => BINARY.get(operator)?.(all, toNumeric(each), scope) ?? 0, 0)
      : toBytes(x).reduce(ofBytes, 0),
  );

const least = (operands: (Operand | undefined)[]): number | bigint =>
  numbersIn(operands).reduce((a, b) => (b < a ? b : a));
const most = (operands: (Operand | undefined)[]): number | bigint =>
  numbersIn(operands).reduce((a, b) => (b > a ? b : a));

const sequence = (operand: Operand | undefined): string | Uint8Array | Operand[] =>
  isSequence(operand) ? operand : toText(operand);

/** Where `part` is in `whole`, by bytes if either is bytes. */
function indexIn(whole: Operand | undefined, part: Operand | undefined): number {
  if (Array.isArray(whole)) return whole.findIndex((each) => equal(each, part ?? 0));
  const [all, wanted] = [sequence(whole), sequence(part)];
  if (typeof all === 'string' && typeof wanted === 'string') return all.indexOf(wanted);
  return Buffer.from(toBytes(whole)).indexOf(toBytes(part));
}

function parsed(text: string, result: number | undefined, what: string): number {
  if (result === undefined || Number.isNaN(result))
    throw invalidValue(`${showValue(text)} is not ${what}. Guard the rule with "if".`);
  return result;
}

function parseNumber(text: string): number | bigint {
  const number = parsed(text, text.trim() === '' ? undefined : Number(text), 'a number');
  const isInteger = /^([+-]?\d+|0[xob][\da-f]+)$/i.test(text.trim()) && Math.abs(number) < 2 ** 128;
  return isInteger ? fromInteger(BigInt(text)) : number;
}

function checkBounds(low: Operand | undefined, high: Operand | undefined, scope: Scope): void {
  if (toNumeric(low) > toNumeric(high)) scope.warn('The low bound is above the high one. Swap them.');
}

function byteAt([x, index]: Operand[], scope: Scope): number {
  const found = toBytes(x)[toNumber(index)];
  if (found === undefined) scope.warn('byte() reads past the end, and gives 0. Check the length() first.');
  return found ?? 0;
}

function decode([name, given]: Operand[], scope: Scope): Operand {
  const [type, bytes] = [anyTypeNamed(toText(name)), toBytes(given)];
  if (type.width > 0 && bytes.length !== type.width)
    scope.warn(
      `decode() got other than the ${count(type.width, 'byte')} of a ${type.name}. Check the length(), or slice() them.`,
    );
  const value = decodeAs(type, bytes);
  return type.kind === 'float' && typeof value === 'number' ? tidyFloat(value, type) : value;
}

export const FUNCTIONS = new Map<string, Callable>(
  Object.entries({
    min: takes(1, Infinity, least),
    max: takes(1, Infinity, most),
    clamp: takes(3, 3, ([x, low, high], scope) => {
      checkBounds(low, high, scope);
      return least([most([x, low]), high]);
    }),
    abs: takes(1, 1, ([x]) => most([x, -toNumeric(x)]) || Math.abs(toNumber(x))),
    floor: takes(1, 1, ([x]) => rounded('floor', toNumeric(x))),
    ceil: takes(1, 1, ([x]) => rounded('ceil', toNumeric(x))),
    round: takes(1, 2, ([x, digits = 0]) => rounded('round', toNumeric(x), toCount(digits, 20))),
    sqrt: takes(1, 1, ([x]) => squareRoot(toNumeric(x))),
    pow: takes(2, 2, ([base, exponent], scope) =>
      power(toNumeric(base), toNumeric(exponent), (message) => scope.warn(message)),
    ),
    exp: maths(Math.exp),
    log: maths(Math.log),
    sin: maths(Math.sin),
    cos: maths(Math.cos),

    random: takes(0, 2, (bounds, { random }) => {
      const [low, high = 1] = bounds.length === 2 ? bounds : [0, ...bounds];
      return toNumber(low) + random.next() * (toNumber(high) - toNumber(low));
    }),
    randomInt: takes(2, 2, ([low, high], scope) => {
      checkBounds(low, high, scope);
      const { random } = scope;
      return fromInteger(toInteger(low) + BigInt(random.below(Number(toInteger(high) - toInteger(low)) + 1)));
    }),

    now: takes(0, 0, (_, scope) => scope.now()),
    uptime: takes(0, 0, (_, scope) => scope.uptime()),
    seconds: onText((text) => parsed(text, parseTimeOfDay(text), 'a time of day')),
    timeOfDay: takes(1, 1, ([seconds]) => {
      return formatTimeOfDay(
        Number(((toInteger(rounded('floor', toNumeric(seconds))) % DAY_SECONDS) + DAY_SECONDS) % DAY_SECONDS),
      );
    }),

    text: onText((text) => text),
    number: onText(parseNumber),
    fixed: takes(2, 2, ([x, digits]) => {
      const [numeric, places] = [toNumeric(x), toCount(digits, 20)];
      return isWhole(numeric) ? `${numeric}${(0).toFixed(places).slice(1)}` : Number(numeric).toFixed(places);
    }),
    hex: takes(1, 2, ([x, given = 0]) => {
      const width = toCount(given, MAX_VALUE_BYTES);
      return bounded(x instanceof Uint8Array ? toHex(x) : hexDigits(toInteger(x), width)).padStart(
        width,
        '0',
      );
    }),
    pad: takes(2, 3, ([x, width, fill = ' ']) =>
      asText(x).padStart(toCount(width, MAX_VALUE_BYTES), asText(fill)),
    ),
    upper: onText((text) => bounded(text.toUpperCase())),
    lower: onText((text) => bounded(text.toLowerCase())),
    trim: onText((text) => text.trim()),
    contains: takes(2, 2, ([whole, part]) => indexIn(whole, part) >= 0),
    indexOf: takes(2, 2, ([whole, part]) => indexIn(whole, part)),
    startsWith: takes(2, 2, ([whole, start]) => indexIn(whole, start) === 0),
    length: takes(1, 1, ([x]) => sequence(x).length),
    slice: takes(2, 3, ([x, start, end]) =>
      sequence(x).slice(toNumber(start), end === undefined ? end : toNumber(end)),
    ),
    rich: takes(1, 4, ([text, color = '', background = '', title = false]) => ({
      text: asText(text),
      color: toText(color) || undefined,
      background: toText(background) || undefined,
      title: isTrue(title) || undefined,
    })),

    bytes: takes(0, Infinity, (parts) => toBytes(parts)),
    crc: takes(2, 2, ([name, bytes]) => crcNamed(toText(name))(toBytes(bytes))),
    sum: fold('+', (a, b) => a + b),
    xor: fold('^', (a, b) => a ^ b),
    instance: takes(0, 0, (_, scope) => scope.instance ?? 1),
    sofar: takes(0, 0, (_, scope) => scope.sofar?.() ?? new Uint8Array()),
    unhex: onText(parseHex),
    byte: takes(2, 2, byteAt),
    encode: takes(2, 2, ([type, value]) => encodeAs(anyTypeNamed(toText(type)), value)),
    decode: takes(2, 2, decode),
  }),
);
