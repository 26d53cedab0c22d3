import { MILLISECOND_US } from '../text/duration.js';
import type { Clock, Pacer } from './clock.js';
import { real } from './real-timers.js';

/** What comes from outside finds the clock at most this far behind. */
const LONGEST_NAP_MS = 20;
/** If the machine can't keep up, the rig slows down instead of building up a debt. */
const LONGEST_STRIDE_MS = 100;

/** Makes a clock follow the wall clock, times a speed. */
export class RealTime implements Pacer {
  limitUs: number;
  readonly failed: Pacer['failed'];
  readonly #clock: Clock;
  #speed = 1;
  #paused = false;
  #syncedAtMs = real.nowMs();
  #nap: NodeJS.Timeout | undefined;

  constructor(clock: Clock, onError?: Pacer['failed']) {
    this.#clock = clock;
    this.limitUs = clock.nowUs;
    this.failed = onError;
    clock.follow(this);
  }

  get speed(): number {
    return this.#speed;
  }

  get paused(): boolean {
    return this.#paused;
  }

  change({ speed = this.#speed, paused = this.#paused }: { speed?: number; paused?: boolean }): void {
    this.#speed = speed;
    this.#paused = paused;
    this.limitUs = this.#clock.nowUs;
    this.#syncedAtMs = real.nowMs();
    this.#clock.follow(this);
  }

  caughtUp(nextAtUs: number): void {
    real.clearTimeout(this.#nap);
    if (this.#paused) return;
    const dueInMs =
      (nextAtUs - this.limitUs) / MILLISECOND_US / this.#speed - (real.nowMs() - this.#syncedAtMs);
    this.#nap = real.setTimeout(this.#wake, Math.max(1, Math.min(Math.ceil(dueInMs), LONGEST_NAP_MS)));
  }

  stop(): void {
    this.#paused = true;
    real.clearTimeout(this.#nap);
  }

  readonly #wake = (): void => {
    const nowMs = real.nowMs();
    const strideMs = this.#paused ? 0 : Math.min(nowMs - this.#syncedAtMs, LONGEST_STRIDE_MS);
    this.#syncedAtMs = nowMs;
    this.limitUs = this.#clock.nowUs + Math.round(strideMs * MILLISECOND_US * this.#speed);
    this.#clock.follow(this);
  };
}
