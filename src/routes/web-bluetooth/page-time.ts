// When time passes for pages with virtual timers. The test decides that, and not the page, so that a run replays.

import type { Clock, Timer } from '../../sim/clock.js';
import { real } from '../../sim/real-timers.js';
import type { Realms } from '../../sim/time/realms.js';
import { MILLISECOND_US, SECOND_US } from '../../text/duration.js';
import { pollingStepUs } from '../../rig/time/polling.js';

/** Longer than a browser's attempt to connect. */
const LONGEST_CALLS_US = 35 * SECOND_US;
/** These three are in real time. */
const TICK_MS = 50;
const STALL_MS = 1000;
const SLOW_COMMAND_MS = 2000;

export class PageTime {
  readonly #clock: Clock;
  readonly #realms: Realms;
  /** The Bluetooth calls that pages wait for. */
  #calls = 0;
  #hasCalled = false;
  readonly #onNoCalls = new Set<() => void>();
  /** For each command of the test that runs, the real time from which it counts as waiting for time to pass. */
  readonly #commands = new Set<{ stallsAtMs: number }>();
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
    this.#calls++;
    this.#hasCalled = true;
    void work.finally(() => {
      if (--this.#calls === 0) for (const listener of this.#onNoCalls) listener();
    });
  }

  /** Runs a command of the test. Unless `mayNeedTime`, no time passes by itself, however long it takes. */
  async during<T>(command: () => Promise<T>, mayNeedTime = true): Promise<T> {
    const entry = { stallsAtMs: mayNeedTime ? real.nowMs() + SLOW_COMMAND_MS : Infinity };
    this.#commands.add(entry);
    try {
      return await command();
    } finally {
      this.#commands.delete(entry);
    }
  }

  /** Tells every page the time, and resolves when all are idle. */
  async settle(): Promise<void> {
    this.#realms.wake();
    await this.pass(0);
  }

  /** A closed rig is not the command's concern, and the rig's failures go to the test's own waits. */
  async pass(durationUs: number): Promise<void> {
    await this.#clock.sleep(durationUs).catch(() => {});
  }

  /** Runs a command that acts on a page, and then lets time pass for the Bluetooth calls that it has started. */
  async act<T>(action: () => Promise<T>): Promise<T> {
    await this.settle();
    const wasWaiting = this.#calls > 0;
    const result = await this.during(action);
    await this.settle();
    const endUs = this.nowUs + LONGEST_CALLS_US;
    while (!wasWaiting && this.#calls > 0 && this.nowUs < endUs && !this.#clock.closed)
      await this.#passCalls(endUs - this.nowUs);
    this.#stall = { atUs: this.nowUs, ms: 0, passedMs: 0 };
    return result;
  }

  /**
   * Lets time pass in steps until `isReady`, and returns false if the timeout ends first. As with real timers, the time
   * of Bluetooth calls doesn't count towards the timeout.
   */
  passUntil(isReady: () => Promise<boolean>, timeoutMs: number): Promise<boolean> {
    return this.during(async () => {
      const [startUs, endMs] = [this.nowUs, real.nowMs() + timeoutMs];
      let leftUs = timeoutMs * MILLISECOND_US;
      await this.settle();
      while (!(await isReady())) {
        if (leftUs <= 0 || real.nowMs() > endMs || this.#clock.closed) return false;
        const stepUs = pollingStepUs(this.nowUs - startUs);
        if (this.#calls > 0) await this.#passCalls(stepUs);
        else {
          await this.pass(Math.min(stepUs, leftUs));
          leftUs -= stepUs;
        }
      }
      return true;
    }, false);
  }

  close(): void {
    real.clearTimeout(this.#ticker);
    this.#ticker = undefined;
  }

  /** Lets time pass until the calls have ended, and the pages have acted on their results. */
  async #passCalls(atMostUs: number): Promise<void> {
    let limit: Timer | undefined;
    let end = (): void => {};
    const ended = new Promise<void>((resolve) => {
      this.#onNoCalls.add((end = resolve));
      limit = this.#clock.after(atMostUs, resolve);
    });
    await this.#clock.wait(ended).catch(() => {});
    limit?.cancel();
    this.#onNoCalls.delete(end);
    await this.pass(0);
  }

  #tickSoon(): void {
    this.#ticker = real
      .setTimeout(() => void this.#tick().then(() => this.#ticker && this.#tickSoon()), TICK_MS)
      .unref();
  }

  /** A test may wait in a way that we can't see, such as for an event. After a while, time then follows the wall clock. */
  async #tick(): Promise<void> {
    if (this.nowUs !== this.#stall.atUs) this.#stall = { atUs: this.nowUs, ms: 0, passedMs: 0 };
    const isAtWork =
      this.#realms.isInRound || [...this.#commands].some(({ stallsAtMs }) => real.nowMs() < stallsAtMs);
    if (isAtWork || !(this.#hasCalled || this.#realms.hasTimers)) return;
    const stall = this.#stall;
    stall.ms += TICK_MS;
    if (stall.ms < STALL_MS) return;
    const durationUs = (stall.ms - stall.passedMs) * MILLISECOND_US;
    stall.passedMs = stall.ms;
    stall.atUs += durationUs;
    await this.pass(durationUs);
    if (this.#calls === 0) return;
    await this.#passCalls(SECOND_US);
    stall.atUs = this.nowUs;
  }
}
