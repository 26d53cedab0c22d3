// The little of the C and Arduino libraries with which sketches put texts together.
import {
  CHAR,
  convert,
  firstBytesOf,
  numberOf,
  numberValue,
  spoil,
  textOf,
  textValue,
  UNKNOWN,
  type Cell,
  type Value,
} from './values.js';

const MAX_WIDTH = 100;

/** As Arduino's String shows it. */
export function stringOf(value: Value | undefined, detail?: number): string | undefined {
  if (value?.kind !== 'number') return textOf(value);
  if (value.type.form === 'char') return String.fromCharCode(Number(value.number));
  if (value.type.form === 'float')
    return (detail ?? 2) < 0 || (detail ?? 2) > 20 ? undefined : Number(value.number).toFixed(detail ?? 2);
  return [2, 8, 10, 16].includes(detail ?? 10) ? value.number.toString(detail) : undefined;
}

export function constructString([first, second]: Value[], type: string): Value {
  const length = numberOf(second);
  if (first === undefined) return textValue('', true);
  if (first.kind === 'number')
    return textValue(
      type === 'String' && second?.kind !== 'unknown' ? stringOf(first, length) : undefined,
      true,
    );
  if (second === undefined) return textValue(textOf(first), true);
  return textValue(firstBytesOf(first, length ?? -1)?.toString('latin1'), true);
}

function format([pattern, ...given]: Value[]): string | undefined {
  let known = true;
  const text = textOf(pattern)?.replace(
    /%(0?)(\d*)(?:\.(\d+))?[hlz]*([^])/g,
    (_, zero: string, width: string, digits: string | undefined, form: string) => {
      if (form === '%') return '%';
      const value = given.shift();
      const number = value?.kind === 'number' ? value.number : undefined;
      const forms: Record<string, (() => string | undefined) | undefined> = {
        s: () => (digits === undefined ? textOf(value) : undefined),
        f: () => (Number(digits ?? 6) > 20 ? undefined : numberOf(value)?.toFixed(Number(digits ?? 6))),
        x: () => (Number(number) >= 0 ? number?.toString(16) : undefined),
        X: () => forms.x?.()?.toUpperCase(),
        d: () => number?.toString(),
        i: () => number?.toString(),
        u: () => (Number(number) >= 0 ? number?.toString() : undefined),
      };
      const part = Number(width) > MAX_WIDTH ? undefined : forms[form]?.();
      known &&= part !== undefined;
      return part?.padStart(Number(width), zero || ' ') ?? '';
    },
  );
  return known ? text : undefined;
}

function fill(target: Value | undefined, text: string | undefined, size = Infinity): Value {
  if (target?.kind !== 'array' || text === undefined) {
    spoil(target ?? UNKNOWN);
    return UNKNOWN;
  }
  const bytes = Buffer.from(`${text.slice(0, Math.max(0, size - 1))}\0`, 'latin1');
  for (const [at, cell] of target.cells.slice(0, bytes.length).entries())
    cell.value = numberValue(bytes[at] ?? 0, CHAR);
  return numberValue(text.length);
}

function joined(...parts: (Value | undefined)[]): string | undefined {
  const texts = parts.map(textOf);
  return texts.includes(undefined) ? undefined : texts.join('').slice(0, 2 ** 16);
}

function extreme([a = UNKNOWN, b = UNKNOWN]: Value[], sign: number): Value {
  const difference = (numberOf(a) ?? NaN) - (numberOf(b) ?? NaN);
  return Number.isNaN(difference) ? UNKNOWN : difference * sign > 0 ? a : b;
}

const lengthOf = (value: Value | undefined): Value => {
  const text = textOf(value);
  return text === undefined ? UNKNOWN : numberValue(text.length);
};

export const FUNCTIONS = new Map<string, (given: Value[]) => Value>([
  ['strlen', ([text]) => lengthOf(text)],
  ['sprintf', ([target, ...rest]) => fill(target, format(rest))],
  [
    'snprintf',
    ([target, size, ...rest]) =>
      fill(target, numberOf(size) === undefined ? undefined : format(rest), numberOf(size)),
  ],
  ['strcpy', ([target, text]) => fill(target, textOf(text))],
  [
    'strlcpy',
    ([target, text, size]) =>
      fill(target, numberOf(size) === undefined ? undefined : textOf(text), numberOf(size)),
  ],
  ['strcat', ([target, text]) => fill(target, joined(target, text))],
  ['min', (given) => extreme(given, -1)],
  ['max', (given) => extreme(given, 1)],
  ['move', ([value = UNKNOWN]) => value],
  [
    'to_string',
    ([value]) =>
      textValue(
        value?.kind === 'number' ? stringOf(value, value.type.form === 'float' ? 6 : 10) : undefined,
        true,
      ),
  ],
]);

function stringMethod(text: string, method: string, given: Value[]): Value | undefined {
  const [start = NaN, end] = given.map((each) => numberOf(each) ?? NaN);
  if (method === 'c_str' || method === 'data') return textValue(text);
  if (method === 'length' || method === 'size') return numberValue(text.length);
  if (method === 'empty' || method === 'isEmpty') return numberValue(text === '');
  if (method !== 'substr' && method !== 'substring') return undefined;
  const last = end === undefined || method === 'substring' ? end : start + end;
  return textValue(Number.isNaN(start + (end ?? 0)) ? undefined : text.slice(start, last), true);
}

/** Of a string, a vector or a smart pointer. Undefined for any other, which may change it. */
export function standardMethod(
  owner: Cell,
  method: string,
  given: Value[],
  isSure: boolean,
): Value | undefined {
  const { value, type } = owner;
  if (value.kind === 'text') return stringMethod(value.text, method, given);
  if (value.kind === 'unknown' && method === 'c_str') return UNKNOWN;
  if (type.pointer && method === 'get' && given.length === 0) return value;
  if (type.pointer && method === 'reset' && given[0] && value.kind === 'number')
    return (owner.value = isSure ? given[0] : UNKNOWN);
  if (value.kind !== 'array') return undefined;
  if (method === 'size' || method === 'data')
    return method === 'size' ? numberValue(value.cells.length) : value;
  if (method !== 'push_back' || !type.element || !isSure || !given[0]) return undefined;
  value.cells.push({ value: convert(given[0], type.element), type: type.element });
  return UNKNOWN;
}

export const CONSTANTS = new Map(Object.entries({ HIGH: 1, LOW: 0, HEX: 16, DEC: 10, OCT: 8, BIN: 2 }));

/** Calls that only look at their arguments. */
export const HARMLESS =
  /^(print|println|printf|write|log_[a-z]|printk|ESP_LOG[A-Z_]+|LOG_[A-Z_]+|free|strn?cmp|memcmp|put[A-Z]\w*)$/;
