/**
 * - `busy`: it is working, so the clock must not jump ahead of it.
 * - `idle`: it needs no time to pass.
 * - `idleUntilUs`: it waits, and wants the events up to that time to run.
 */
export type Activity = 'busy' | 'idle' | { idleUntilUs: number };

/** Waits for whatever comes next, however far away that is. */
export const WAITING: Activity = { idleUntilUs: Infinity };

/** Anything that has a say in when virtual time moves. It calls `clock.resume()` when its activity changes between events. */
export interface Participant {
  /** Asked before each move of the clock. A participant without it never affects whether time moves. */
  activity?(): Activity;
  /** The clock that its own timers run on: `timers` for those of this process. Virtual time keeps pace with that clock. */
  readonly runsOn?: OutsideClock | 'timers';
  /** Whether the process must stay alive for it, as it would for a real adapter in use. */
  readonly keepsProcessAlive?: boolean;
  /** It passes its work through streams or setImmediate, so the event loop turns once before each move of the clock. */
  readonly usesEventLoop?: boolean;
}

/** What the participants want of the next event. */
export interface Demand {
  /** Some participant waits for it. */
  isWanted: boolean;
  /** A caller waits for it, through `clock.wait` or the like. */
  isAwaited: boolean;
  isAnyBusy: boolean;
  keepsProcessAlive: boolean;
}

/** A clock that the rig doesn't own: the wall clock, or a test runner's fake timers. */
export interface OutsideClock {
  /** The virtual time that it has reached. */
  readonly presentUs: number;
  /** Returns whether the event at `nextAtUs` runs now. If not, it resumes the rig's clock when that may have changed. */
  mayRun(nextAtUs: number, demand: Demand): boolean;
  /** Cancels the timer that would resume the rig's clock. */
  stop(): void;
}

/** The part of the rig's clock that a driver needs. */
export interface Driven {
  readonly nowUs: number;
  resume(): void;
  guard(run: () => unknown): void;
}
