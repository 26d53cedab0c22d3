import { existsSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { BluerigError, messageOf } from '../bluetooth/errors.js';
import { Rig } from './rig.js';
import type { World } from './world.js';

/** The user's code, for what a scenario can't say. It runs once on each new world. */
export interface Setup {
  file: string;
  run(world: World): Promise<void>;
}

export async function loadSetup(file: string): Promise<Setup> {
  if (!existsSync(file))
    throw new BluerigError('not-found', `--setup: There is no file ${file}. Check the path.`);
  // The time makes a changed file load anew.
  const url = `${pathToFileURL(file).href}?${statSync(file).mtimeMs}`;
  const { default: setUp } = (await import(url).catch((error: unknown) => {
    throw new BluerigError('invalid-value', `--setup: ${file} can't be loaded. ${messageOf(error)}`);
  })) as { default: unknown };
  if (typeof setUp !== 'function')
    throw new BluerigError(
      'invalid-value',
      `--setup: ${file} exports no function. Write: export default (rig) => { … }`,
    );
  return {
    file,
    async run(world) {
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
