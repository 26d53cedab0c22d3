// Puts the timers and clocks of a page or a Worker on a realm's clock.

import { dateOn } from '../../../../../rig/time/date.js';
import type { Realm } from '../../../../../sim/time/realm.js';
import { patch, prototypeOf, type Method } from './patch.js';
import { clearRealTimeout, realTimeout } from './tasks.js';

const FRAME_US = 1_000_000 / 60;
/** The HTML standard, "timer initialization steps": a timer that is nested deeper than this takes at least 4 ms. */
const FREE_NESTING = 5;
const NESTED_MS = 4;
/** The ids start far above those of real timers. */
const FIRST_ID = 2 ** 30;

type Clock = Pick<Realm<unknown, unknown>, 'nowUs' | 'after' | 'tasksRun' | 'isInTurn'>;

/** `originUs` gives the time at which `performance.now()` was zero. */
export function putTimersOn(clock: Clock, epochMs: number, originUs: () => number): void {
  const running = new Map<number, { cancel(): void }>();
  const performanceMs = (): number => (clock.nowUs - originUs()) / 1000;
  let lastId = FIRST_ID;
  let nested = { level: 0, task: 0 };

  const once = (delayUs: number, run: () => void, id = ++lastId): number => {
    const fire = (): void => {
      running.delete(id);
      run();
    };
    running.set(id, clock.after(delayUs, fire));
    return id;
  };
  const clear = (id?: number): void => {
    if (Number(id) < FIRST_ID) return clearRealTimeout(id);
    running.get(Number(id))?.cancel();
    running.delete(Number(id));
  };
  const starter =
    (repeats: boolean) =>
    (handler: TimerHandler, ms: number = 0, ...details: unknown[]): number => {
      const id = ++lastId;
      const start = (level: number): number => {
        const fire = (): void => {
          if (repeats) start(level + 1);
          // The level lasts until the next task, or a loop of awaited timers would never take time.
          nested = { level: level + 1, task: clock.tasksRun };
          if (typeof handler === 'function') (handler as Method).apply(globalThis, details);
          else realTimeout(handler);
        };
        return once(Math.max(ms | 0, level > FREE_NESTING ? NESTED_MS : 0) * 1000, fire, id);
      };
      return start(nested.task === clock.tasksRun && clock.isInTurn ? nested.level : 0);
    };
  const untilFrameUs = (): number =>
    Math.round((Math.floor((clock.nowUs + 1) / FRAME_US) + 1) * FRAME_US) - clock.nowUs;

  const replacements = {
    setTimeout: starter(false),
    setInterval: starter(true),
    clearTimeout: clear,
    clearInterval: clear,
    requestAnimationFrame: (draw: FrameRequestCallback) => once(untilFrameUs(), () => draw(performanceMs())),
    cancelAnimationFrame: clear,
    requestIdleCallback: (work: IdleRequestCallback) =>
      once(untilFrameUs(), () => work({ didTimeout: false, timeRemaining: () => FRAME_US / 1000 })),
    cancelIdleCallback: clear,
    Date: dateOn(() => Math.floor(epochMs + clock.nowUs / 1000)),
  };
  for (const [name, value] of Object.entries(replacements))
    if (name in globalThis) Reflect.set(globalThis, name, value);
  performance.now = performanceMs;
  Object.defineProperty(performance, 'timeOrigin', {
    get: () => epochMs + originUs() / 1000,
    configurable: true,
  });
  // Libraries compare it with performance.now(), and drop an event that seems older than its listener.
  const stamps = new WeakMap<Event, number>();
  Object.defineProperty(Event.prototype, 'timeStamp', {
    configurable: true,
    get(this: Event) {
      if (!stamps.has(this)) stamps.set(this, performanceMs());
      return stamps.get(this);
    },
  });
  patch(AbortSignal, 'timeout', (call, _, [ms]) => {
    // The browser's own throws for a bad time.
    if (!(Number(ms) >= 0 && Number(ms) < Infinity)) return call();
    const controller = new AbortController();
    clock.after(Number(ms) * 1000, () =>
      controller.abort(new DOMException('signal timed out', 'TimeoutError')),
    );
    return controller.signal;
  });
  patch(prototypeOf('Scheduler'), 'postTask', async (call, _, [work, given]) => {
    const { delay = 0, ...options } = (given ?? {}) as { delay?: number };
    if (delay > 0) await new Promise<void>((resolve) => clock.after(delay * 1000, resolve));
    return call([work, options]);
  });
}
