// The functions of Core Vol 3 Part H 2.2, under its names. Like packets, they take and give the least significant byte first.
import { createCipheriv, createECDH } from 'node:crypto';
import { cmac } from '@noble/ciphers/aes.js';
import type { TypedAddress } from './address.js';

export const KEY_BYTES = 16;
export const COORDINATE_BYTES = 32;
export const PASSKEYS = 1_000_000;
const SALT = Buffer.from('6c888391aaf5a53860370bdb5a6083be', 'hex').reverse();
const KEY_ID = Buffer.from('btle').reverse();
const UNCOMPRESSED = Uint8Array.of(4);

const reversed = (bytes: Uint8Array): Buffer => Buffer.from(bytes).reverse();
/** The specification's `a || b`, in which `a` is the more significant. */
const joined = (...parts: Uint8Array[]): Buffer => Buffer.concat(parts.toReversed());
const xor = (a: Uint8Array, b: Uint8Array): Uint8Array => a.map((byte, at) => byte ^ (b[at] ?? 0));
const mac = (key: Uint8Array, ...parts: Uint8Array[]): Buffer =>
  reversed(cmac(reversed(joined(...parts)), reversed(key)));
const bytesOf = ({ address }: TypedAddress): Buffer =>
  Buffer.from(address.replaceAll(':', ''), 'hex').reverse();
const withType = (each: TypedAddress): Buffer => joined(Uint8Array.of(each.type), bytesOf(each));

/** 2.2.1 */
export const e = (key: Uint8Array, plaintext: Uint8Array): Buffer =>
  createCipheriv('aes-128-ecb', reversed(key), null).update(reversed(plaintext)).reverse();

/** 2.2.2: the hash in a resolvable private address. */
export const ah = (key: Uint8Array, random: Uint8Array): Buffer =>
  e(key, joined(new Uint8Array(13), random)).subarray(0, 3);

/** 2.2.3: the confirm value of legacy pairing. */
export function c1(
  key: Uint8Array,
  random: Uint8Array,
  request: Uint8Array,
  response: Uint8Array,
  initiator: TypedAddress,
  responder: TypedAddress,
): Buffer {
  const p1 = joined(response, request, Uint8Array.of(responder.type), Uint8Array.of(initiator.type));
  const p2 = joined(new Uint8Array(4), bytesOf(initiator), bytesOf(responder));
  return e(key, xor(e(key, xor(random, p1)), p2));
}

/** 2.2.4: the short-term key of legacy pairing. */
export const s1 = (key: Uint8Array, r1: Uint8Array, r2: Uint8Array): Buffer =>
  e(key, joined(r1.subarray(0, 8), r2.subarray(0, 8)));

/** 2.2.6: the confirm value of Secure Connections. */
export const f4 = (u: Uint8Array, v: Uint8Array, x: Uint8Array, z: number): Buffer =>
  mac(x, u, v, Uint8Array.of(z));

/** 2.2.7: the keys of Secure Connections. */
export function f5(
  w: Uint8Array,
  n1: Uint8Array,
  n2: Uint8Array,
  a1: TypedAddress,
  a2: TypedAddress,
): { macKey: Buffer; longTermKey: Buffer } {
  const t = mac(SALT, w);
  const key = (counter: number): Buffer =>
    mac(t, Uint8Array.of(counter), KEY_ID, n1, n2, withType(a1), withType(a2), Uint8Array.of(0, 1));
  return { macKey: key(0), longTermKey: key(1) };
}

/** 2.2.8: the DHKey check. */
export const f6 = (
  w: Uint8Array,
  n1: Uint8Array,
  n2: Uint8Array,
  r: Uint8Array,
  capabilities: Uint8Array,
  a1: TypedAddress,
  a2: TypedAddress,
): Buffer => mac(w, n1, n2, r, capabilities, withType(a1), withType(a2));

/** 2.2.9: its last six digits are what the users compare. */
export const g2 = (u: Uint8Array, v: Uint8Array, x: Uint8Array, y: Uint8Array): number =>
  mac(x, u, v, y).readUInt32LE();

export interface KeyPair {
  x: Uint8Array;
  y: Uint8Array;
  /** Undefined if that point is not on the curve. */
  dhKeyWith(peer: { x: Uint8Array; y: Uint8Array }): Buffer | undefined;
}

/** On P-256. */
export function keyPairOf(privateKey: Uint8Array): KeyPair {
  const curve = createECDH('prime256v1');
  curve.setPrivateKey(reversed(privateKey));
  const point = curve.getPublicKey().subarray(1);
  return {
    x: reversed(point.subarray(0, COORDINATE_BYTES)),
    y: reversed(point.subarray(COORDINATE_BYTES)),
    dhKeyWith({ x, y }) {
      try {
        return curve.computeSecret(Buffer.concat([UNCOMPRESSED, reversed(x), reversed(y)])).reverse();
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === 'ERR_CRYPTO_ECDH_INVALID_PUBLIC_KEY') return undefined;
        throw error;
      }
    },
  };
}
