// Puts an app's timers, Date and performance.now on the rig's clock. Each timer is an event of that clock, so timers and
// packets run in one order. @sinonjs/fake-timers can't do this: it has a queue of its own, and its 0 ms timeout takes no time.

import { promisify } from 'node:util';
import { invalidValue } from '../../bluetooth/errors.js';
import type { Clock, Timer } from '../../sim/clock.js';
import { realProcess } from '../../sim/real-timers.js';
import { fakeClockInUse } from '../../sim/time/fake-timers.js';
import { MILLISECOND_US } from '../../text/duration.js';
import { Patches } from '../patches.js';
import { BackgroundWork } from './background-work.js';
import { dateOn } from './date.js';
import { sleep, ticks, timeoutSignal } from './promise-timers.js';

const LONGEST_DELAY_MS = 2 ** 31 - 1;
const IN_USE = Symbol.for('bluerig.virtualTimers');

/** The rig's clock in the rig's own process, and a realm's in a program. */
type TimersClock = Pick<Clock, 'nowUs' | 'after' | 'resume'>;

/** The ids start far above those of real timers. */
let lastId = 2 ** 40;

/** Has the methods of Node's Timeout. */
class VirtualTimeout {
  readonly id = ++lastId;
  readonly #clock: TimersClock;
  readonly #start: () => void;
  readonly #stop: () => void;
  #hasRef = true;

  constructor(
    clock: TimersClock,
    running: Map<number, VirtualTimeout>,
    run: () => void,
    ms: unknown,
    repeats: boolean,
  ) {
    this.#clock = clock;
    const delayMs = Number(ms) >= 1 && Number(ms) <= LONGEST_DELAY_MS ? Math.trunc(Number(ms)) : 1;
    let timer: Timer | undefined;
    this.#stop = () => {
      timer?.cancel();
      running.delete(this.id);
    };
    this.#start = () => {
      timer?.cancel();
      running.set(this.id, this);
      timer = clock.after(delayMs * MILLISECOND_US, () => {
        if (repeats) this.#start();
        else running.delete(this.id);
        run();
      });
    };
    this.#start();
  }

  ref(): this {
    this.#hasRef = true;
    this.#clock.resume();
    return this;
  }

  unref(): this {
    this.#hasRef = false;
    return this;
  }

  hasRef(): boolean {
    return this.#hasRef;
  }

  refresh(): this {
    this.#start();
    return this;
  }

  close(): this {
    this.#stop();
    return this;
  }

  [Symbol.toPrimitive](): number {
    return this.id;
  }
}

function checkTimersFree(): void {
  if (fakeClockInUse())
    throw invalidValue(
      `Your test runner's fake timers are on, and a rig keeps step with those by itself. Leave out timers: 'virtual', or switch them off.`,
    );
  if (IN_USE in globalThis.setTimeout)
    throw invalidValue(
      'Another rig has the timers. Close it first; tests with virtual timers cannot run concurrently.',
    );
}

export class VirtualTimers {
  readonly background: BackgroundWork;
  readonly #running = new Map<number, VirtualTimeout>();
  readonly #patches = new Patches();
  #installed = true;

  /** `epochMs` is the date at which the clock was at zero. */
  constructor(clock: TimersClock, epochMs = Date.now() - clock.nowUs / MILLISECOND_US) {
    checkTimersFree();
    const stockClear = globalThis.clearTimeout;
    const starter =
      (name: 'setTimeout' | 'setInterval') =>
      (run: (...details: unknown[]) => void, ms?: number, ...details: unknown[]): unknown => {
        // A module may have kept this function from an earlier rig.
        if (!this.#installed) return globalThis[name](run, ms, ...details);
        if (typeof run !== 'function') throw new TypeError(`${name} takes a function.`);
        return new VirtualTimeout(
          clock,
          this.#running,
          () => void run(...details),
          ms,
          name === 'setInterval',
        );
      };
    const clear = (timer?: NodeJS.Timeout | VirtualTimeout | number): void => {
      const own =
        timer instanceof VirtualTimeout ? timer : typeof timer === 'number' && this.#running.get(timer);
      if (own) own.close();
      else (this.#installed ? stockClear : globalThis.clearTimeout)(timer as NodeJS.Timeout);
    };
    const timers = {
      setTimeout: Object.assign(starter('setTimeout'), { [IN_USE]: true, [promisify.custom]: sleep }),
      setInterval: starter('setInterval'),
      clearTimeout: clear,
      clearInterval: clear,
    };
    const performanceMs = Math.ceil(performance.now()) - clock.nowUs / MILLISECOND_US;
    for (const owner of [globalThis, realProcess.getBuiltinModule('node:timers')])
      for (const [name, value] of Object.entries(timers)) this.#patches.set(owner, name, value);
    const promised = realProcess.getBuiltinModule('node:timers/promises');
    this.#patches.set(promised, 'setTimeout', sleep);
    this.#patches.set(promised, 'setInterval', ticks);
    this.#patches.set(promised.scheduler, 'wait', (ms: number, options?: { signal?: AbortSignal }) =>
      sleep(ms, undefined, options),
    );
    this.background = new BackgroundWork(this.#patches);
    this.#patches.set(AbortSignal, 'timeout', timeoutSignal);
    this.#patches.set(
      globalThis,
      'Date',
      dateOn(() => Math.floor(epochMs + clock.nowUs / MILLISECOND_US)),
    );
    this.#patches.set(performance, 'now', () => performanceMs + clock.nowUs / MILLISECOND_US);
    realProcess.getBuiltinModule('node:module').syncBuiltinESMExports();
  }

  /** A timer is pending that would keep Node alive. */
  get hasRef(): boolean {
    for (const timer of this.#running.values()) if (timer.hasRef()) return true;
    return false;
  }

  uninstall(): void {
    if (!this.#installed) return;
    this.#installed = false;
    this.#patches.undo();
    realProcess.getBuiltinModule('node:module').syncBuiltinESMExports();
  }
}
