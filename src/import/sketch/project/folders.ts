import { readdirSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { isFolder, SKETCH_EXTENSION } from '../../paths.js';

const MAX_DEPTH = 8;

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Without hidden ones. */
export const entriesOf = (folder: string): string[] =>
  isFolder(folder)
    ? readdirSync(folder)
        .filter((name) => !name.startsWith('.'))
        .sort()
        .map((name) => join(folder, name))
    : [];

/** The folder, and those below it. */
export const foldersIn = (folder: string, depth = MAX_DEPTH): string[] =>
  isFolder(folder)
    ? [folder, ...(depth > 0 ? entriesOf(folder).flatMap((each) => foldersIn(each, depth - 1)) : [])]
    : [];

export const sourcesIn = (folders: string[]): string[] =>
  folders.flatMap(entriesOf).filter((file) => SKETCH_EXTENSION.test(file) && isFile(file));

/** The nearest of this folder and those above it, spelled as the folder is. */
export function folderAbove(folder: string, isIt: (each: string) => boolean): string | undefined {
  for (let [each, depth] = [resolve(folder), 0]; depth < MAX_DEPTH; each = dirname(each), depth++)
    if (isIt(each)) return join(folder, relative(folder, each));
  return undefined;
}

export const isBelow = (file: string, folder: string): boolean => !relative(folder, file).startsWith('..');
