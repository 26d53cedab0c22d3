import { isMapping, spelling } from './literal.js';
import type { Path } from './problem.js';

/** A place in the raw data, which may hold anything or nothing. */
export class Cursor {
  readonly raw: unknown;
  readonly path: Path;

  constructor(raw: unknown, path: Path) {
    this.raw = raw;
    this.path = path;
  }

  get text(): string | undefined {
    return spelling(this.raw);
  }

  get key(): string {
    return String(this.path.at(-1));
  }

  get members(): Cursor[] {
    return isMapping(this.raw) ? Object.keys(this.raw).map((key) => this.at(key)) : [];
  }

  /** The entries of a list; a single value counts as a list of one. */
  get items(): Cursor[] {
    if (!Array.isArray(this.raw)) return this.raw === undefined ? [] : [this];
    return this.raw.map((item, index) => new Cursor(item, [...this.path, index]));
  }

  at(key: string): Cursor {
    return new Cursor(isMapping(this.raw) ? this.raw[key] : undefined, [...this.path, key]);
  }

  /** Follows a shorthand such as `connect: heater`. */
  orAt(key: string): Cursor {
    return isMapping(this.raw) ? this.at(key) : this;
  }
}
