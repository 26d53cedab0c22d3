interface Node {
  entries: number[];
  next?: Map<number, Node>;
}

/** Finds the rules that a message could match by how it starts, so that a long table costs little more than a short one. */
export class PrefixIndex {
  readonly #root: Node = { entries: [] };

  /** Entries are added in ascending order. */
  add(prefix: Uint8Array, entry: number): void {
    let node = this.#root;
    for (const byte of prefix) {
      const child = node.next?.get(byte) ?? { entries: [] };
      (node.next ??= new Map()).set(byte, child);
      node = child;
    }
    node.entries.push(entry);
  }

  /** `mayGoOn`: the bytes are the start of a longer prefix. */
  find(bytes: Uint8Array): { entries: number[]; mayGoOn: boolean } {
    let node: Node | undefined = this.#root;
    let entries = node.entries;
    for (let at = 0; node && at < bytes.length; at++) {
      node = node.next?.get(bytes[at] ?? 0);
      if (node?.entries.length)
        entries = entries.length === 0 ? node.entries : [...entries, ...node.entries].sort((a, b) => a - b);
    }
    return { entries, mayGoOn: node?.next !== undefined };
  }
}
