import type { FolderEntry } from '../../host/obex/folder-listing.js';
import { ObexError } from '../../host/obex/response.js';
import { isFileName, MAX_FOLDER_DEPTH, MAX_STORED } from '../../scenario/schema/classic.js';

type Folder = Map<string, Folder | Uint8Array>;

/** Files in memory. A path is a list of names, each of which must be a plain one, so none leads out. */
export class FileTree {
  readonly #root: Folder = new Map();
  #bytes = 0;
  #entries = 0;

  /** Without bytes, an entry is a folder. */
  constructor(initial: readonly { path: string[]; bytes?: Uint8Array }[]) {
    for (const { path, bytes } of initial) {
      for (let depth = 1; depth <= path.length - (bytes ? 1 : 0); depth++)
        this.makeFolder(path.slice(0, depth));
      if (bytes) this.write(path, bytes);
    }
  }

  find(path: readonly string[]): Folder | Uint8Array | undefined {
    if (!path.every(isFileName))
      throw new ObexError(
        'forbidden',
        'A name has 1 to 255 characters and no slash, and is not "." or "..".',
      );
    return path.reduce<Folder | Uint8Array | undefined>(
      (at, name) => (at instanceof Map ? at.get(name) : undefined),
      this.#root,
    );
  }

  folder(path: readonly string[]): Folder {
    const found = this.find(path);
    if (found instanceof Map) return found;
    throw new ObexError('not-found', 'There is no such folder.');
  }

  /** Folders first, and each kind by name. */
  list(path: readonly string[]): FolderEntry[] {
    return [...this.folder(path)]
      .map(([name, entry]) =>
        entry instanceof Map ? { name, folder: true } : { name, folder: false, size: entry.length },
      )
      .sort((a, b) => Number(b.folder) - Number(a.folder) || (a.name < b.name ? -1 : 1));
  }

  read(path: readonly string[]): Uint8Array {
    const found = this.find(path);
    if (found instanceof Uint8Array) return found;
    throw new ObexError('not-found', 'There is no such file.');
  }

  write(path: readonly string[], bytes: Uint8Array): void {
    const old = this.find(path);
    if (old instanceof Map) throw new ObexError('forbidden', 'A folder has this name.');
    this.#place(path, bytes, old ? 0 : 1, bytes.length - (old?.length ?? 0));
  }

  makeFolder(path: readonly string[]): void {
    const old = this.find(path);
    if (old instanceof Uint8Array) throw new ObexError('forbidden', 'A file has this name.');
    if (path.length > MAX_FOLDER_DEPTH)
      throw new ObexError('forbidden', `Folders nest at most ${MAX_FOLDER_DEPTH} deep.`);
    if (!old) this.#place(path, new Map(), 1, 0);
  }

  delete(path: readonly string[]): void {
    const old = this.find(path);
    if (!old || path.length === 0) throw new ObexError('not-found', 'There is no such file or folder.');
    if (old instanceof Map && old.size > 0)
      throw new ObexError('precondition-failed', 'The folder is not empty.');
    this.folder(path.slice(0, -1)).delete(path.at(-1) ?? '');
    this.#entries--;
    this.#bytes -= old instanceof Map ? 0 : old.length;
  }

  /** `name`, or else `name-2` and so on, before its extension. */
  freeName(folder: readonly string[], name: string): string {
    const [, stem = name, extension = ''] = /^(.+)(\.[^.]{1,16})$/s.exec(name) ?? [];
    let free = name;
    for (let number = 2; this.find([...folder, free]); number++)
      free = `${stem.slice(0, 230).replace(/\p{Cs}$/u, '')}-${number}${extension}`;
    return free;
  }

  #place(path: readonly string[], entry: Folder | Uint8Array, moreEntries: number, moreBytes: number): void {
    const parent = this.folder(path.slice(0, -1));
    if (this.#entries + moreEntries > MAX_STORED.entries || this.#bytes + moreBytes > MAX_STORED.bytes) {
      throw new ObexError(
        'database-full',
        `A device holds ${MAX_STORED.entries} entries and ${MAX_STORED.bytes} bytes.`,
      );
    }
    parent.set(path.at(-1) ?? '', entry);
    this.#entries += moreEntries;
    this.#bytes += moreBytes;
  }
}
