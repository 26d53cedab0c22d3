// Data signing (Core Vol 3 Part H 2.4.5).
import { cmac } from '@noble/ciphers/aes.js';

export const SIGNATURE_BYTES = 12;

/**
 * The counter and the upper half of the AES-CMAC. `key` is written most significant byte first,
 * as the specification prints keys; the air carries everything the other way round.
 */
export function signature(key: Uint8Array, message: Uint8Array, counter: number): Buffer {
  const counted = Buffer.alloc(4);
  counted.writeUInt32LE(counter);
  const code = cmac(Buffer.concat([message, counted]).reverse(), key);
  return Buffer.concat([counted, code.slice(0, 8).reverse()]);
}
