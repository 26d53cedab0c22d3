import { MAX_HANDLE } from '../../bluetooth/att.js';
import { isUuid16, uuidFromBytes, type Uuid } from '../../bluetooth/uuid.js';

export interface Named {
  uuid: Uuid;
  /** A 16-bit UUID came in all 128 bits. */
  longUuid?: true;
}

interface Entries {
  /** An included one may lack its UUID. */
  services: Partial<Named> & { endHandle: number; primary: boolean };
  /** By the handle of the value. */
  characteristics: Named & { properties: number };
  descriptors: Named;
}

export type Kind = keyof Entries;

const KINDS: Kind[] = ['services', 'characteristics', 'descriptors'];
const MAX_RANGES = 10_000;

export function named(bytes: Uint8Array): Named | undefined {
  if (bytes.length !== 2 && bytes.length !== 16) return undefined;
  const uuid = uuidFromBytes(bytes);
  return { uuid, longUuid: (bytes.length === 16 && isUuid16(uuid)) || undefined };
}

/** What discovery has shown of a device's attributes, by handle. */
export class Table {
  readonly entries: { [K in Kind]: Map<number, Entries[K]> } = {
    services: new Map(),
    characteristics: new Map(),
    descriptors: new Map(),
  };
  readonly includes = new Map<number, number>();
  /** Where the device has told all that it has. */
  readonly #searched: Record<Kind, [start: number, end: number][]> = {
    services: [],
    characteristics: [],
    descriptors: [],
  };

  get isEmpty(): boolean {
    return KINDS.every((kind) => this.entries[kind].size === 0);
  }

  contradicts<K extends Kind>(kind: K, handle: number, entry: Entries[K]): boolean {
    const known = this.entries[kind].get(handle);
    const properties = (each: Entries[Kind]): unknown => 'properties' in each && each.properties;
    return (
      known?.uuid !== undefined &&
      entry.uuid !== undefined &&
      (known.uuid !== entry.uuid || properties(known) !== properties(entry))
    );
  }

  set<K extends Kind>(kind: K, handle: number, entry: Entries[K]): void {
    // An include doesn't tell whether its service is primary.
    const primary =
      kind === 'services' &&
      [this.entries.services.get(handle), entry as Entries['services']].some((each) => each?.primary);
    if (this.entries[kind].get(handle)?.uuid === undefined) this.entries[kind].set(handle, entry);
    if (primary) Object.assign(this.entries.services.get(handle) ?? {}, { primary });
  }

  /** False, with nothing changed, if the two can't be of one firmware. */
  merge(other: Table): boolean {
    const all = KINDS.flatMap((kind) => [...other.entries[kind]].map((entry) => [kind, ...entry] as const));
    if (all.some(([kind, handle, entry]) => this.contradicts(kind, handle, entry))) return false;
    for (const [kind, handle, entry] of all) this.set(kind, handle, entry);
    for (const [handle, start] of other.includes) this.includes.set(handle, start);
    for (const kind of KINDS)
      for (const [start, end] of other.#searched[kind]) this.noteSearch(kind, start, end);
    return true;
  }

  noteSearch(kind: Kind, start: number, end: number): void {
    const ranges = this.#searched[kind];
    const touching = ranges.find(([first, last]) => start >= first && start <= last + 1);
    if (touching) touching[1] = Math.max(touching[1], end);
    else if (ranges.length < MAX_RANGES) ranges.push([start, end]);
  }

  wasSearched(kind: Kind, start = 1, end = MAX_HANDLE): boolean {
    let next = start;
    for (const [first, last] of this.#searched[kind].sort(([a], [b]) => a - b))
      if (first <= next) next = Math.max(next, last + 1);
    return next > end;
  }
}
