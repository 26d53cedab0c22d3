// The shapes that the schema is made of. Each gives a message with a remedy, and its JSON Schema.
import * as z from 'zod';
import { BluerigError, invalidValue } from '../../bluetooth/errors.js';
import { showValue } from '../../controls/value.js';
import { listOf, nearest } from '../../text/suggest.js';
import { isMapping, plain } from '../literal.js';
import { PatternError } from '../pattern/syntax.js';
import type { Mistake, Path } from '../problem.js';

export type Complain = (message: string, ...path: PropertyKey[]) => void;

export function expected(what: string, raw: unknown): string {
  if (raw === undefined) return `This key is missing. Add it, with ${what}.`;
  if (raw === null) return `There is no value here. Give ${what}; text that starts with # needs quotes.`;
  const found = Array.isArray(raw) ? 'a list' : isMapping(raw) ? 'keys and values' : showValue(plain(raw));
  return `Expected ${what}, but found ${found}.`;
}

/** For `.transform`: `build` may complain any number of times, or throw one of our errors. */
export function checked<In, Out>(
  build: (input: In, complain: Complain) => Out,
): (input: In, context: z.core.$RefinementCtx) => Out {
  return (input, context) => {
    const complain: Complain = (message, ...path) =>
      void context.issues.push({ code: 'custom', message, path, input });
    try {
      return build(input, complain) ?? z.NEVER;
    } catch (error) {
      if (!(error instanceof BluerigError)) throw error;
      const params = error instanceof PatternError ? { offset: error.offset } : undefined;
      context.issues.push({ code: 'custom', message: error.message, path: [], input, params });
      return z.NEVER;
    }
  };
}

/** For `.transform`, where nothing changes. */
export const checking = <T>(
  check: (given: T, complain: Complain) => unknown,
): ((given: T, context: z.core.$RefinementCtx) => T) =>
  checked((given: T, complain) => {
    check(given, complain);
    return given;
  });

/** Turns one of our errors into a complaint about `path`. */
export function attempt<T>(work: () => T, complain: Complain, ...path: PropertyKey[]): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof BluerigError)) throw error;
    complain(error.message, ...path);
    return undefined;
  }
}

/** A single value. `read` returns undefined for one that isn't `what`. */
export function leaf<T>(what: string, json: object, read: (raw: unknown) => T | undefined): z.ZodType<T> {
  return z
    .unknown()
    .transform(
      checked((raw) => {
        const value = raw === undefined || raw === null ? undefined : read(raw);
        if (value === undefined) throw invalidValue(expected(what, raw));
        return value;
      }),
    )
    .meta({ ...json });
}

const guard = <T extends z.ZodType>(
  what: string,
  accepts: (raw: unknown) => boolean,
  schema: T,
): z.ZodType<z.output<T>> =>
  z.preprocess(
    checked((raw: unknown) => {
      if (!accepts(raw)) throw invalidValue(expected(what, raw));
      return raw;
    }),
    schema,
  );

export const list = <T extends z.ZodType>(item: T): z.ZodType<z.output<T>[]> =>
  guard('a list', Array.isArray, z.array(item));

/** A single value counts as a list of one. */
export const oneOrMore = <T extends z.ZodType>(item: T): z.ZodType<z.output<T>[]> =>
  z
    .preprocess((raw) => (Array.isArray(raw) ? (raw as unknown[]) : [raw]), list(item))
    .meta({ shorthand: true });

export const nonEmptyList = <T extends z.ZodType>(item: T): z.ZodType<z.output<T>[]> =>
  guard('a list', Array.isArray, z.array(item).min(1, 'This list is empty. Add at least one entry.'));

/** Keys that the user chooses. */
export const named = <T extends z.ZodType>(item: T): z.ZodType<Record<string, z.output<T>>> =>
  guard(
    'names with their values (none of them __proto__)',
    (raw) => isMapping(raw) && !Object.hasOwn(raw, '__proto__'),
    z.record(z.string(), item),
  );

const KEYS_SEPARATOR = ' ';

/** Keys that we define. */
export function mapping<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const keys = Object.keys(shape);
  // zod reports all unknown keys in one issue. Its message carries the known ones to mistakesIn.
  const object = z.strictObject(shape, { error: () => keys.join(KEYS_SEPARATOR) });
  return guard(
    keys.length === 0
      ? 'nothing, as it takes no options'
      : `keys and values (${listOf(keys.slice(0, 4))}${keys.length > 4 ? ', …' : ''})`,
    isMapping,
    object,
  );
}

/** A mapping that may also be written as the value of one of its keys: `read: Notice`. */
export function shorthand<T extends z.ZodType>(key: string, schema: T): z.ZodType<z.output<T>> {
  return z.preprocess((raw) => (isMapping(raw) ? raw : { [key]: raw }), schema).meta({ shorthand: true });
}

/** For the JSON Schema: the shapes behind each `either`. */
export const ALTERNATIVES = new WeakMap<object, z.ZodType[]>();

/** One of two shapes, chosen beforehand, so that a mistake gets the message of the shape that was meant. */
export function either<A extends z.ZodType, B extends z.ZodType>(
  isFirst: (raw: unknown) => boolean,
  first: A,
  second: B,
): z.ZodType<z.output<A> | z.output<B>> {
  const schema = z.unknown().transform((raw, context) => {
    const { data, error } = (isFirst(raw) ? first : second).safeParse(raw);
    context.issues.push(...((error?.issues ?? []) as z.core.$ZodRawIssue[]));
    return data as z.output<A> | z.output<B>;
  });
  ALTERNATIVES.set(schema, [first, second]);
  return schema;
}

/** Complains unless exactly one of `keys` is given, or with `optional`, at most one. */
export function oneKeyOf<K extends string>(
  given: Partial<Record<K, unknown>>,
  keys: readonly K[],
  complain: Complain,
  need: 'required' | 'optional' = 'required',
): K | undefined {
  const [first, second] = keys.filter((key) => given[key] !== undefined);
  if (second) complain(`"${first}" and "${second}" don't go together. Keep one of them.`, second);
  else if (!first && need === 'required') complain(`Something is missing here. Add one of: ${listOf(keys)}.`);
  return second ? undefined : first;
}

function valueAt(data: unknown, path: Path): unknown {
  return path.reduce<unknown>(
    (value, key) => (value as Record<PropertyKey, unknown> | undefined)?.[key],
    data,
  );
}

export function mistakesIn({ issues }: z.ZodError, data: unknown): Mistake[] {
  const mistakes = new Set<string>();
  const unknownKeys = issues.flatMap((issue) => {
    if (issue.code !== 'unrecognized_keys') return [];
    const known = issue.message.split(KEYS_SEPARATOR);
    return issue.keys.map((key): Mistake => {
      const near = nearest(key, known);
      mistakes.add(JSON.stringify(issue.path));
      if (near) mistakes.add(JSON.stringify([...issue.path, near]));
      const remedy = near ? `Did you mean "${near}"?` : `The keys here are: ${listOf(known)}.`;
      return { path: [...issue.path, key], onKey: true, message: `Unknown key "${key}". ${remedy}` };
    });
  });
  // What is missing only because its key was misspelled is no second mistake.
  const others = issues.filter(
    ({ code, path, message }) =>
      code !== 'unrecognized_keys' &&
      !(mistakes.has(JSON.stringify(path)) && message.includes(' is missing')),
  );
  return [
    ...unknownKeys,
    ...others.map(({ path, message, ...issue }) => ({
      path,
      offset: 'params' in issue ? (issue.params?.offset as number | undefined) : undefined,
      message:
        valueAt(data, path) === undefined ? message.replace('This key', `"${String(path.at(-1))}"`) : message,
    })),
  ];
}
