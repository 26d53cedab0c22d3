// Libraries, found as Arduino's and PlatformIO's builds find them: by the headers that are included.
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isFolder } from '../../paths.js';
import { MENTIONS_BLUETOOTH } from '../predefined.js';
import { SKIPPED } from '../preprocess.js';
import { entriesOf, foldersIn, isBelow, isFile, sourcesIn } from './folders.js';

const MANIFESTS = ['library.properties', 'library.json'];
/** We stand in for these. */
const BLUETOOTH_LIBRARIES = ['NimBLEDevice.h', 'BLEDevice.h', 'ArduinoBLE.h'];
const CODE = /\.(h|hh|hpp|c|cc|cpp|cxx)$/i;
/** A small one may hold the UUIDs. */
const ALWAYS_READ_BYTES = 30_000;
const MAX_SEARCHED_BYTES = 2 ** 20;

export const hasManifest = (folder: string): boolean => MANIFESTS.some((name) => isFile(join(folder, name)));

/** The folder is one, or has several. */
export function librariesIn(folder: string): string[] {
  const isLibrary =
    hasManifest(folder) || isFolder(join(folder, 'src')) || entriesOf(folder).some((each) => CODE.test(each));
  return [...(isLibrary ? [folder] : []), ...(hasManifest(folder) ? [] : entriesOf(folder).filter(isFolder))];
}

class Library {
  readonly root: string;
  readonly includes: string[];
  #isWorthReading: boolean | undefined;

  constructor(root: string) {
    this.root = root;
    this.includes = [join(root, 'src'), join(root, 'include'), root].filter(isFolder);
  }

  has(header: string): string | undefined {
    return this.includes.map((folder) => join(folder, header)).find(isFile);
  }

  get sources(): string[] {
    return sourcesIn(this.#folders).filter((file) => !/\.(ino|pde)$/i.test(file));
  }

  /** Not a large one that has nothing to do with Bluetooth. */
  get isWorthReading(): boolean {
    if (this.#isWorthReading !== undefined) return this.#isWorthReading;
    const files = [...this.#folders, ...foldersIn(join(this.root, 'include'))]
      .flatMap(entriesOf)
      .filter((file) => CODE.test(file) && isFile(file));
    const sizes = files.map((file) => statSync(file).size);
    return (this.#isWorthReading =
      !BLUETOOTH_LIBRARIES.some((header) => this.has(header)) &&
      (sizes.reduce((sum, size) => sum + size, 0) < ALWAYS_READ_BYTES ||
        files.some(
          (file, at) =>
            (sizes[at] ?? 0) < MAX_SEARCHED_BYTES && MENTIONS_BLUETOOTH.test(readFileSync(file, 'latin1')),
        )));
  }

  get #folders(): string[] {
    return isFolder(join(this.root, 'src'))
      ? foldersIn(join(this.root, 'src'))
      : [this.root, join(this.root, 'utility')];
  }
}

export class Libraries {
  readonly #all: Library[];
  readonly #used = new Set<Library>();

  constructor(roots: string[]) {
    this.#all = [...new Set(roots)].map((root) => new Library(root));
  }

  /** As `Files.find`. */
  find(header: string): string | undefined {
    const library = this.#all.find((each) => each.has(header));
    if (!library?.isWorthReading) return library && SKIPPED;
    this.#used.add(library);
    return library.has(header);
  }

  get sources(): string[] {
    return [...this.#used].flatMap(({ sources }) => sources);
  }

  owns(file: string): boolean {
    return [...this.#used].some(
      ({ root, includes: [first = root] }) => isBelow(file, first) || isBelow(file, join(root, 'include')),
    );
  }

  get nimbleVersion(): number | undefined {
    const manifest = join(
      this.#all.find((each) => each.has('NimBLEDevice.h'))?.root ?? '\0',
      'library.properties',
    );
    return isFile(manifest)
      ? Number(/^version=(\d+)/m.exec(readFileSync(manifest, 'latin1'))?.[1])
      : undefined;
  }
}
