import type * as z from 'zod';
import { parseAddress } from '../../bluetooth/address.js';
import { DEFAULT_MTU, MAX_MTU } from '../../bluetooth/att.js';
import { checkValueLength } from '../../bluetooth/bytes.js';
import { invalidValue } from '../../bluetooth/errors.js';
import { parseUuid } from '../../bluetooth/uuid.js';
import { parseMask } from '../../controls/mask.js';
import { TYPE_NAMES, typeNamed } from '../../controls/types.js';
import { DURATION_ADVICE, formatDuration, MILLISECOND_US, parseDurationUs } from '../../text/duration.js';
import { listOf, nearest } from '../../text/suggest.js';
import { parseExpression } from '../expression/parse.js';
import { plain, spelling } from '../literal.js';
import { MatchPattern } from '../pattern/match-pattern.js';
import { SendPattern } from '../pattern/send-pattern.js';
import { PatternError } from '../pattern/syntax.js';
import type { Path } from '../problem.js';
import { leaf } from './parts.js';

const SCALAR = { type: ['string', 'number', 'boolean'] };

/** Whatever was written, taken as text. */
function spelled<T>(what: string, read: (text: string) => T, json: object = SCALAR): z.ZodType<T> {
  return leaf(what, json, (raw) => {
    const written = spelling(raw);
    return written === undefined ? undefined : read(written);
  });
}

export const text = spelled('text', (written) => written);
export const address = spelled('an address', parseAddress);
export const mask = spelled('a mask', parseMask);
export const controlType = spelled('a type, such as uint8', typeNamed, { enum: TYPE_NAMES });
export const expression = spelled('an expression', parseExpression);

/** A value whose type is known only later. */
export const value = leaf<unknown>('a value', {}, (raw) => raw);

export const flag = leaf('true or false', { type: 'boolean' }, (raw) => {
  const given = plain(raw);
  return typeof given === 'boolean' ? given : undefined;
});

export const onlyTrue = leaf('true', { const: true }, (raw) => (plain(raw) === true ? true : undefined));

export function number(min = -Number.MAX_VALUE, max = Number.MAX_VALUE): z.ZodType<number> {
  const range =
    max < Number.MAX_VALUE ? ` from ${min} to ${max}` : min > -Number.MAX_VALUE ? ` from ${min} up` : '';
  return leaf(`a number${range}`, { type: 'number', minimum: min, maximum: max }, (raw) => {
    const given = plain(raw);
    const amount = typeof given === 'bigint' ? Number(given) : given;
    return typeof amount === 'number' && amount >= min && amount <= max ? amount : undefined;
  });
}

export function bigInteger(min: bigint, max: bigint): z.ZodType<bigint> {
  const json = { type: 'integer', minimum: Number(min), maximum: Number(max) };
  return leaf(`a whole number from ${min} to ${max}`, json, (raw) => {
    const given = plain(raw);
    const whole = typeof given === 'number' && Number.isSafeInteger(given) ? BigInt(given) : given;
    return typeof whole === 'bigint' && whole >= min && whole <= max ? whole : undefined;
  });
}

export const integer = (min: number, max = 2 ** 31 - 1): z.ZodType<number> =>
  bigInteger(BigInt(min), BigInt(max)).transform(Number);

export const mtu = integer(DEFAULT_MTU, MAX_MTU);
export const decibels = integer(-127, 20);

/** One of some words, in any case and with or without dashes. */
export function word<W extends string>(words: readonly W[], synonyms: Record<string, W> = {}): z.ZodType<W> {
  const simplify = (name: string): string => name.toLowerCase().replace(/[-_]/g, '');
  const meanings = new Map(
    [...words.map((known) => [known, known] as const), ...Object.entries(synonyms)].map(([name, meaning]) => [
      simplify(name),
      meaning,
    ]),
  );
  const read = (written: string): W => {
    const meaning = meanings.get(simplify(written));
    if (meaning) return meaning;
    const near = nearest(written, words);
    throw invalidValue(
      `"${written}" is not known here. ${near ? `Did you mean "${near}"?` : `Use one of: ${listOf(words)}.`}`,
    );
  };
  return spelled(`one of ${listOf(words)}`, read, { enum: words });
}

export const oneOf = <T>(choices: readonly T[]): z.ZodType<T> =>
  leaf(`one of ${choices.join(', ')}`, { enum: choices }, (raw) =>
    choices.find((choice) => choice === plain(raw)),
  );

/** A name from a table, or any code in a range. */
export function nameOrCode(table: Record<string, number>, min: number, max: number): z.ZodType<number> {
  const names = Object.keys(table);
  const what = `one of ${listOf(names)}, or a number from ${min} to ${max}`;
  return leaf(what, { anyOf: [{ enum: names }, { type: 'integer', minimum: min, maximum: max }] }, (raw) => {
    const given = plain(raw);
    if (typeof given === 'string') return Object.hasOwn(table, given) ? table[given] : undefined;
    return typeof given === 'number' && Number.isInteger(given) && given >= min && given <= max
      ? given
      : undefined;
  });
}

// In an object, a number has lost its spelling: 0x180f arrives as 6159, and 0100 as 100.
function digitsOf(raw: unknown, surelyDecimal?: RegExp): string | undefined {
  if (typeof raw !== 'number' || surelyDecimal?.test(String(raw))) return spelling(raw);
  throw invalidValue(`${raw} was given as a number, so its digits are uncertain. Give it as a string.`);
}

export const uuid = leaf('a UUID', SCALAR, (raw) => {
  const digits = digitsOf(raw, /^(18|2[6-9])\d\d$/);
  return digits === undefined ? undefined : parseUuid(digits);
});

const patternSource = (raw: unknown): string | Uint8Array | undefined =>
  raw instanceof Uint8Array ? raw : digitsOf(raw);

export function bytesIn(raw: unknown): Uint8Array | undefined {
  const source = patternSource(raw);
  return typeof source === 'string' ? new SendPattern(source).buildAlone() : source;
}

const patternOf = <T>(make: (source: string | Uint8Array) => T): z.ZodType<T> =>
  leaf('bytes in hex', SCALAR, (raw) => {
    const source = patternSource(raw);
    return source === undefined ? undefined : make(source);
  });

export const sendPattern = patternOf((source) => new SendPattern(source));
export const matchPattern = patternOf((source) => new MatchPattern(source));

/** For a step, where a field can read only earlier ones. */
export const expectedBytes = patternOf((source) => {
  const pattern = new MatchPattern(source);
  const [unknown] = pattern.reads;
  if (unknown)
    throw new PatternError(
      `Unknown name "${unknown.name}". In a step, a field reads only the fields before it.`,
      unknown.offset,
    );
  const [idle] = pattern.unreadFields;
  if (idle)
    throw new PatternError(
      `"${idle.name}" is a name here, and would match anything. Write a number as 0xff, text as 'OK', and any bytes as ?? or ...`,
      idle.offset,
    );
  return pattern;
});

export const hex = leaf('bytes in hex', SCALAR, (raw) => {
  const bytes = bytesIn(raw);
  return bytes && checkValueLength(bytes);
});

export const signingKey = hex.refine(
  (key) => key.length === 16,
  'A signing key has 16 bytes. Write 32 hex digits.',
);

/** In microseconds. A program may also give a number of milliseconds. */
export function duration(minUs = 0, maxUs = Infinity): z.ZodType<number> {
  return leaf('a duration, such as 10s', { type: 'string' }, (raw) => {
    const written = typeof raw === 'number' ? `${raw.toFixed(3)}ms` : spelling(raw);
    if (written === undefined) return undefined;
    const durationUs = parseDurationUs(written);
    if (durationUs === undefined) throw invalidValue(`"${written}" is not a duration. ${DURATION_ADVICE}`);
    if (durationUs < minUs)
      throw invalidValue(`${written} is too short. Give at least ${formatDuration(minUs)}.`);
    if (durationUs > maxUs)
      throw invalidValue(`${written} is too long. Give at most ${formatDuration(maxUs)}.`);
    return durationUs;
  });
}

export const anyDuration = duration();
export const period = duration(MILLISECOND_US);
export const seed = integer(0, 2 ** 32 - 1);

/** An attribute's value: fixed, or following the names in it. */
export const valuePattern = patternOf(
  (source): { initial: Uint8Array; follows?: { pattern: SendPattern; path: Path } } => {
    const pattern = new SendPattern(source);
    checkValueLength(pattern.shortest);
    return pattern.readsDevice
      ? { initial: pattern.shortest, follows: { pattern, path: ['hex'] } }
      : { initial: checkValueLength(pattern.buildAlone()) };
  },
);

export const callback = leaf('a function', {}, (raw) => (typeof raw === 'function' ? raw : undefined));
