import { fromUtf8, MAX_VALUE_BYTES, parseHex, toHex, toUtf8 } from '../../bluetooth/bytes.js';
import { formatTimeOfDay, parseTimeOfDay } from '../../controls/calendar.js';
import { decodeAs, encodeAs } from '../../controls/codec.js';
import { typeNamed } from '../../controls/types.js';
import { showValue } from '../../controls/value.js';
import type { Random } from '../../sim/random.js';
import {
  bounded,
  isTrue,
  misuse,
  toCount,
  toInteger,
  toNumber,
  toNumeric,
  toText,
  type Operand,
} from './operands.js';

/** All that an expression can reach. */
export interface Scope {
  get(name: string): Operand;
  /** Seconds since the rig started. */
  now(): number;
  /** Seconds since the device booted. */
  uptime(): number;
  random: Random;
}

interface Callable {
  fewest: number;
  most: number;
  run(operands: Operand[], scope: Scope): Operand;
}

const DAY_SECONDS = 86_400;

const takes = (fewest: number, most: number, run: Callable['run']): Callable => ({ fewest, most, run });
const maths = (run: (x: number) => number): Callable => takes(1, 1, ([x]) => run(toNumber(x)));
const onTexts = (run: (a: string, b: string) => Operand): Callable =>
  takes(2, 2, ([a, b]) => run(toText(a), toText(b)));
const onText = (run: (text: string) => Operand): Callable => takes(1, 1, ([text]) => run(toText(text)));

const least = (operands: (Operand | undefined)[]): number | bigint =>
  operands.map(toNumeric).reduce((a, b) => (b < a ? b : a));
const most = (operands: (Operand | undefined)[]): number | bigint =>
  operands.map(toNumeric).reduce((a, b) => (b > a ? b : a));

const sequence = (operand: Operand | undefined): string | Uint8Array =>
  operand instanceof Uint8Array ? operand : toText(operand);

function toBytes(operand: Operand | undefined): Uint8Array {
  if (operand instanceof Uint8Array) return operand;
  return typeof operand === 'string' ? toUtf8(operand) : Uint8Array.of(toCount(operand, 255));
}

function parsed(text: string, result: number | undefined, what: string): number {
  if (result === undefined || Number.isNaN(result))
    throw misuse(`${showValue(text)} is not ${what}. Guard the rule with "if".`);
  return result;
}

export const FUNCTIONS = new Map<string, Callable>(
  Object.entries({
    min: takes(1, Infinity, least),
    max: takes(1, Infinity, most),
    clamp: takes(3, 3, ([x, low, high]) => least([most([x, low]), high])),
    abs: maths(Math.abs),
    floor: maths(Math.floor),
    ceil: maths(Math.ceil),
    round: takes(1, 2, ([x, digits = 0]) => Number(toNumber(x).toFixed(toCount(digits, 20))) + 0),
    sqrt: maths(Math.sqrt),
    pow: takes(2, 2, ([base, exponent]) => toNumber(base) ** toNumber(exponent)),
    exp: maths(Math.exp),
    log: maths(Math.log),
    sin: maths(Math.sin),
    cos: maths(Math.cos),

    random: takes(0, 2, (bounds, { random }) => {
      const [low, high = 1] = bounds.length === 2 ? bounds : [0, ...bounds];
      return toNumber(low) + random.next() * (toNumber(high) - toNumber(low));
    }),
    randomInt: takes(2, 2, ([low, high], { random }) => {
      return Number(toInteger(low)) + random.below(Number(toInteger(high) - toInteger(low)) + 1);
    }),

    now: takes(0, 0, (_, scope) => scope.now()),
    uptime: takes(0, 0, (_, scope) => scope.uptime()),
    seconds: onText((text) => parsed(text, parseTimeOfDay(text), 'a time of day')),
    timeOfDay: takes(1, 1, ([seconds]) => {
      return formatTimeOfDay(
        ((Number(toInteger(Math.floor(toNumber(seconds)))) % DAY_SECONDS) + DAY_SECONDS) % DAY_SECONDS,
      );
    }),

    text: takes(1, 1, ([x]) => (x instanceof Uint8Array ? fromUtf8(x) : toText(x))),
    number: onText((text) => parsed(text, text.trim() === '' ? undefined : Number(text), 'a number')),
    fixed: takes(2, 2, ([x, digits]) => toNumber(x).toFixed(toCount(digits, 20))),
    hex: takes(1, 2, ([x, width = 0]) => {
      return (x instanceof Uint8Array ? toHex(x) : toInteger(x).toString(16)).padStart(
        toCount(width, MAX_VALUE_BYTES),
        '0',
      );
    }),
    pad: takes(2, 3, ([x, width, fill = ' ']) =>
      toText(x).padStart(toCount(width, MAX_VALUE_BYTES), toText(fill)),
    ),
    upper: onText((text) => bounded(text.toUpperCase())),
    lower: onText((text) => bounded(text.toLowerCase())),
    trim: onText((text) => text.trim()),
    contains: onTexts((text, part) => text.includes(part)),
    startsWith: onTexts((text, start) => text.startsWith(start)),
    length: takes(1, 1, ([x]) => sequence(x).length),
    slice: takes(2, 3, ([x, start, end]) =>
      sequence(x).slice(toNumber(start), end === undefined ? end : toNumber(end)),
    ),
    rich: takes(1, 4, ([text, color = '', background = '', title = false]) => ({
      text: toText(text),
      color: toText(color) || undefined,
      background: toText(background) || undefined,
      title: isTrue(title) || undefined,
    })),

    bytes: takes(0, Infinity, (parts) => bounded(Buffer.concat(parts.map(toBytes)))),
    unhex: onText(parseHex),
    byte: takes(2, 2, ([x, index]) => toBytes(x)[toNumber(index)] ?? 0),
    encode: takes(2, 2, ([type, value]) => encodeAs(typeNamed(toText(type)), value)),
    decode: takes(2, 2, ([type, bytes]) => decodeAs(typeNamed(toText(type)), toBytes(bytes))),
  }),
);
