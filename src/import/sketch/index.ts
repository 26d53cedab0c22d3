import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { ScenarioError, type Problem } from '../../scenario/problem.js';
import { readTextFile } from '../../scenario/text-file.js';
import { warn } from '../clone.js';
import { toImported, type Imported } from '../imported.js';
import { isFolder, SKETCH_EXTENSION } from '../paths.js';
import { follow, type Sketch } from './follow.js';

const INO = /\.(ino|pde)$/i;
const HEADER = /\.(h|hh|hpp|inc|ino|cpp)$/i;

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Arduino compiles a sketch's folder and its `src`; PlatformIO compiles `src`. */
function sourcesIn(folder: string): string[] {
  const listed = (each: string): string[] =>
    isFolder(each)
      ? readdirSync(each)
          .sort()
          .map((name) => join(each, name))
      : [];
  const all = [folder, join(folder, 'src')]
    .flatMap(listed)
    .filter((file) => SKETCH_EXTENSION.test(file) && isFile(file));
  return [...all.filter((file) => INO.test(file)), ...all.filter((file) => !INO.test(file))];
}

const isNamedLikeItsFolder = (file: string): boolean =>
  basename(file, extname(file)) === basename(dirname(resolve(file)));

function sketchAt(path: string, onGuess: (warning: Problem) => void): Sketch {
  const folder = isFolder(path)
    ? path
    : INO.test(path) && isNamedLikeItsFolder(path)
      ? dirname(path)
      : undefined;
  const sources = folder === undefined ? [] : sourcesIn(folder);
  const main =
    folder === path
      ? (sources.find(isNamedLikeItsFolder) ?? sources.find((file) => /main\.\w+$/.test(file)) ?? sources[0])
      : join(path);
  if (main === undefined) {
    throw new ScenarioError([
      {
        file: path,
        path: '',
        message: 'This folder has no sketch (.ino or .cpp). Name a scenario file in it, or a sketch.',
      },
    ]);
  }
  const root = dirname(main);
  return {
    main,
    read: (file) => readTextFile(file, onGuess),
    find: (name, from) =>
      HEADER.test(name)
        ? [dirname(from), root, join(root, 'src'), join(root, '..', 'include')]
            .map((each) => join(each, name))
            .find(isFile)
        : undefined,
    companions: (headers) => [
      ...sources,
      ...[...headers].map((header) => header.replace(/\.h(h|pp)?$/i, '.cpp')).filter(isFile),
    ],
  };
}

/** From a sketch's file or folder. */
export function importSketch(path: string): Imported {
  const guesses = new Map<unknown, Problem>();
  const sketch = sketchAt(path, (warning) => guesses.set(warning.file, warning));
  const clone = follow(sketch);
  for (const { message, ...place } of guesses.values())
    warn(clone, clone, place, `${message} A compiler would keep its bytes, which the app can't show.`);
  return toImported(clone, sketch.main);
}
