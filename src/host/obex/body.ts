import { Readable } from 'node:stream';
import { invalidValue } from '../../bluetooth/errors.js';

/** Whole, or as a stream. */
export type ObexBody = Uint8Array | string | AsyncIterable<Uint8Array | string>;

export const lengthOf = (body: ObexBody): number | undefined =>
  typeof body === 'string' || body instanceof Uint8Array ? Buffer.byteLength(body) : undefined;

/** Hands out a body in parts of any size, and reads no further ahead than it must. */
export class BodyReader {
  #source: AsyncIterator<Uint8Array | string> | undefined;
  #held: Buffer = Buffer.alloc(0);
  readonly #body: ObexBody;

  constructor(body: ObexBody) {
    this.#body = body;
    if (typeof body === 'string' || body instanceof Uint8Array) this.#held = Buffer.from(body);
    else if (Symbol.asyncIterator in Object(body)) this.#source = body[Symbol.asyncIterator]();
    else throw invalidValue('A body is bytes, text or a stream of those.');
  }

  /** As the header that carries it. */
  async next(room: number): Promise<{ body: Buffer } | { endOfBody: Buffer }> {
    const parts = [this.#held];
    for (let size = this.#held.length; this.#source && size <= room;) {
      const result = await this.#source.next();
      if (result.done) this.#source = undefined;
      else size += parts[parts.push(Buffer.from(result.value)) - 1]?.length ?? 0;
    }
    const all = parts.length === 1 ? this.#held : Buffer.concat(parts);
    this.#held = all.subarray(room);
    return all.length > room ? { body: all.subarray(0, room) } : { endOfBody: all };
  }

  /** Lets go of a stream that was not read to its end. */
  release(): void {
    // A stream that has stalled would never get to the return.
    if (this.#source && this.#body instanceof Readable) this.#body.destroy();
    this.#source?.return?.().catch(() => {});
  }
}
