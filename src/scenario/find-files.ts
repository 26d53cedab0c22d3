import { realpath, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { messageOf } from '../bluetooth/errors.js';
import { orBundled } from './bundled.js';
import { filesBelow, SCENARIO_EXTENSION } from './folder.js';
import { errorInFile } from './problem.js';
import { hasScenarioKeys } from './scenario-keys.js';
import { readTextFile } from './text-file.js';

function looksLikeScenario(file: string): boolean {
  try {
    return hasScenarioKeys(readTextFile(file));
  } catch {
    // One that can't be read is reported when it is loaded.
    return true;
  }
}

async function scenariosIn(folder: string, warn?: (message: string) => void): Promise<string[]> {
  const onBrokenLink = (path: string): void =>
    warn?.(`${path} is a link that leads nowhere, so no tests are taken from it. Mend or remove it.`);
  const files = await filesBelow(folder, SCENARIO_EXTENSION, onBrokenLink).catch((error: unknown) => {
    throw errorInFile(folder, `${messageOf(error)}. Check the folder's permissions.`);
  });
  return files.filter(looksLikeScenario);
}

/** The same for every path that leads to one file. */
export const identityOf = (file: string): Promise<string> => realpath(file).catch(() => resolve(file));

/** Files as they are named, and the scenarios in folders, each once. */
export async function findFiles(
  paths: readonly string[],
  warn?: (message: string) => void,
): Promise<string[]> {
  const files = new Map<string, string>();
  for (const path of paths.map(orBundled)) {
    const isFolder = (await stat(path).catch(() => undefined))?.isDirectory();
    for (const file of isFolder ? await scenariosIn(path, warn) : [path])
      files.set(await identityOf(file), file);
  }
  return [...files.values()];
}
