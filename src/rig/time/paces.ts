// The clocks that a rig keeps step with while nobody waits for it.

import type { Clock } from '../../sim/clock.js';
import { real } from '../../sim/real-timers.js';
import { MILLISECOND_US, SECOND_US } from '../../text/duration.js';

export interface Pace {
  readonly presentUs: number;
  /** With `rushing`, somebody waits for that event. `keepsAlive`: it may hold the process open, as a real adapter would. */
  mayRun(nextAtUs: number, rushing: boolean, keepsAlive: boolean): boolean;
  stop(): void;
}

const LONGEST_NAP_MS = 10;

/** It moves only when a real timer fires, so code that never lets the event loop turn sees the same times in every run. */
export class WallPace implements Pace {
  presentUs = 0;
  readonly #clock: Clock;
  #nap: { timer: NodeJS.Timeout; forUs: number } | undefined;
  #sinceMs: number | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  mayRun(nextAtUs: number, rushing: boolean, keepsAlive: boolean): boolean {
    if (rushing) this.stop();
    if (rushing || nextAtUs <= this.presentUs) return true;
    this.presentUs = Math.max(this.presentUs, this.#clock.nowUs);
    this.#sinceMs ??= real.nowMs();
    if (this.#nap?.forUs !== nextAtUs) {
      real.clearTimeout(this.#nap?.timer);
      this.#nap = {
        forUs: nextAtUs,
        timer: real.setTimeout(
          this.#wake,
          Math.min((nextAtUs - this.presentUs) / MILLISECOND_US, LONGEST_NAP_MS),
        ),
      };
    }
    this.#nap.timer[keepsAlive ? 'ref' : 'unref']();
    return false;
  }

  stop(): void {
    real.clearTimeout(this.#nap?.timer);
    this.#nap = this.#sinceMs = undefined;
  }

  readonly #wake = (): void => {
    const nowMs = real.nowMs();
    this.presentUs += Math.round((nowMs - (this.#sinceMs ?? nowMs)) * MILLISECOND_US);
    [this.#nap, this.#sinceMs] = [undefined, nowMs];
    this.#clock.resume();
  };
}

/** A clock of @sinonjs/fake-timers, which vitest and Jest both use. */
export interface FakeClock {
  now: number;
  duringTick?: boolean;
  hrtime?(): [seconds: number, nanoseconds: number];
  setTimeout(run: () => void, ms: number): unknown;
  clearTimeout(timer: unknown): void;
  next(): unknown;
}

export const fakeClockInUse = (): FakeClock | undefined =>
  (globalThis.setTimeout as { clock?: FakeClock }).clock;

/** The rig's next event is one of the fake timers, so whichever side moves takes the other along. */
export class FakePace implements Pace {
  readonly fake: FakeClock;
  readonly #clock: Clock;
  readonly #offsetUs: number;
  #timer: unknown;

  constructor(clock: Clock, fake: FakeClock) {
    this.fake = fake;
    this.#clock = clock;
    this.#offsetUs = clock.nowUs - this.#fakeUs;
  }

  get presentUs(): number {
    return this.#fakeUs + this.#offsetUs;
  }

  mayRun(nextAtUs: number, rushing: boolean): boolean {
    this.stop();
    if (nextAtUs === Infinity) return rushing;
    if (nextAtUs <= this.presentUs) return true;
    this.#timer = this.fake.setTimeout(
      () => this.#clock.resume(),
      Math.ceil((nextAtUs - this.presentUs) / MILLISECOND_US),
    );
    if (!rushing) return false;
    // One timer at a time, so that the app's promises settle between them. While the test moves the clock, it alone does.
    if (this.fake.duringTick) real.setImmediate(() => this.#clock.resume());
    else {
      this.#clock.guard(() => void this.fake.next());
      this.#clock.resume();
    }
    return false;
  }

  stop(): void {
    if (this.#timer !== undefined) this.fake.clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  /** Unlike `now`, hrtime doesn't jump with the system time. */
  get #fakeUs(): number {
    const [seconds, nanoseconds] = this.fake.hrtime?.() ?? [0, this.fake.now * 1e6];
    return Math.round(seconds * SECOND_US + nanoseconds / 1000);
  }
}
