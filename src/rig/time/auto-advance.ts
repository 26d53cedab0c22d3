import type { Air } from '../../sim/air.js';
import type { Clock, Gate } from '../../sim/clock.js';
import type { Controller } from '../../sim/controller.js';
import { real, realProcess } from '../../sim/real-timers.js';
import { SECOND_US } from '../../text/duration.js';
import { fakeClockInUse, FakePace, WallPace, type Pace } from './paces.js';
import { RadioDemand } from './radio-demand.js';

/** Longer than any timeout, so that what never ends doesn't keep time racing. */
const LONGEST_RUSH_US = 60 * SECOND_US;

const awaitsFiles = (): boolean =>
  realProcess.getActiveResourcesInfo().some((name) => /^(FSReq|FileHandleCloseReq|CloseReq)/.test(name));

/**
 * Lets time pass for an app whose calls we can't see. It rushes while the app waits for the radio. Otherwise it keeps
 * step with the clock that the app's own timers run on; where that is the rig's, it rushes to those too.
 */
export class AutoAdvance implements Gate {
  /** Set while the app's timers run on the rig's clock. */
  appTimers: { readonly pending: boolean; readonly background: { readonly busy: boolean } } | undefined;
  readonly #clock: Clock;
  readonly #demand: RadioDemand;
  #pace: Pace;
  #rushUntilUs: number | undefined;

  constructor(air: Air) {
    this.#clock = air.clock;
    this.#demand = new RadioDemand(air, () => (this.#rushUntilUs = undefined));
    this.#pace = new WallPace(air.clock);
    this.#choosePace();
    air.clock.obey(this);
  }

  get presentUs(): number {
    return this.#pace.presentUs;
  }

  advanceFor(controller: Controller): void {
    this.#demand.watch(controller);
  }

  stop(): void {
    this.#pace.stop();
  }

  mayRun(nextAtUs: number, waitedFor: boolean): boolean {
    const { nowUs } = this.#clock;
    if (nextAtUs === nowUs) return true;
    const demand = this.#demand;
    if (this.appTimers) {
      if (!waitedFor && (nextAtUs === Infinity || !(this.appTimers.pending || demand.active))) return false;
      // Reading a file or making a key takes no virtual time, so its result comes at the same moment in every run.
      if (!this.appTimers.background.busy && !awaitsFiles()) return true;
      real.setTimeout(() => this.#clock.resume(), 1);
      return false;
    }
    this.#rushUntilUs = demand.waiting ? (this.#rushUntilUs ?? nowUs + LONGEST_RUSH_US) : undefined;
    const rushing = !demand.thinking && (waitedFor || nextAtUs <= (this.#rushUntilUs ?? -1));
    this.#choosePace();
    const isFake = this.#pace instanceof FakePace;
    return this.#pace.mayRun(
      nextAtUs,
      rushing || (isFake && waitedFor),
      waitedFor || (demand.active && nextAtUs < Infinity),
    );
  }

  #choosePace(): void {
    const fake = fakeClockInUse();
    if (fake === (this.#pace instanceof FakePace ? this.#pace.fake : undefined)) return;
    this.#pace.stop();
    this.#pace = fake ? new FakePace(this.#clock, fake) : new WallPace(this.#clock);
  }
}
