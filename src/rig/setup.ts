import { existsSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { BluerigError, messageOf } from '../bluetooth/errors.js';
import { catchExits } from '../sim/exits.js';
import { Rig } from './rig.js';
import type { World } from './world.js';

/** The user's code, for what a scenario can't say. It runs once on each new world. */
export interface Setup {
  file: string;
  run(world: World): Promise<void>;
}

/** It fails on an exit even if the module catches the error of that. */
function defaultExportOf(url: string): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const stopCatchingExits = catchExits(reject);
    import(url)
      .finally(stopCatchingExits)
      .then((module: { default: unknown }) => resolve(module.default), reject);
  });
}

/** The test has this error already. Thrown from a real timer, it would also crash the run before its report. */
function tolerateUncaught(error: Error): void {
  const listener = (uncaught: unknown): void => {
    if (uncaught !== error) throw uncaught;
  };
  process.on('uncaughtException', listener);
  setImmediate(() => process.off('uncaughtException', listener));
}

export async function loadSetup(file: string): Promise<Setup> {
  if (!existsSync(file))
    throw new BluerigError('not-found', `--setup: There is no file ${file}. Check the path.`);
  // The time makes a changed file load anew.
  const url = `${pathToFileURL(file).href}?${statSync(file).mtimeMs}`;
  const setUp = await defaultExportOf(url).catch((error: unknown) => {
    throw new BluerigError('invalid-value', `--setup: ${file} can't be loaded. ${messageOf(error)}`);
  });
  if (typeof setUp !== 'function')
    throw new BluerigError(
      'invalid-value',
      `--setup: ${file} exports no function. Write: export default (rig) => { … }`,
    );
  return {
    file,
    async run(world) {
      world.closers.add(
        catchExits((error) => {
          world.clock.fail(error);
          tolerateUncaught(error);
        }),
      );
      // With nothing left to wait for, Node would end without a word.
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
