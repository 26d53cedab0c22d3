import { BluerigError } from '../bluetooth/errors.js';
import { EventQueue, QueuedEvent } from './event-queue.js';
import { Failures } from './failures.js';
import { real } from './real-timers.js';
import { Driver, type Timers } from './time/driver.js';

export interface Timer {
  cancel(): void;
}

/** The clock yields to the event loop this often, so that signals and a test runner's timeout work during a long run. */
const STEPS_BETWEEN_YIELDS = 4096;
/** These take a minute or two to run. */
const MAX_EVENTS_PER_WAIT = 100_000_000;
const MAX_EVENTS_PER_INSTANT = 1_000_000;
/** The ranks of events within one instant. The others have rank 0. */
const EARLY = -(2 ** 51);
const LATE = 2 ** 51;
const AFTER_ALL_OTHERS = 2 ** 52;
const { nextTick, setImmediate: yieldToEventLoop } = real;
const resolved = Promise.resolve();

export const closedError = (): BluerigError =>
  new BluerigError('disconnected', 'The rig is closed. Create a new one.');

/** Virtual time, in whole microseconds. It jumps from event to event, whenever its driver lets it. */
export class Clock {
  readonly failures = new Failures();
  readonly driver: Driver;
  #hasEventLoopTurned = false;
  #nowUs = 0;
  #added = 0;
  #eventsRun = 0;
  #steps = 0;
  #eventsBeforeWait = 0;
  #eventsBeforeInstant = 0;
  #repeatsPerUs = 0;
  #stepping = false;
  #closed = false;
  #holds = 0;
  readonly #queue = new EventQueue();
  readonly #waiters = new Set<(error: unknown) => void>();
  readonly #watchers = new Set<() => void>();

  constructor(timers: Timers = 'real') {
    this.driver = new Driver(this, timers);
  }

  get nowUs(): number {
    this.#catchUp();
    return this.#nowUs;
  }

  get closed(): boolean {
    return this.#closed;
  }

  get pendingEvents(): number {
    return this.#queue.size;
  }

  get nextEventUs(): number {
    return this.#queue.first?.atUs ?? Infinity;
  }

  /** A caller waits for time to pass. */
  get isAwaited(): boolean {
    return this.#waiters.size > 0;
  }

  /** Events of the same instant run in the order in which they were added. */
  after(delayUs: number, run: () => void): Timer {
    return this.#add(delayUs, 0, run);
  }

  /** Schedules turns of realms. Their timers come before the other events of an instant, and what those events send them comes after. */
  turnsAfter(delayUs: number, run: () => unknown): Timer {
    return this.#add(delayUs, delayUs > 0 ? EARLY : LATE, run);
  }

  /** Stops events and watchers. Returns the function that lets them go on, from a time no later than the next event. */
  hold(): (atUs?: number) => void {
    this.#holds++;
    return (atUs = 0) => {
      this.#holds--;
      const reachedUs = Math.min(atUs, this.nextEventUs);
      if (reachedUs > this.#nowUs) this.#moveTo(reachedUs);
      this.resume();
    };
  }

  /** Schedules a controller's own bookkeeping. It starts no promise, so it runs in one step with its neighbours of the same instant. */
  quietlyAfter(delayUs: number, run: () => void): Timer {
    const timer = this.#add(delayUs, 0, run);
    timer.quiet = true;
    return timer;
  }

  /** Registers a repeating timer, so that a wait with too many of its events is refused at once. Returns the function that unregisters it. */
  expectEvery(periodUs: number): () => void {
    this.#repeatsPerUs += 1 / periodUs;
    return () => void (this.#repeatsPerUs -= 1 / periodUs);
  }

  /** Makes the clock ask its driver again whether to move. */
  resume(): void {
    if (!this.#stepping && !this.#closed) this.#stepLater();
  }

  /** Lets time pass until `work` settles. This is for an app's call, so the rig's own failures don't end it. */
  wait<T>(work: Promise<T>): Promise<T> {
    return this.#wait(work, false);
  }

  /** Lets time pass for an app's call, including all that is due at the last instant. */
  sleep(durationUs: number): Promise<void> {
    return this.#pass(durationUs, false);
  }

  /** Lets time pass for the test. Unlike `sleep`, it rejects when the rig fails. */
  advance(durationUs: number): Promise<void> {
    return this.#pass(durationUs, true);
  }

  /** Lets time pass for the test until `holds` returns true, which is checked after every event. Returns false if the time ran out first. */
  async until(holds: () => boolean, withinUs: number): Promise<boolean> {
    let deadline: Timer | undefined;
    let watch = (): void => {};
    const outcome = new Promise<boolean>((resolve) => {
      if (holds()) return resolve(true);
      deadline = this.#add(withinUs, AFTER_ALL_OTHERS, () => resolve(holds()));
      watch = () => {
        if (!holds()) return;
        this.#watchers.delete(watch);
        resolve(true);
      };
      this.#watchers.add(watch);
    });
    try {
      return await this.#wait(outcome, true);
    } finally {
      deadline?.cancel();
      this.#watchers.delete(watch);
    }
  }

  /** Reports a failure of the rig to the test. The calls of apps go on. */
  fail(error: unknown): void {
    if (!this.#closed) this.failures.add(error);
  }

  /** Reports a failure after which no call could ever end, so the calls of apps are rejected too. */
  abort(error: unknown): void {
    this.fail(error);
    if (!this.failures.redirect) this.#endWaits(error);
  }

  /** Runs a user's callback. If it throws or rejects, the rig fails, and the stack that called it finishes its packet. */
  guard(run: () => unknown): void {
    try {
      const result = run();
      if (result instanceof Promise) result.catch((error: unknown) => this.fail(error));
    } catch (error) {
      this.fail(error);
    }
  }

  /** Rejects every pending wait, and throws a failure that has not been reported to the test. */
  close(): void {
    this.#closed = true;
    this.driver.stop();
    this.#queue.clear();
    this.#endWaits(closedError());
    this.failures.throwUnreported();
  }

  #wait<T>(work: Promise<T>, isOfTest: boolean): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      let stopListening: (() => void) | undefined;
      const fail = (error: unknown): void => {
        this.#waiters.delete(fail);
        stopListening?.();
        reject(error);
      };
      work.then((value) => {
        this.#waiters.delete(fail);
        stopListening?.();
        resolve(value);
      }, fail);

      if (isOfTest) this.failures.throwUnreported();
      if (this.#closed) return fail(closedError());
      if (isOfTest) stopListening = this.failures.listen(fail);
      this.#waiters.add(fail);
      this.#eventsBeforeWait = this.#eventsRun;
      if (!this.#stepping) this.#stepLater();
    });
  }

  async #pass(durationUs: number, isOfTest: boolean): Promise<void> {
    const firings = Math.round(durationUs * this.#repeatsPerUs);
    if (firings > MAX_EVENTS_PER_WAIT)
      throw new BluerigError(
        'out-of-range',
        `In that time, rules with "every" would fire ${firings} times, and one wait takes ${MAX_EVENTS_PER_WAIT}. Wait less, or lengthen their periods.`,
      );
    let end: Timer | undefined;
    try {
      await this.#wait(
        new Promise<void>((resolve) => (end = this.#add(durationUs, AFTER_ALL_OTHERS, resolve))),
        isOfTest,
      );
    } finally {
      end?.cancel();
    }
  }

  #endWaits(error: unknown): void {
    for (const fail of this.#waiters) fail(error);
  }

  #add(delayUs: number, rank: number, run: () => void): QueuedEvent {
    this.#catchUp();
    const timer = new QueuedEvent(this.#queue, this.#nowUs + Math.round(delayUs), rank + this.#added++, run);
    if (!this.#closed) this.#queue.add(timer);
    if (this.driver.movesByItself) this.resume();
    return timer;
  }

  /** Between events, moves on to where the outside clock is, but never past the next event. */
  #catchUp(): void {
    if (this.#stepping || this.#holds > 0 || !this.driver.movesByItself) return;
    const presentUs = Math.min(this.driver.presentUs, this.nextEventUs);
    if (presentUs > this.#nowUs) this.#moveTo(presentUs);
  }

  #moveTo(atUs: number): void {
    this.#nowUs = atUs;
    this.#eventsBeforeInstant = this.#eventsRun;
  }

  // A tick queued from a microtask runs only when all microtasks are done. So every promise
  // chain that an event started has ended before time moves on, as it would on a real radio.
  #stepLater(): void {
    this.#stepping = true;
    void resolved.then(this.#stepAfterMicrotasks);
  }

  readonly #stepAfterMicrotasks = (): void => nextTick(this.#step);
  readonly #stepOn = (): void => this.#stepLater();

  readonly #step = (): void => {
    if (this.#holds > 0) return void (this.#stepping = false);
    const watching = this.#watchers.size;
    if (watching > 0) for (const watch of this.#watchers) this.guard(watch);
    if (this.#watchers.size < watching) return this.#stepLater();

    const { driver } = this;
    const timer = this.#queue.first;
    // Streams alternate between ticks and promises, so only a whole turn of the event loop finishes their work.
    if (driver.usesEventLoop && !this.#hasEventLoopTurned && timer?.atUs !== this.#nowUs) {
      this.#hasEventLoopTurned = true;
      return void yieldToEventLoop(this.#step);
    }

    this.#hasEventLoopTurned = false;
    this.#stepping = false;
    const { isAwaited } = this;
    if (this.#closed || !driver.mayRun(timer?.atUs ?? Infinity, isAwaited)) return;
    if (!timer) {
      return this.#endWaits(
        new BluerigError('timeout', 'Nothing is left to happen on the air, so this would wait forever.'),
      );
    }
    if (timer.atUs > this.#nowUs) this.#eventsBeforeInstant = this.#eventsRun;
    if (this.#eventsRun - this.#eventsBeforeInstant > MAX_EVENTS_PER_INSTANT) {
      this.#eventsBeforeInstant = this.#eventsRun;
      return this.abort(
        new BluerigError(
          'out-of-range',
          `Time stands still after ${MAX_EVENTS_PER_INSTANT} events at one instant. Give hooks that start each other a delay.`,
        ),
      );
    }
    if (isAwaited && !driver.isInRealTime && this.#eventsRun - this.#eventsBeforeWait > MAX_EVENTS_PER_WAIT) {
      return this.abort(
        new BluerigError(
          'out-of-range',
          `One wait took ${MAX_EVENTS_PER_WAIT} events. Wait less, or let less happen.`,
        ),
      );
    }

    this.#stepping = true;
    this.#nowUs = timer.atUs;
    this.#runFrom(timer);
    if (++this.#steps % STEPS_BETWEEN_YIELDS === 0) yieldToEventLoop(this.#stepOn);
    else this.#stepLater();
  };

  /** Runs one event, and the quiet ones around it. */
  #runFrom(first: QueuedEvent): void {
    let hostsRan = false;
    let timer: QueuedEvent | undefined = first;
    do {
      this.#queue.remove(timer);
      this.#eventsRun++;
      hostsRan ||= !timer.quiet;
      this.guard(timer.run);
      timer = this.#queue.first;
    } while (timer?.atUs === this.#nowUs && (timer.quiet || !hostsRan) && this.#holds === 0);
  }
}
