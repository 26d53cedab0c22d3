// What a browser makes of an argument before the method sees it (WebIDL, "JavaScript type mapping").

type Convert<T> = (value: unknown, what: string) => T;

const isObject = (value: unknown): value is object => Object(value) === value;

export function toText(value: unknown, what: string): string {
  if (typeof value === 'symbol') throw new TypeError(`${what} can't be a symbol. Give a string.`);
  return String(value);
}

/** `[EnforceRange]`: it drops a fraction, and refuses what doesn't fit. */
export function toUnsigned(value: unknown, bits: 16 | 32, what: string): number {
  const whole = typeof value === 'bigint' ? NaN : Math.trunc(Number(value));
  if (whole >= 0 && whole < 2 ** bits) return Math.abs(whole);
  throw new TypeError(`${what} must be a number of at most ${bits} bits, not ${String(value)}.`);
}

/** `DOMString or unsigned long`: a number wraps around, and all else becomes text. */
export const toNameOrAlias = (value: unknown, what: string): string | number =>
  typeof value === 'number' ? value >>> 0 : toText(value, what);

/** Any object that can be iterated will do, which a string is not. */
export const listOf =
  <T>(convert: Convert<T>): Convert<T[]> =>
  (value, what) => {
    if (!isObject(value) || !(Symbol.iterator in value)) throw new TypeError(`${what} must be a list.`);
    return Array.from(value as Iterable<unknown>, (each) => convert(each, `An entry of ${what}`));
  };

/** Only `undefined` leaves a member out: `null` is converted like any other value. */
export const optional =
  <T>(convert: Convert<T>): Convert<T | undefined> =>
  (value, what) =>
    value === undefined ? undefined : convert(value, what);

type Dictionary<Members> = {
  [Key in keyof Members]: Members[Key] extends Convert<infer T> ? T : never;
};

export const dictionaryOf =
  <Members extends Record<string, Convert<unknown>>>(members: Members): Convert<Dictionary<Members>> =>
  (value, what) => {
    const given = value ?? {};
    if (!isObject(given)) throw new TypeError(`${what} must be an object.`);
    const entries = Object.entries(members).map(([key, convert]) => [
      key,
      convert(Reflect.get(given, key), key),
    ]);
    return Object.fromEntries(entries.filter(([, member]) => member !== undefined)) as Dictionary<Members>;
  };
