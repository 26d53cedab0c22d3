import { parseHex } from '../../../bluetooth/bytes.js';

/** A copy. It goes by shape, since under jsdom a buffer may be another realm's. */
export function bytesOf(source: BufferSource): Uint8Array {
  if (ArrayBuffer.isView(source))
    return new Uint8Array(source.buffer, source.byteOffset, source.byteLength).slice();
  if (Object.prototype.toString.call(source) === '[object ArrayBuffer]')
    return new Uint8Array(source).slice();
  throw new TypeError('The value is not an ArrayBuffer or a view of one.');
}

export const viewOf = (hex: string): DataView => new DataView(parseHex(hex).buffer);
