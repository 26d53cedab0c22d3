export interface Callback<T = unknown> {
  resolve(value: T): void;
  reject(error: unknown): void;
}

/** The calls that wait for a system's callback. That doesn't say which call it answers, so all under one key get the first answer. */
export class Callbacks<T = unknown> {
  readonly #waiting = new Map<string, Set<Callback<T>>>();

  /** Returns the function that removes it. */
  add(key: string, callback: Callback<T>): () => void {
    const all = this.#waiting.get(key) ?? new Set();
    this.#waiting.set(key, all.add(callback));
    return () => void all.delete(callback);
  }

  count(key: string): number {
    return this.#waiting.get(key)?.size ?? 0;
  }

  resolve(key: string, value: T): void {
    for (const callback of this.#take(key)) callback.resolve(value);
  }

  reject(key: string, error: unknown): void {
    for (const callback of this.#take(key)) callback.reject(error);
  }

  /** Rejects the calls under each key that starts with `prefix`. */
  rejectAll(prefix: string, error: unknown): void {
    for (const key of this.#waiting.keys()) if (key.startsWith(prefix)) this.reject(key, error);
  }

  #take(key: string): Callback<T>[] {
    const all = [...(this.#waiting.get(key) ?? [])];
    this.#waiting.delete(key);
    return all;
  }
}
