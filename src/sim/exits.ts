// A user's code that ends the process with status 0 would make an unfinished run look like one that passed.

import { realProcess } from './real-timers.js';

/** The latest gets the error. */
const catchers: ((error: Error) => void)[] = [];
let statusBefore: typeof realProcess.exitCode;

export const exitError = (status: unknown): Error =>
  new Error(`The code under test called process.exit(${typeof status === 'number' ? status : ''}).`);

/** Node's exit emits this event first, so a listener that throws stops it, however the caller got hold of `exit`. */
function interceptExit(status: number): void {
  const error = exitError(status);
  // The event also comes when nothing is left to run, and after an uncaught error.
  if (!error.stack?.includes('node:internal/process/per_thread')) return;
  Object.assign(realProcess, { _exiting: false, exitCode: statusBefore });
  Error.captureStackTrace(error, interceptExit);
  catchers.at(-1)?.(error);
  throw error;
}

/** Makes `process.exit` report an error to `onExit`, and throw it. Returns the function that ends that. */
export function catchExits(onExit: (error: Error) => void): () => void {
  const catcher = (error: Error): void => onExit(error);
  if (catchers.push(catcher) === 1) {
    statusBefore = realProcess.exitCode;
    realProcess.prependListener('exit', interceptExit);
  }
  return () => {
    if (!catchers.includes(catcher)) return;
    catchers.splice(catchers.indexOf(catcher), 1);
    if (catchers.length === 0) realProcess.off('exit', interceptExit);
  };
}

/** For bluerig's own exits, which no catcher is to stop. */
export function exitAnyway(): never {
  realProcess.off('exit', interceptExit);
  return realProcess.exit();
}

const unfinished = new Set<{ what: string; details: () => string[] }>();

function failUnfinished(status: number): void {
  const [first] = unfinished;
  if (status !== 0 || !first) return;
  realProcess.stderr.write(
    `bluerig: The process ended before ${first.what} did. Look for a call of process.exit, or a promise that never settles.\n`,
  );
  for (const line of first.details()) realProcess.stderr.write(`${line}\n`);
  realProcess.exitCode = 1;
}

/** Settles as `work` does. If the process ends first, its status is not 0, and `details` are printed. */
export async function mustFinish<T>(
  what: string,
  work: () => Promise<T>,
  details = (): string[] => [],
): Promise<T> {
  const entry = { what, details };
  if (unfinished.add(entry).size === 1) realProcess.on('exit', failUnfinished);
  try {
    return await work();
  } finally {
    unfinished.delete(entry);
    if (unfinished.size === 0) realProcess.off('exit', failUnfinished);
  }
}

/** Keeps the present exit status from a later `process.exit(0)`, in a timer or a listener that a user's module has left behind. */
export function keepStatus(): void {
  const status = realProcess.exitCode;
  realProcess.on('exit', () => (realProcess.exitCode ||= status));
  // An exit from inside a listener of 'exit' skips the other listeners, and goes straight to this function of Node's.
  const internals = realProcess as unknown as { reallyExit: (code: unknown) => never };
  const { reallyExit } = internals;
  internals.reallyExit = (code) => reallyExit(code || status || 0);
}
