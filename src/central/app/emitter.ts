import { notFound } from '../../bluetooth/errors.js';
import type { Clock } from '../../sim/clock.js';

/** One kind of event. An error in a listener fails the test. */
export class Emitter<Name extends string, Detail> {
  readonly #name: Name;
  readonly #clock: Clock;
  readonly #listeners = new Map<(detail: Detail) => void, 'always' | 'once'>();

  /** @internal */
  constructor(name: Name, clock: Clock) {
    this.#name = name;
    this.#clock = clock;
  }

  on(event: Name, listener: (detail: Detail) => void): this {
    this.#listenersOf(event).set(listener, 'always');
    return this;
  }

  once(event: Name, listener: (detail: Detail) => void): this {
    this.#listenersOf(event).set(listener, 'once');
    return this;
  }

  off(event: Name, listener: (detail: Detail) => void): this {
    this.#listenersOf(event).delete(listener);
    return this;
  }

  /** @internal */
  emit(detail: () => Detail): void {
    if (this.#listeners.size === 0) return;
    for (const [listener, times] of Array.from(this.#listeners)) {
      if (times === 'once') this.#listeners.delete(listener);
      this.#clock.guard(() => listener(detail()));
    }
  }

  #listenersOf(event: string): Map<(detail: Detail) => void, 'always' | 'once'> {
    if (event === this.#name) return this.#listeners;
    throw notFound(`There is no event "${event}" here. Listen for "${this.#name}".`);
  }
}
