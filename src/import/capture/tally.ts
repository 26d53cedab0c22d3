const MOST_KINDS = 40;

/** Counts what is left out, by kind. */
export class Tally {
  readonly #counts = new Map<string, number>();

  /** `kind` is a plural. */
  add(kind: string, amount = 1): void {
    const key = this.#counts.has(kind) || this.#counts.size < MOST_KINDS ? kind : 'further kinds';
    if (amount > 0) this.#counts.set(key, (this.#counts.get(key) ?? 0) + amount);
  }

  addAll(other: Tally): void {
    for (const [kind, amount] of other.#counts) this.add(kind, amount);
  }

  /** Empty if nothing was counted. */
  get listing(): string {
    return [...this.#counts].map(([kind, amount]) => `${kind} (${amount})`).join('; ');
  }
}
