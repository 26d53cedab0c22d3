// When time passes for pages with virtual timers. The test decides that, and not the page, so that a run replays.

import { pollingStepUs } from '../../rig/time/polling.js';
import type { Clock } from '../../sim/clock.js';
import { real } from '../../sim/real-timers.js';
import type { Realms } from '../../sim/time/realms.js';
import { MILLISECOND_US, SECOND_US } from '../../text/duration.js';

/** A Bluetooth call that takes longer than this is waiting for a timeout, such as a browser's 30 s to connect. */
const LONG_CALL_US = SECOND_US;
/** How much of such calls one wait is spared at most. */
const SPARED_US = 60 * SECOND_US;

// These are in real time.
const TICK_MS = 50;
const STALL_MS = 250;
/** How long a command waits for a page that is busy, such as with a request that the test holds back. */
const SETTLE_MS = 200;

/** Resolves with whether the work ends within the real time. */
function endsWithin(work: Promise<unknown>, ms: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = real.setTimeout(resolve, ms, false);
    const end = (): void => {
      real.clearTimeout(timer);
      resolve(true);
    };
    work.then(end, end);
  });
}

export class PageTime {
  readonly #clock: Clock;
  readonly #realms: Realms;
  /** The Bluetooth calls that pages wait for, oldest first. */
  readonly #calls = new Set<{ sinceUs: number }>();
  #hasCalled = false;
  readonly #commands = new Set<{ sinceMs: number; patienceMs: number }>();
  /** For how long the clock has stood still while the test waited, and how much of that has been made up. */
  #stall = { atUs: 0, ms: 0, passedMs: 0 };
  #ticker: NodeJS.Timeout | undefined;

  constructor(clock: Clock, realms: Realms) {
    this.#clock = clock;
    this.#realms = realms;
    this.#tickSoon();
  }

  get nowUs(): number {
    return this.#clock.nowUs;
  }

  noteCall(work: Promise<unknown>): void {
    const call = { sinceUs: this.nowUs };
    this.#calls.add(call);
    this.#hasCalled = true;
    void work.finally(() => this.#calls.delete(call));
  }

  /** Runs a command of the test. Time passes by itself only once that has taken `patienceMs` of real time. */
  async during<T>(command: () => Promise<T>, patienceMs: number): Promise<T> {
    const entry = { sinceMs: real.nowMs(), patienceMs };
    this.#commands.add(entry);
    try {
      return await command();
    } finally {
      this.#commands.delete(entry);
    }
  }

  /** A closed rig is not the command's concern, and the rig's failures go to the test's own waits. */
  async pass(durationUs: number): Promise<void> {
    await this.#clock.sleep(durationUs).catch(() => {});
  }

  /** Runs a command that acts on a page. The page knows the time before it, and has done what takes no time after it. */
  act<T>(action: () => Promise<T>, patienceMs: number): Promise<T> {
    return this.during(async () => {
      await endsWithin(this.#settle(), SETTLE_MS);
      const result = await action();
      await endsWithin(this.#settle(), SETTLE_MS);
      return result;
    }, patienceMs);
  }

  /** Lets time pass in steps until `isReady`, and returns false if the timeout ends first. */
  passUntil(isReady: () => Promise<boolean>, timeoutMs: number): Promise<boolean> {
    return this.during(async () => {
      const startUs = this.nowUs;
      const endUs = startUs + timeoutMs * MILLISECOND_US;
      let sparedUs = 0;
      const settled = this.#settle();
      while (!(await endsWithin(settled, SETTLE_MS))) if (await isReady()) return true;
      while (!(await isReady())) {
        if (this.#clock.closed) return false;
        const stepUs = pollingStepUs(this.nowUs - startUs);
        // With real timers such a call takes no time, and a test that was written for those must still pass.
        if (this.#isInLongCall && sparedUs < SPARED_US) sparedUs += stepUs;
        const leftUs = endUs + sparedUs - this.nowUs;
        if (leftUs <= 0) return false;
        await this.pass(Math.min(stepUs, leftUs));
      }
      return true;
    }, Infinity);
  }

  /**
   * For work that may wait for a timer, or for something real. So time passes no faster than the wall clock, unless a
   * Bluetooth call is pending. `catchUp` resolves once all that the last step has set off has reached us.
   */
  passWith<T>(work: Promise<T>, catchUp?: () => Promise<unknown>): Promise<T> {
    let hasEnded = false;
    const end = (): boolean => (hasEnded = true);
    const ended = work.then(end, end);
    return this.during(async () => {
      const startUs = this.nowUs;
      await endsWithin(ended, TICK_MS);
      while (!hasEnded && !this.#clock.closed) {
        await this.#settle();
        if (catchUp) await Promise.race([ended, catchUp()]);
        if (this.#calls.size === 0 || this.nowUs - startUs > SPARED_US) await endsWithin(ended, TICK_MS);
        if (!hasEnded) await this.pass(TICK_MS * MILLISECOND_US);
      }
      return work;
    }, Infinity);
  }

  close(): void {
    real.clearTimeout(this.#ticker);
    this.#ticker = undefined;
  }

  get #isInLongCall(): boolean {
    const [oldest] = this.#calls;
    return oldest !== undefined && this.nowUs - oldest.sinceUs >= LONG_CALL_US;
  }

  /** Tells every page the time, and resolves when all are idle. */
  #settle(): Promise<void> {
    this.#realms.wake();
    return this.pass(0);
  }

  #tickSoon(): void {
    const tick = (): void => void this.#tick().then(() => this.#ticker && this.#tickSoon());
    this.#ticker = real.setTimeout(tick, TICK_MS).unref();
  }

  /** A test may wait in a way that we can't see, such as for an event. After a moment, time then follows the wall clock. */
  async #tick(): Promise<void> {
    if (this.nowUs !== this.#stall.atUs) this.#stall = { atUs: this.nowUs, ms: 0, passedMs: 0 };
    const commands = [...this.#commands];
    const isAtWork = commands.some(({ sinceMs, patienceMs }) => real.nowMs() - sinceMs < patienceMs);
    if (isAtWork || this.#realms.isInRound || !(this.#hasCalled || this.#realms.hasTimers)) return;
    const stall = this.#stall;
    stall.ms += TICK_MS;
    if (stall.ms < STALL_MS) return;
    // A command that is still running has waited for longer than the ticks tell.
    const waitedMs = stall.passedMs === 0 ? Math.max(0, ...commands.map(({ patienceMs }) => patienceMs)) : 0;
    const owedMs = stall.ms - stall.passedMs + waitedMs;
    const durationUs = Math.max(owedMs * MILLISECOND_US, this.#isInLongCall ? SECOND_US : 0);
    stall.passedMs = stall.ms;
    stall.atUs += durationUs;
    await this.pass(durationUs);
  }
}
