export const MAX_RECENT = 10_000;

/** The latest of a series, each under its number from 0. */
export class Recent<T> {
  count = 0;
  readonly #ring: T[] = [];

  add(entry: T): void {
    this.#ring[this.count++ % MAX_RECENT] = entry;
  }

  /** Undefined if it has yet to come, or is no longer kept. */
  at(number: number): T | undefined {
    return number < this.count && number >= this.count - MAX_RECENT
      ? this.#ring[number % MAX_RECENT]
      : undefined;
  }

  /** Oldest first. */
  get kept(): T[] {
    const start = this.count > MAX_RECENT ? this.count % MAX_RECENT : 0;
    return [...this.#ring.slice(start), ...this.#ring.slice(0, start)];
  }
}
