import { MILLISECOND_US } from '../../text/duration.js';
import { real } from '../real-timers.js';
import type { Demand, Driven, OutsideClock, Participant } from './participant.js';

/** What comes from outside finds the clock at most this far behind. */
const LONGEST_SLEEP_MS = 10;
/** If the machine can't keep up with real time, the rig slows down instead of building up a debt. */
const LONGEST_STRIDE_MS = 100;

/** The wall clock, times a speed. It moves only when a real timer fires, so code that never lets the event loop turn sees the same times in every run. */
export class WallClock implements OutsideClock {
  presentUs = 0;
  readonly #clock: Driven;
  readonly #longestStrideMs: number;
  #speed = 1;
  #paused = false;
  #sleep: { timer: NodeJS.Timeout; forUs: number } | undefined;
  #sinceMs: number | undefined;

  constructor(clock: Driven, longestStrideMs = Infinity) {
    this.#clock = clock;
    this.#longestStrideMs = longestStrideMs;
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
    this.presentUs = this.#clock.nowUs;
    this.stop();
    this.#clock.resume();
  }

  mayRun(nextAtUs: number, { isWanted, isAnyBusy, keepsProcessAlive }: Demand): boolean {
    const jumps = isWanted && !isAnyBusy;
    if (jumps) this.stop();
    if (jumps || nextAtUs <= this.presentUs) return true;
    if (this.#paused) return false;
    this.presentUs = Math.max(this.presentUs, this.#clock.nowUs);
    const nowMs = real.nowMs();
    this.#sinceMs ??= nowMs;
    if (this.#sleep?.forUs !== nextAtUs) {
      const dueInMs = (nextAtUs - this.presentUs) / MILLISECOND_US / this.#speed - (nowMs - this.#sinceMs);
      real.clearTimeout(this.#sleep?.timer);
      const timer = real.setTimeout(this.#wake, Math.max(1, Math.min(Math.ceil(dueInMs), LONGEST_SLEEP_MS)));
      this.#sleep = { forUs: nextAtUs, timer };
    }
    this.#sleep.timer[keepsProcessAlive ? 'ref' : 'unref']();
    return false;
  }

  stop(): void {
    real.clearTimeout(this.#sleep?.timer);
    this.#sleep = this.#sinceMs = undefined;
  }

  readonly #wake = (): void => {
    const nowMs = real.nowMs();
    const strideMs = Math.min(nowMs - (this.#sinceMs ?? nowMs), this.#longestStrideMs);
    this.presentUs += Math.round(strideMs * MILLISECOND_US * this.#speed);
    this.#sleep = undefined;
    this.#sinceMs = nowMs;
    this.#clock.resume();
  };
}

/** Returns a participant for what can't tell when it is idle: a person, another process or a real adapter. */
export function inRealTime(clock: Driven, speed = 1): Participant & { runsOn: WallClock } {
  const runsOn = new WallClock(clock, LONGEST_STRIDE_MS);
  runsOn.change({ speed });
  return { runsOn, activity: () => 'busy' };
}
