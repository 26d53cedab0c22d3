/** Replaces properties of objects that aren't ours, and restores them with `undo`. */
export class Patches {
  readonly #undos: (() => void)[] = [];

  set(owner: object, key: string, value: unknown): void {
    const before = Object.getOwnPropertyDescriptor(owner, key);
    Object.defineProperty(owner, key, {
      value,
      configurable: true,
      writable: true,
      enumerable: before?.enumerable,
    });
    this.#undos.push(() =>
      before ? Object.defineProperty(owner, key, before) : Reflect.deleteProperty(owner, key),
    );
  }

  /** Calls `onCall` before each call of a method. */
  watch<Self>(owner: object, key: string, onCall: (self: Self, details: unknown[]) => void): void {
    const apply = (stock: () => unknown, self: Self, details: unknown[]): unknown => {
      onCall(self, details);
      return Reflect.apply(stock, self, details);
    };
    this.set(owner, key, new Proxy(Reflect.get(owner, key) as () => unknown, { apply }));
  }

  onUndo(undo: () => void): void {
    this.#undos.push(undo);
  }

  readonly undo = (): void => {
    for (const undo of this.#undos.splice(0).reverse()) undo();
  };
}
