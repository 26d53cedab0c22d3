import { Realm } from '../../../../../sim/time/realm.js';
import type { Report, Turn } from '../../../../../sim/time/turns.js';
import type { ClockSetup, FromPage } from '../../../setup.js';
import { Background, watchRequests } from './background.js';
import { patch, prototypeOf } from './patch.js';
import { realMs, task } from './tasks.js';
import { putTimersOn } from './timers.js';
import { Workers } from './workers.js';

/** In real time: how long it waits to be idle before it reports what it does. */
const SETTLE_MS = 50;

/** A page's or a Worker's global scope, as a realm. Its timers stay real until `keepClock`. */
export class Scope<Input> {
  readonly realm: Realm<Input, FromPage>;
  readonly background: Background;
  #workers: Workers | undefined;
  /** The time at which `performance.now()` was zero. */
  #originUs = 0;
  #knowsTime = false;
  /** A task may have been queued since the last look. */
  #isStirred = false;
  #hasMessaged = false;

  constructor(receive: (input: Input) => void, poke: () => void) {
    this.realm = new Realm({
      task,
      realMs,
      receive,
      poke,
      settle: () => this.#settle(),
      hasWritten: () => false,
    });
    this.background = new Background(
      () => this.#stir(),
      (message) => this.warn(message),
    );
  }

  keepClock(setup: ClockSetup): void {
    this.guessTime(setup.nowUs);
    putTimersOn(this.realm, setup.epochMs, () => this.#originUs);
    watchRequests(this.background);
    const workers = (this.#workers = new Workers(this, setup));
    // React and others schedule their work through messages.
    for (const name of ['MessagePort', 'BroadcastChannel'])
      patch(prototypeOf(name), 'postMessage', (call) => {
        this.#hasMessaged = true;
        workers.wakeAll();
        this.#stir();
        return call();
      });
    addEventListener('message', () => this.#stir());
  }

  /** Sets the time for the scripts that run before the first turn. */
  guessTime(nowUs: number): void {
    if (!this.#knowsTime) this.realm.nowUs = this.#originUs = Math.max(this.realm.nowUs, nowUs);
  }

  warn(message: string): void {
    this.realm.send({ call: { do: 'warn', message } });
  }

  async take(turn: Turn<Input>): Promise<Report<FromPage>> {
    this.guessTime(turn.nowUs);
    this.#knowsTime = true;
    const tasksBefore = this.realm.tasksRun;
    const report = this.realm.report(await this.realm.take(turn));
    // Whatever ran may have posted to another window, which we can't see.
    const wrote = this.#hasMessaged || this.realm.tasksRun > tasksBefore;
    this.#hasMessaged = false;
    return { ...report, wrote };
  }

  #stir(): void {
    this.#isStirred = true;
    this.realm.resume();
  }

  async #settle(): Promise<string | undefined> {
    const endMs = realMs() + SETTLE_MS;
    for (;;) {
      this.#workers?.giveTurns();
      if (this.background.doing() !== undefined) await this.background.nap(SETTLE_MS);
      this.#isStirred = false;
      await task();
      const isStirred = this.#isStirred || this.#workers?.isAnyDue;
      const doing = this.background.doing() ?? (isStirred ? 'posts messages without a pause' : undefined);
      if (doing === undefined || realMs() > endMs) return doing;
    }
  }
}
