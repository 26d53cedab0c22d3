import { integerRange, readInteger, writeInteger } from './numbers.js';
import { invalid, outOfRange, type Codec } from './value.js';

const DAY_SECONDS = 86_400;
// Years 0001 to 9999: all that YYYY can say.
export const FIRST_SECOND = -62_135_596_800;
export const LAST_SECOND = 253_402_300_799;

const isoText = (seconds: number): string => new Date(seconds * 1000).toISOString().replace('.000', '');

const twoDigits = (number: number): string => String(Math.floor(number)).padStart(2, '0');

/** Seconds since midnight as `HH:MM:SS`. */
export const formatTimeOfDay = (seconds: number): string =>
  `${twoDigits(seconds / 3600)}:${twoDigits((seconds / 60) % 60)}:${twoDigits(seconds % 60)}`;

/** The seconds since midnight in `HH:MM:SS` or `HH:MM`. */
export function parseTimeOfDay(text: string): number | undefined {
  const match = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/.exec(text);
  return match ? Number(match[1]) * 3600 + Number(match[2]) * 60 + Number(match[3] ?? 0) : undefined;
}

export const timeCodec: Codec = {
  decode(bytes, type) {
    const seconds = Number(readInteger(bytes, type));
    return formatTimeOfDay(seconds < DAY_SECONDS ? seconds : 0);
  },
  encode(value, type) {
    const seconds = typeof value === 'string' ? parseTimeOfDay(value) : undefined;
    if (seconds === undefined) throw invalid(value, type, 'a time from 00:00:00 to 23:59:59');
    return writeInteger(BigInt(seconds), type);
  },
};

function calendarCodec(example: string, completion: string): Codec {
  const format = (seconds: number): string => isoText(seconds).slice(0, example.length);
  const shape = new RegExp(`^${example.replace(/\d/g, '\\d')}$`);
  return {
    decode(bytes, type) {
      const seconds = Number(readInteger(bytes, type));
      return format(seconds >= FIRST_SECOND && seconds <= LAST_SECOND ? seconds : 0);
    },
    encode(value, type) {
      const seconds =
        typeof value === 'string' && shape.test(value) ? Date.parse(value + completion) / 1000 : NaN;
      // Date.parse moves 30 February on to March; formatting the result again reveals that.
      if (Number.isNaN(seconds) || format(seconds) !== value) {
        throw invalid(value, type, `one that the calendar has, written like ${example}`);
      }
      const [min, max] = integerRange(type);
      const [first, last] = [Math.max(Number(min), FIRST_SECOND), Math.min(Number(max), LAST_SECOND)];
      if (seconds < first || seconds > last) {
        throw outOfRange(value, format(first), format(last), `the range of ${type.name}`);
      }
      return writeInteger(BigInt(seconds), type);
    },
  };
}

export const dateCodec = calendarCodec('2030-12-24', 'T00:00:00Z');
export const datetimeCodec = calendarCodec('2030-12-24T18:30:00Z', '');
