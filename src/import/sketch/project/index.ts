// Which files a build would compile, and where it would look for headers.
import { basename, dirname, extname, join, resolve } from 'node:path';
import { errorInFile, ScenarioError, type Problem } from '../../../scenario/problem.js';
import { readBytes, readTextFile } from '../../../scenario/text-file.js';
import { isFolder } from '../../paths.js';
import type { Sketch } from '../follow.js';
import { MENTIONS_BLUETOOTH } from '../predefined.js';
import { folderAbove, foldersIn, isBelow, isFile, sourcesIn } from './folders.js';
import { definesOf, zephyrBuild } from './kconfig.js';
import { hasManifest, Libraries, librariesIn } from './libraries.js';
import { buildOf } from './platformio.js';

const INO = /\.(ino|pde)$/i;
const HEADER = /\.(h|hh|hpp|inc|ino|c|cpp|tpp|ipp)$/i;
const MAX_SOURCE_MB = 16;
const MAX_SOURCES = 2000;

type Warn = (warning: Problem) => void;

const isNamedLikeItsFolder = (file: string): boolean =>
  basename(file, extname(file)) === basename(dirname(resolve(file)));

/** Comments in another code page are no reason to stop. Only code about Bluetooth gets a warning. */
function readSource(file: string, warn: Warn): string {
  const bytes = readBytes(file, MAX_SOURCE_MB).toString('latin1');
  const matters = MENTIONS_BLUETOOTH.test(bytes.replaceAll('\0', ''));
  const tell: Warn = (guess) =>
    matters &&
    warn({
      ...guess,
      message: `${guess.message} A compiler would keep its bytes, which the app can't show.`,
    });
  try {
    return readTextFile(file, tell);
  } catch (error) {
    if (matters || !(error instanceof ScenarioError)) throw error;
    return bytes.replace(/\r\n?/g, '\n');
  }
}

/** The library that an example lies in, and the others that are installed beside it. */
function enclosingLibraries(folder: string): string[] {
  const examples = folderAbove(folder, (each) => /^examples?$/i.test(basename(each)));
  const own = examples === undefined ? folderAbove(folder, hasManifest) : join(examples, '..');
  const sketchbook = folderAbove(folder, (each) => isFolder(join(each, 'libraries')));
  return [
    ...(own === undefined ? [] : [own]),
    ...(sketchbook === undefined ? [] : librariesIn(join(sketchbook, 'libraries'))),
  ];
}

export function sketchAt(path: string, libraryFolders: string[], warn: Warn): Sketch {
  for (const each of libraryFolders)
    if (!isFolder(each))
      throw errorInFile(
        each,
        'There is no such folder. Give --libraries a library, or a folder of libraries.',
      );
  const start = isFolder(path) ? path : dirname(path);
  const rootWith = (name: string): string | undefined =>
    folderAbove(start, (each) => isFile(join(each, name)));
  const platformio = rootWith('platformio.ini');
  const found =
    platformio === undefined
      ? undefined
      : buildOf(platformio, readSource(join(platformio, 'platformio.ini'), warn));
  const build =
    found && (resolve(path) === resolve(platformio ?? '') || isBelow(path, found.sourceFolder))
      ? found
      : undefined;
  const zephyr = rootWith('prj.conf');
  const isWhole = isFolder(path) || (INO.test(path) && isNamedLikeItsFolder(path));
  const top = zephyr ?? (isWhole ? start : undefined);
  // Arduino compiles a sketch's folder and all of its `src`.
  const folders = build
    ? foldersIn(build.sourceFolder)
    : top === undefined
      ? []
      : [top, ...foldersIn(join(top, 'src')), ...(zephyr ? [] : foldersIn(join(top, 'main')))];
  const application =
    zephyr === undefined ? undefined : zephyrBuild(zephyr, (file) => readSource(file, warn), warn);
  const all = sourcesIn(folders).filter((file) => application?.builds(file) ?? true);
  const sources = [...all.filter((file) => INO.test(file)), ...all.filter((file) => !INO.test(file))];
  if (sources.length > MAX_SOURCES)
    throw errorInFile(
      path,
      `This has more than ${MAX_SOURCES} source files. Name the folder of one application.`,
    );
  const main = isFolder(path)
    ? (sources.find((file) => INO.test(file) && isNamedLikeItsFolder(file)) ??
      sources.find((file) => /\bmain\.\w+$/i.test(file)) ??
      sources[0])
    : join(path);
  if (main === undefined)
    throw errorInFile(
      path,
      'This folder has no sketch (.ino, .cpp or .c). Name a scenario file in it, or a sketch.',
    );
  if (build?.hasFilter)
    warn({
      file: join(platformio ?? '', 'platformio.ini'),
      path: '',
      message: 'Its filter of sources is not applied, so all of them are read.',
    });

  const root = dirname(main);
  const includes = [
    root,
    join(root, 'src'),
    ...(build ? [build.sourceFolder, ...build.includes] : [join(root, '..', 'include')]),
    ...(zephyr ? [...foldersIn(join(zephyr, 'include')), ...folders] : []),
  ];
  const libraries = new Libraries([
    ...libraryFolders.flatMap(librariesIn),
    ...(build?.libraries ?? []),
    ...enclosingLibraries(build?.sourceFolder ?? start),
  ]);
  const isLoneZephyr = /\.c$/i.test(main) && readSource(main, warn).includes('BT_GATT_');
  const config = application?.config ?? (isLoneZephyr ? new Map() : undefined);
  const ownHeaders = new Set<string>();
  return {
    main,
    config,
    defines: config ? definesOf(config) : build?.defines,
    nimbleVersion: libraries.nimbleVersion ?? build?.nimbleVersion,
    read: (file) => readSource(file, warn),
    find(name, from) {
      const own = HEADER.test(name)
        ? [dirname(from), ...includes].map((each) => join(each, name)).find(isFile)
        : undefined;
      if (own !== undefined) ownHeaders.add(own);
      // An example finds its library's header beside itself, and still needs the sources.
      if (own !== undefined && !build && basename(dirname(own)) === 'include') libraries.find(name);
      return own ?? (HEADER.test(name) ? libraries.find(name) : undefined);
    },
    companions: () => [
      ...sources,
      ...[...ownHeaders].map((header) => header.replace(/\.h(h|pp)?$/i, '.cpp')).filter(isFile),
      ...libraries.sources,
    ],
    isInLibrary: (file) => libraries.owns(file) && dirname(file) !== root && !sources.includes(file),
  };
}
