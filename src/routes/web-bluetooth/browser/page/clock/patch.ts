export type Method = (...details: unknown[]) => unknown;

/** Puts `around` in a method's place, if the browser has that method. */
export function patch<Self>(
  owner: object | undefined,
  name: string,
  around: (call: (details?: unknown[]) => unknown, self: Self, details: unknown[]) => unknown,
): void {
  const stock = owner && (Reflect.get(owner, name) as unknown);
  if (!owner || typeof stock !== 'function') return;
  const apply = (target: Method, self: Self, given: unknown[]): unknown =>
    around((details = given) => Reflect.apply(target, self, details), self, given);
  Reflect.set(owner, name, new Proxy(stock as Method, { apply }));
}

/** Gives undefined for a class that this page or Worker lacks. */
export const prototypeOf = (name: string): object | undefined =>
  (Reflect.get(globalThis, name) as { prototype: object } | undefined)?.prototype;
