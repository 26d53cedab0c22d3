// How Gson turns a JSON value into a typed field.
import { positionAt } from '../text/position.js';
import { JsonError, parseLenientJson, type JsonNode } from './lenient-json.js';

export type FieldReader<T> = (node: JsonNode, key: string) => T;

const mustBe = (node: JsonNode, key: string, what: string): JsonError =>
  new JsonError(`"${key}" must be ${what}`, node.offset);

export const asString: FieldReader<string> = (node, key) => {
  if (!('text' in node)) throw mustBe(node, key, 'text');
  return node.text;
};

export const asBoolean: FieldReader<boolean> = (node, key) => {
  if (node.kind !== 'boolean' && node.kind !== 'string') throw mustBe(node, key, 'true or false');
  return /^true$/i.test(node.text);
};

export const asStringList: FieldReader<(string | null)[]> = (node, key) => {
  if (node.kind !== 'array') throw mustBe(node, key, 'a list, such as ["Low", "High"]');
  return node.items.map((item) => (item.kind === 'null' ? null : asString(item, `${key}[]`)));
};

const numeral = (node: JsonNode): string =>
  node.kind === 'number' || node.kind === 'string' ? node.text : '';

/** Java's Double.parseDouble, which also takes `5.`, `1.5f` and `0x1.8p1`. */
function javaDouble(written: string): number | undefined {
  const text = written.replace(/^[^!-\uffff]+|(?<=[!-\uffff])[^!-\uffff]+$/g, '');
  if (/^[+-]?(NaN|Infinity)$/.test(text)) return Number(text);
  const decimal = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)[fd]?$/i.exec(text);
  if (decimal) return Number(decimal[1]);
  const hex = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)[fd]?$/i.exec(text);
  if (!hex) return undefined;
  const [, sign, whole = '', fraction = '', exponent] = hex;
  return (
    (sign === '-' ? -1 : 1) * parseInt(whole + fraction, 16) * 2 ** (Number(exponent) - 4 * fraction.length)
  );
}

export const asDouble: FieldReader<number> = (node, key) => {
  const value = javaDouble(numeral(node));
  if (value === undefined) throw mustBe(node, key, 'a number, such as 21.5');
  return value;
};

/** `spelling` says whether `5.0` and `1e3` count as whole numbers too. */
export function asInteger(min: bigint, max: bigint, spelling: 'digits' | 'any'): FieldReader<bigint> {
  return (node, key) => {
    const text = numeral(node);
    let value: bigint | undefined;
    if (/^[+-]?\d+$/.test(text)) value = BigInt(text);
    else if (spelling === 'any') {
      const double = javaDouble(text);
      if (double !== undefined && Number.isInteger(double)) value = BigInt(double);
    }
    if (value === undefined) throw mustBe(node, key, 'a whole number in decimal digits');
    if (value < min || value > max) throw mustBe(node, key, `from ${min} to ${max}`);
    return value;
  };
}

export type FieldsResult<T> =
  | { ok: true; config: T }
  | {
      ok: false;
      /** The cause, with its line and column. */
      error: string;
      /** Where in the text, counted from 0. */
      position: number;
    };

/** Unknown keys are ignored, the last duplicate wins, and null is the same as absent. */
export function readFields<T extends object>(
  text: string,
  readers: { [K in keyof T]-?: FieldReader<NonNullable<T[K]>> },
): FieldsResult<Partial<T>> {
  try {
    const root = parseLenientJson(text);
    if (root.kind !== 'object') throw new JsonError('Expected an object that starts with "{"', root.offset);
    const config: Partial<T> = {};
    for (const { key, value } of root.members) {
      if (!Object.hasOwn(readers, key)) continue;
      const known = key as keyof T;
      if (value.kind === 'null') delete config[known];
      else config[known] = readers[known](value, key);
    }
    return { ok: true, config };
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    const { line, column } = positionAt(text, error.offset);
    return { ok: false, error: `${error.message} at line ${line}, column ${column}`, position: error.offset };
  }
}
