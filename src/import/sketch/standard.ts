// The little of the C and Arduino libraries with which sketches put texts together.
import {
  CHAR,
  firstBytesOf,
  numberOf,
  numberValue,
  spoil,
  textOf,
  textValue,
  UNKNOWN,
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
    'to_string',
    ([value]) =>
      textValue(
        value?.kind === 'number' ? stringOf(value, value.type.form === 'float' ? 6 : 10) : undefined,
        true,
      ),
  ],
]);

/** Undefined for a method that may change the string. */
export function stringMethod(value: Value, method: string): Value | undefined {
  if (method === 'c_str' || method === 'data') return value.kind === 'text' ? textValue(value.text) : UNKNOWN;
  return method === 'length' || method === 'size' ? lengthOf(value) : undefined;
}

export const CONSTANTS = new Map(Object.entries({ HIGH: 1, LOW: 0, HEX: 16, DEC: 10, OCT: 8, BIN: 2 }));

/** Calls that only look at their arguments. */
export const HARMLESS = /^(print|println|printf|write|log_[a-z]|ESP_LOG[A-Z]|strcmp|memcmp|put[A-Z]\w*)$/;
