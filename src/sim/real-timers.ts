import type * as Timers from 'node:timers';
import { runInThisContext } from 'node:vm';

/** Jest gives a test a copy, which its fake timers change. */
export const realProcess = runInThisContext('process') as NodeJS.Process;

/** Taken once and from outside any sandbox, so that no fake or virtual timer replaces them. */
export const real = {
  ...(realProcess.getBuiltinModule('node:timers') as Pick<
    typeof Timers,
    'setTimeout' | 'clearTimeout' | 'setImmediate'
  >),
  nextTick: realProcess.nextTick.bind(realProcess),
  dateMs: runInThisContext('Date.now') as () => number,
  nowMs: runInThisContext('performance.now.bind(performance)') as () => number,
};
