import { loadAfresh, type Target } from './load-afresh.js';
import type { StackName } from '../../sim/stacks/stand-ins.js';

type Method = (...details: unknown[]) => unknown;

const LISTENING = ['on', 'once', 'addListener', 'prependListener'];

/** What code gets for one installed package. It stays the same object, and leads to a fresh instance on each rig. */
export class Facade {
  readonly exports: object;
  readonly #entry: string;
  readonly #stack: StackName;
  readonly #onUse: () => void;
  /** Listeners that were added before there was a rig, as at the top of a module. Every rig's instance gets them. */
  readonly #early: [method: string, details: unknown[]][] = [];
  #target: Target | undefined;
  #instance: object | undefined;

  constructor(entry: string, stack: StackName, onUse: () => void) {
    this.#entry = entry;
    this.#stack = stack;
    this.#onUse = onUse;
    this.exports = new Proxy(
      {},
      {
        get: (_, key) => this.#member(key),
        set: (_, key, value) => Reflect.set(this.#current, key, value),
        has: (_, key) => key in this.#current,
        ownKeys: () => Reflect.ownKeys(this.#current),
        getOwnPropertyDescriptor: (_, key) =>
          Object.hasOwn(this.#current, key)
            ? { value: this.#member(key), configurable: true, writable: true, enumerable: true }
            : undefined,
        getPrototypeOf: () => Reflect.getPrototypeOf(this.#current),
      },
    );
  }

  moveTo(target: Target): void {
    this.#target = target;
    this.#instance = undefined;
    for (const [method, details] of this.#early) this.#call(method, details);
  }

  get #current(): object {
    this.#onUse();
    return (this.#instance ??= loadAfresh(this.#entry, this.#stack, this.#target));
  }

  #member(key: string | symbol): unknown {
    const value: unknown = Reflect.get(this.#current, key);
    if (typeof value !== 'function' || typeof key !== 'string' || /^[A-Z]|^constructor$/.test(key))
      return value;
    return (...details: unknown[]) => {
      if (!this.#target && LISTENING.includes(key)) this.#early.push([key, details]);
      const result = this.#call(key, details);
      return result === this.#instance ? this.exports : result;
    };
  }

  #call(method: string, details: unknown[]): unknown {
    return (Reflect.get(this.#current, method) as Method).apply(this.#current, details);
  }
}
