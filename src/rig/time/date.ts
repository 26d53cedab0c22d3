/** Returns a `Date` whose present is `nowMs`. Pages use it too. */
export function dateOn(nowMs: () => number): DateConstructor {
  const Stock = Date;
  return new Proxy(Stock, {
    construct: (_, given: unknown[], target) =>
      Reflect.construct(Stock, given.length === 0 ? [nowMs()] : given, target) as object,
    apply: () => new Stock(nowMs()).toString(),
    get: (_, key) => (key === 'now' ? nowMs : (Reflect.get(Stock, key) as unknown)),
  });
}
