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

  readonly undo = (): void => {
    for (const undo of this.#undos.splice(0).reverse()) undo();
  };
}
