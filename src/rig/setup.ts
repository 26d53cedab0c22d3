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
  return { file, run: async (world) => void (await (setUp as (rig: Rig) => unknown)(new Rig(world))) };
}
