import type { Clock } from '../sim/clock.js';
import { pollingStepUs } from './time/polling.js';

const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

/** Lets time pass until the condition holds, and returns false if it doesn't in time. A plain one is checked after every event, and an async one in steps. */
export async function waitFor(clock: Clock, condition: () => unknown, withinUs: number): Promise<boolean> {
  const startUs = clock.nowUs;
  let verdict = undefined as unknown;
  // A promise ends this wait too, so that time stands still while it is awaited.
  if (!(await clock.until(() => Boolean((verdict = condition())), withinUs))) return false;
  if (!isThenable(verdict)) return true;
  while (!(await verdict)) {
    const waitedUs = clock.nowUs - startUs;
    if (waitedUs >= withinUs) return false;
    await clock.advance(Math.min(pollingStepUs(waitedUs), withinUs - waitedUs));
    verdict = condition();
  }
  clock.failures.throwUnreported();
  // The condition may have let time pass itself.
  return clock.nowUs - startUs <= withinUs;
}
