/** FNV-1a */
function hash(text: string): number {
  let value = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) value = Math.imul(value ^ text.charCodeAt(i), 0x01000193);
  return value >>> 0;
}

/** Seeded numbers. The generator is ours, so that no dependency's update changes what a seed replays. */
export class Random {
  readonly #path: string;
  #state: number;

  constructor(seed: number | string) {
    this.#path = String(seed);
    this.#state = hash(this.#path);
  }

  /** A stream of its own, so that one subsystem's draws don't shift another's. */
  split(name: string): Random {
    return new Random(`${this.#path}/${name}`);
  }

  /** From 0 up to, but without, 1: a Weyl sequence through MurmurHash3's finalizer. */
  next(): number {
    let value = (this.#state = (this.#state + 0x9e3779b9) | 0);
    value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
    value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
    return ((value ^ (value >>> 16)) >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  bytes(length: number): Buffer {
    return Buffer.from(Array.from({ length }, () => this.below(256)));
  }
}
