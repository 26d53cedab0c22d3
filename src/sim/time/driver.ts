import { real } from '../real-timers.js';
import { fakeClockInUse, FakeTimers } from './fake-timers.js';
import type { Driven, OutsideClock, Participant } from './participant.js';
import { WallClock } from './wall-clock.js';

/** Whether the timers of this process are Node's or a test runner's (`real`), or events of the rig's clock (`virtual`). */
export type Timers = 'real' | 'virtual';

const BUSY_POLL_MS = 1;

/** Decides when a clock moves, by asking its participants. docs/architecture.md has the rules in one table. */
export class Driver {
  readonly timers: Timers;
  readonly #clock: Driven;
  readonly #participants = new Set<Participant>();
  #followed: OutsideClock | undefined;
  #ownTimers: WallClock | FakeTimers | undefined;
  /** These three follow from the participants. They are kept, because the clock reads them at each event. */
  #outside: Participant['runsOn'];
  #movesByItself = false;
  #usesEventLoop = false;

  constructor(clock: Driven, timers: Timers) {
    this.#clock = clock;
    this.timers = timers;
  }

  /** Time may pass although no caller waits. */
  get movesByItself(): boolean {
    return this.#movesByItself;
  }

  get usesEventLoop(): boolean {
    return this.#usesEventLoop;
  }

  /** A participant outside this process sets the pace. */
  get isInRealTime(): boolean {
    return typeof this.#outside === 'object';
  }

  /** Time has passed up to here, also where no event marks it. */
  get presentUs(): number {
    return this.#followed?.presentUs ?? 0;
  }

  /** Returns the function that removes the participant. */
  join(participant: Participant): () => void {
    this.#participants.add(participant);
    this.#update();
    if (participant.activity) this.#clock.resume();
    return () => {
      this.#participants.delete(participant);
      this.#update();
      this.#clock.resume();
    };
  }

  /** Returns whether the next event runs now. `nextAtUs` is Infinity if there is none, and `isAwaited` tells whether a caller waits. */
  mayRun(nextAtUs: number, isAwaited: boolean): boolean {
    if (!this.#movesByItself) return isAwaited;
    // A busy participant still gets its answers, as long as they take no time.
    if (nextAtUs === this.#clock.nowUs) return true;
    const hasNext = nextAtUs < Infinity;
    const demand = { isAwaited, isWanted: isAwaited, isAnyBusy: false, keepsProcessAlive: isAwaited };
    for (const participant of this.#participants) {
      const activity = participant.activity?.();
      if (typeof activity === 'object') demand.isWanted ||= hasNext && nextAtUs <= activity.idleUntilUs;
      demand.isAnyBusy ||= activity === 'busy';
      demand.keepsProcessAlive ||= this.isInRealTime || (hasNext && participant.keepsProcessAlive === true);
    }
    const outside = this.#follow();
    if (outside) return outside.mayRun(nextAtUs, demand);
    // Nothing tells us when a busy participant is done, and it may then want the next event.
    if ((demand.isWanted || hasNext) && demand.isAnyBusy)
      real.setTimeout(() => this.#clock.resume(), BUSY_POLL_MS);
    return demand.isWanted && !demand.isAnyBusy;
  }

  stop(): void {
    this.#participants.clear();
    this.#update();
  }

  #update(): void {
    const all = [...this.#participants];
    const clocks = all.flatMap(({ runsOn }) => runsOn ?? []);
    this.#outside =
      clocks.find((each) => each !== 'timers') ?? (this.timers === 'real' ? clocks[0] : undefined);
    this.#movesByItself = all.some((each) => 'activity' in each);
    this.#usesEventLoop = all.some((each) => each.usesEventLoop);
    this.#follow();
  }

  #follow(): OutsideClock | undefined {
    const outside = this.#outside === 'timers' ? this.#timersOfProcess() : this.#outside;
    if (outside !== this.#followed) this.#followed?.stop();
    return (this.#followed = outside);
  }

  /** A test may switch its runner's fake timers on or off. That takes effect when the clock next asks to move. */
  #timersOfProcess(): OutsideClock {
    const fake = fakeClockInUse();
    const known = this.#ownTimers;
    if (known && fake === (known instanceof FakeTimers ? known.fake : undefined)) return known;
    return (this.#ownTimers = fake ? new FakeTimers(this.#clock, fake) : new WallClock(this.#clock));
  }
}
