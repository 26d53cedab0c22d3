import { BluerigError } from '../bluetooth/errors.js';
import type { Timer } from '../sim/clock.js';
import { formatDuration, SECOND_US } from '../text/duration.js';

/** Within what L2CAP's and RFCOMM's timers allow, and the same as ATT's. */
export const ANSWER_TIMEOUT_US = 30 * SECOND_US;

export interface Timers {
  after(delayUs: number, run: () => void): Timer;
}

interface Waiter<T> {
  key: unknown;
  resolve(answer: T): void;
  reject(error: unknown): void;
  timer: Timer;
}

/** The answers that one layer waits for. Each wait ends: with its answer, a timeout, or the layer's end. */
export class PendingAnswers<T> {
  readonly #timers: Timers;
  readonly #waiters = new Set<Waiter<T>>();
  #ended: BluerigError | undefined;

  constructor(timers: Timers) {
    this.#timers = timers;
  }

  /** `what` completes "No … came". */
  expect(key: unknown, what: string, timeoutUs = ANSWER_TIMEOUT_US): Promise<T> {
    if (this.#ended) return Promise.reject(this.#ended);
    return new Promise((resolve, reject) => {
      const timer = this.#timers.after(timeoutUs, () => {
        this.#waiters.delete(waiter);
        reject(new BluerigError('timeout', `No ${what} came within ${formatDuration(timeoutUs)}.`));
      });
      const waiter = { key, resolve, reject, timer };
      this.#waiters.add(waiter);
    });
  }

  has(key: unknown): boolean {
    return [...this.#waiters].some((waiter) => waiter.key === key);
  }

  /** Answers the oldest wait with that key. False if there is none. */
  settle(key: unknown, answer: T): boolean {
    for (const waiter of this.#waiters) {
      if (waiter.key !== key) continue;
      this.#waiters.delete(waiter);
      waiter.timer.cancel();
      waiter.resolve(answer);
      return true;
    }
    return false;
  }

  failAll(error: BluerigError): void {
    for (const waiter of this.#waiters) {
      waiter.timer.cancel();
      waiter.reject(error);
    }
    this.#waiters.clear();
  }

  /** Later waits fail too. */
  end(error: BluerigError): void {
    this.#ended ??= error;
    this.failAll(error);
  }
}

/** Runs tasks one at a time, in order. */
export class TaskQueue {
  #last: Promise<unknown> = Promise.resolve();

  take<T>(task: () => Promise<T>): Promise<T> {
    const result = this.#last.then(task);
    this.#last = result.catch(() => {});
    return result;
  }
}
