// A test that never waits on its rig again, and never closes it, must still fail when the rig did.

import { real, realProcess } from '../sim/real-timers.js';

/** This wall time is shorter than the test runners' default timeout, whose error would not name the cause. */
const PATIENCE_MS = 3000;

/** Each returns the function that takes the report back, or undefined if its runner is not the one in use. */
type Reporter = (error: unknown) => (() => void) | undefined;

interface RunnerGlobals {
  __vitest_index__?: { onTestFinished(check: () => void): void };
  expect?: { getState?(): { suppressedErrors?: unknown[]; currentTestName?: string } };
}

const toVitest: Reporter = (error) => {
  const { __vitest_index__: vitest } = globalThis as RunnerGlobals;
  let isDue = true;
  try {
    vitest?.onTestFinished(() => {
      if (isDue) throw error;
    });
  } catch {
    // No test is running, as in beforeAll.
    return undefined;
  }
  return vitest && (() => void (isDue = false));
};

/** Jest fails a test at its end for each error in this list. */
const toJest: Reporter = (error) => {
  const errors = (globalThis as RunnerGlobals).expect?.getState?.().suppressedErrors;
  if (!errors || process.env.JEST_WORKER_ID === undefined) return undefined;
  errors.push(error);
  return () => void errors.splice(errors.indexOf(error), 1);
};

/** Calls `onOverdue` unless the function that it returns is called soon. */
export function unlessReportedSoon(onOverdue: () => void): () => void {
  const timer = real.setTimeout(onOverdue, PATIENCE_MS).unref();
  return () => real.clearTimeout(timer);
}

/** Under node:test and in a plain script, the failure becomes an uncaught error, at the latest when the process ends. */
function toProcess(error: unknown): () => void {
  const atExit = (): void => {
    console.error(error);
    realProcess.exitCode ||= 1;
  };
  const cancelTimer = unlessReportedSoon(() => {
    // The listener stays, since an app's handler of uncaught errors may swallow this one.
    throw error;
  });
  realProcess.once('exit', atExit);
  return () => {
    cancelTimer();
    realProcess.off('exit', atExit);
  };
}

/** Whether vitest, Jest, Mocha or node:test runs this code. */
export const isUnderRunner = (): boolean =>
  '__vitest_index__' in globalThis ||
  'describe' in globalThis ||
  process.env.JEST_WORKER_ID !== undefined ||
  process.env.NODE_TEST_CONTEXT !== undefined;

/** Hands a failure to the test runner. Returns the function that takes it back, once the test itself has been told. */
export const reportToRunner = (error: unknown): (() => void) =>
  toVitest(error) ?? toJest(error) ?? toProcess(error);
