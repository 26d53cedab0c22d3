import type { Address } from '../bluetooth/address.js';
import { AttError } from '../bluetooth/att.js';
import { BluerigError } from '../bluetooth/errors.js';
import type { Clock, Timer } from '../sim/clock.js';
import { catchExits } from '../sim/exits.js';
import { TimerGroup } from '../sim/timer-group.js';
import type { Slot } from './values.js';

const MAX_TIMERS = 100_000;

interface Events {
  boot: [];
  halt: [];
  /** The rig ends, and no more events will run. */
  close: [];
  /** A test is over, so what is half done will stay so. */
  testEnd: [];
  /** A value or some state may have changed. */
  change: [];
  connect: [central: Address];
  disconnect: [central: Address, reason: number];
  /** With the bytes that were written, since an earlier listener may have put an answer in the slot. */
  write: [slot: Slot, central: Address, bytes: Uint8Array];
  /** Before the answer. */
  read: [slot: Slot, central: Address];
  subscribe: [slot: Slot, central: Address];
  unsubscribe: [slot: Slot, central: Address];
}

/** True accepts; false is ATT error 0x13; a number is that ATT error. */
export type Verdict = boolean | number;
type Check = (slot: Slot, bytes: Uint8Array) => Verdict;

/** Where rules and a program's functions hang. Each way to add one returns the way to remove it. */
export class Hooks {
  readonly #clock: Clock;
  readonly #timers: TimerGroup;
  readonly #checks = new Set<Check>();
  readonly #listeners: { [E in keyof Events]?: Set<(...details: Events[E]) => unknown> } = {};
  #running = false;
  #unfinished = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#timers = new TimerGroup(clock);
  }

  /** How many promises of a program's functions are pending. */
  get unfinished(): number {
    return this.#unfinished;
  }

  on<E extends keyof Events>(event: E, listener: (...details: Events[E]) => unknown): () => void {
    const listeners = (this.#listeners[event] ??= new Set<never>()) as Set<typeof listener>;
    listeners.add(listener);
    return () => void listeners.delete(listener);
  }

  emit<E extends keyof Events>(event: E, ...details: Events[E]): void {
    const listeners = this.#listeners[event];
    if (listeners) for (const listener of Array.from(listeners)) this.#run(() => listener(...details));
  }

  check(check: Check): () => void {
    this.#checks.add(check);
    return () => void this.#checks.delete(check);
  }

  /** The ATT error for this write, or 0. */
  refusalOf(slot: Slot, bytes: Uint8Array): number {
    for (const check of this.#checks) {
      let verdict = AttError.unlikelyError as Verdict;
      this.#clock.guard(() => (verdict = check(slot, bytes)));
      if (verdict !== true) return verdict === false ? AttError.valueNotAllowed : verdict;
    }
    return 0;
  }

  /** Once, unless the power goes first. */
  after(delayUs: number, run: () => void): () => void {
    if (this.#timers.size >= MAX_TIMERS) {
      throw new BluerigError(
        'out-of-range',
        `Over ${MAX_TIMERS} delays are running at once. Shorten them, or start fewer.`,
      );
    }
    const timer: Timer | undefined = this.#running
      ? this.#timers.after(delayUs, () => this.#run(run))
      : undefined;
    return () => timer?.cancel();
  }

  /** For as long as the device runs; it starts over at each boot. */
  every(periodUs: number, run: () => void): () => void {
    let cancel: () => void;
    const arm = (): void => {
      cancel = this.after(periodUs, () => {
        arm();
        return run();
      });
    };
    arm();
    const removeFromBoot = this.on('boot', arm);
    let forget: (() => void) | undefined = this.#clock.expectEvery(periodUs);
    return () => {
      forget?.();
      forget = undefined;
      cancel();
      removeFromBoot();
    };
  }

  /** Wraps a program's function, so that ending the process from inside it fails the test instead. */
  withoutExit<Details extends unknown[], Result>(
    hook: (...details: Details) => Result,
  ): (...details: Details) => Result {
    return (...details) => {
      const stopCatching = catchExits((error) => this.#clock.fail(error));
      let result: Result | undefined;
      try {
        return (result = hook(...details));
      } finally {
        if (result instanceof Promise)
          void result.then(stopCatching, stopCatching).finally(this.on('close', stopCatching));
        else stopCatching();
      }
    };
  }

  start(): void {
    this.#running = true;
    this.emit('boot');
  }

  stop(): void {
    this.#running = false;
    this.#timers.cancelAll();
    this.emit('halt');
  }

  #run(hook: () => unknown): void {
    this.#clock.guard(() => {
      const result = hook();
      if (!(result instanceof Promise)) return undefined;
      this.#unfinished++;
      return result.finally(() => this.#unfinished--);
    });
  }
}
