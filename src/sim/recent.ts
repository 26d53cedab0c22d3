export const MAX_RECENT = 10_000;

/** The latest of a series, each under its number from 0. */
export class Recent<T> {
  count = 0;
  readonly #ring: T[] = [];
  readonly #capacity: number;

  constructor(capacity = MAX_RECENT) {
    this.#capacity = capacity;
  }

  add(entry: T): void {
    this.#ring[this.count++ % this.#capacity] = entry;
  }

  /** Undefined if it has yet to come, or is no longer kept. */
  at(number: number): T | undefined {
    const isKept = number < this.count && number >= this.count - this.#capacity;
    return isKept ? this.#ring[number % this.#capacity] : undefined;
  }

  /** Returns those that are kept from that number on, oldest first. */
  since(number = 0): T[] {
    const first = Math.max(number, this.count - this.#capacity);
    return Array.from({ length: this.count - first }, (_, at) => this.at(first + at) as T);
  }
}
