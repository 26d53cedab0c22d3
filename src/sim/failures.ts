/** Anything can be thrown, even undefined, so a failure is boxed. */
interface Failure {
  error: unknown;
}

/**
 * The rig's own failures: a broken invariant, a failed rule, or an error in a hook or a listener.
 * They belong to the test. An app's call never gets one, because the app would catch it.
 */
export class Failures {
  /** Called when a failure has to wait for the test. Returns the function that is called once the test has it. */
  onUnreported: ((error: unknown) => () => void) | undefined;
  /** A live rig has no test, and gets every failure here instead. */
  redirect: ((error: unknown) => void) | undefined;
  #first: Failure | undefined;
  #unreported: (Failure & { onReported?: () => void }) | undefined;
  readonly #listeners = new Set<(error: unknown) => void>();

  /** Whether or not the test has been told of it. */
  get first(): Failure | undefined {
    return this.#first;
  }

  /** Reports it to the test's waits that are under way, or else keeps it for the next one. */
  add(error: unknown): void {
    if (this.redirect) return this.redirect(error);
    this.#first ??= { error };
    if (this.#listeners.size === 0) this.#unreported ??= { error, onReported: this.onUnreported?.(error) };
    for (const listener of this.#listeners) listener(error);
  }

  /** Returns the function that removes the listener. */
  listen(listener: (error: unknown) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Returns the failure that is waiting for the test, which then counts as reported. */
  takeUnreported(): Failure | undefined {
    const failure = this.#unreported;
    this.#unreported = undefined;
    failure?.onReported?.();
    return failure;
  }

  throwUnreported(): void {
    const failure = this.takeUnreported();
    if (failure) throw failure.error;
  }

  /** Settles as `work` does, unless the rig failed meanwhile. That failure wins, since it may be why `work` failed. */
  checkAfter<T>(work: Promise<T>): Promise<T> {
    return work.finally(() => {
      this.throwUnreported();
      if (this.#first) throw this.#first.error;
    });
  }
}
