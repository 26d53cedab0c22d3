import { Patches } from '../rig/patches.js';
import { catchExits, exitError } from '../sim/exits.js';
import { real, realProcess } from '../sim/real-timers.js';

const EVENTS = ['uncaughtException', 'unhandledRejection'] as const;

/** Waits for a turn of the event loop, since Node reports an unhandled rejection only after the microtasks. */
export const turnOfEventLoop = (): Promise<void> => new Promise((resolve) => real.setImmediate(resolve));

/** Sends uncaught errors and exits to `onError`, and not to the test runner, which would fail the test. Returns the function that ends this. */
export function catchUncaught(onError: (error: unknown) => void): () => void {
  const emitter: NodeJS.EventEmitter = realProcess;
  const earlier = EVENTS.map((event) => emitter.rawListeners(event) as (() => void)[]);
  for (const event of EVENTS) emitter.removeAllListeners(event).on(event, onError);
  const stopCatchingExits = catchExits(onError);
  // A test runner replaces `process.exit` with its own, which never calls Node's.
  const patches = new Patches();
  const exit = (status?: number): never => {
    const error = exitError(status);
    onError(error);
    throw error;
  };
  for (const owner of new Set([process, realProcess])) patches.set(owner, 'exit', exit);
  return () => {
    patches.undo();
    stopCatchingExits();
    for (const [index, event] of EVENTS.entries()) {
      emitter.off(event, onError);
      for (const listener of earlier[index] ?? []) emitter.on(event, listener);
    }
  };
}
