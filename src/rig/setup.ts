import { existsSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { invalidValue, messageOf, notFound } from '../bluetooth/errors.js';
import { catchExits } from '../sim/exits.js';
import { Rig } from './rig.js';
import type { World } from './world.js';

/** The user's module for what a scenario can't express. It runs once on each new world. */
export interface Setup {
  file: string;
  run(world: World): Promise<void>;
}

/** Imports the module. It rejects if the module calls `process.exit`, even if the module catches the resulting error. */
function defaultExportOf(url: string): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const stopCatchingExits = catchExits(reject);
    import(url)
      .finally(stopCatchingExits)
      .then((module: { default: unknown }) => resolve(module.default), reject);
  });
}

/** Ignores this error if it goes uncaught. The test has it already, and a real timer that throws it would crash the run before its report. */
function tolerateUncaught(error: Error): void {
  const listener = (uncaught: unknown): void => {
    if (uncaught !== error) throw uncaught;
  };
  process.on('uncaughtException', listener);
  setImmediate(() => process.off('uncaughtException', listener));
}

export async function loadSetup(file: string): Promise<Setup> {
  if (!existsSync(file)) throw notFound(`--setup: There is no file ${file}. Check the path.`);
  // The file's time is in the URL, so that a changed file is loaded again.
  const url = `${pathToFileURL(file).href}?${statSync(file).mtimeMs}`;
  const setUp = await defaultExportOf(url).catch((error: unknown) => {
    throw invalidValue(`--setup: ${file} can't be loaded. ${messageOf(error)}`);
  });
  if (typeof setUp !== 'function')
    throw invalidValue(`--setup: ${file} exports no function. Write: export default (rig) => { … }`);
  return {
    file,
    async run(world) {
      world.closers.add(
        catchExits((error) => {
          world.clock.fail(error);
          tolerateUncaught(error);
        }),
      );
      // If the setup waits for something that can never come, Node would exit without a message.
      let stall = (): void => {};
      const stalled = new Promise(
        (_, reject) =>
          (stall = () =>
            void setImmediate(
              reject,
              new Error('Its promise never settles. Resolve it, or return nothing.'),
            )),
      );
      process.once('beforeExit', stall);
      try {
        await Promise.race([(setUp as (rig: Rig) => unknown)(new Rig(world)), stalled]);
      } finally {
        process.off('beforeExit', stall);
      }
    },
  };
}
