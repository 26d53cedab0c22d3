import { parseHex } from '../../../bluetooth/bytes.js';

/** A copy. It goes by shape, since under jsdom a buffer may be another realm's. */
export function bytesOf(source: unknown, what = 'The value'): Uint8Array {
  if (ArrayBuffer.isView(source))
    return new Uint8Array(source.buffer, source.byteOffset, source.byteLength).slice();
  if (Object.prototype.toString.call(source) === '[object ArrayBuffer]')
    return new Uint8Array(source as ArrayBuffer).slice();
  throw new TypeError(`${what} is not an ArrayBuffer or a view of one.`);
}

export const viewOf = (hex: string): DataView => new DataView(parseHex(hex).buffer);
