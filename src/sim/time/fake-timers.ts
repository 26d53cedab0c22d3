import { MILLISECOND_US, SECOND_US } from '../../text/duration.js';
import { real } from '../real-timers.js';
import type { Demand, Driven, OutsideClock } from './participant.js';

const CHECK_MS = 10;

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

/** A test runner's fake timers. The rig's next event is one of them, so whichever clock moves takes the other along. */
export class FakeTimers implements OutsideClock {
  readonly fake: FakeClock;
  readonly #clock: Driven;
  readonly #offsetUs: number;
  #timer: unknown;
  #check: NodeJS.Timeout | undefined;

  constructor(clock: Driven, fake: FakeClock) {
    this.fake = fake;
    this.#clock = clock;
    this.#offsetUs = clock.nowUs - this.#fakeUs;
  }

  get presentUs(): number {
    return this.#fakeUs + this.#offsetUs;
  }

  mayRun(nextAtUs: number, { isWanted, isAnyBusy, isAwaited }: Demand): boolean {
    // Fake timers don't move by themselves, so a caller can't wait for a busy participant.
    const jumps = isAwaited || (isWanted && !isAnyBusy);
    this.stop();
    if (nextAtUs === Infinity) return jumps;
    if (nextAtUs <= this.presentUs) return true;
    this.#timer = this.fake.setTimeout(
      () => this.#clock.resume(),
      Math.ceil((nextAtUs - this.presentUs) / MILLISECOND_US),
    );
    if (!jumps) {
      this.#checkSoon();
      return false;
    }
    // The timers fire one at a time, so that the app's promises settle between them. They are left alone while the test advances them.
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
    real.clearTimeout(this.#check);
  }

  /** A test that switches its fake timers off drops our timer with them, and nothing else would resume the clock. */
  #checkSoon(): void {
    const check = (): void => (fakeClockInUse() === this.fake ? this.#checkSoon() : this.#clock.resume());
    this.#check = real.setTimeout(check, CHECK_MS).unref();
  }

  /** Unlike `now`, hrtime doesn't jump with the system time. */
  get #fakeUs(): number {
    const [seconds, nanoseconds] = this.fake.hrtime?.() ?? [0, this.fake.now * 1e6];
    return Math.round(seconds * SECOND_US + nanoseconds / 1000);
  }
}
