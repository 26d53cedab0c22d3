import { real, realProcess } from '../sim/real-timers.js';

const EVENTS = ['uncaughtException', 'unhandledRejection'] as const;

/** Node tells of an unhandled rejection only once the microtasks have run. */
export const turnOfEventLoop = (): Promise<void> => new Promise((resolve) => real.setImmediate(resolve));

/** Takes uncaught errors away from the test runner, which would fail the test for the first. Returns the undo. */
export function catchUncaught(onError: (error: unknown) => void): () => void {
  const emitter: NodeJS.EventEmitter = realProcess;
  const earlier = EVENTS.map((event) => emitter.rawListeners(event) as (() => void)[]);
  for (const event of EVENTS) emitter.removeAllListeners(event).on(event, onError);
  return () => {
    for (const [index, event] of EVENTS.entries()) {
      emitter.off(event, onError);
      for (const listener of earlier[index] ?? []) emitter.on(event, listener);
    }
  };
}
