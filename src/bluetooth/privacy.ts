// Resolvable private addresses (Core Vol 6 Part B 1.3.2.2).
import { addressFromDigits, type Address, type TypedAddress } from './address.js';
import { ah } from './security-toolbox.js';

/** How long one is kept (Core Vol 3 Part C, Appendix A). */
export const PRIVATE_ADDRESS_US = 900_000_000;

export const isResolvable = ({ type, address }: TypedAddress): boolean =>
  type === 1 && /^[4-7]/.test(address);

/** From an identity resolving key and three random bytes. */
export function privateAddress(key: Uint8Array, random: Uint8Array): Address {
  const part = Buffer.from(random);
  part[2] = (part.readUInt8(2) & 0x3f) | 0x40;
  return addressFromDigits(
    Buffer.concat([ah(key, part), part])
      .reverse()
      .toString('hex'),
  );
}

export function resolves(key: Uint8Array | undefined, given: TypedAddress): boolean {
  if (!key || !isResolvable(given)) return false;
  const random = Buffer.from(given.address.slice(0, 8).replaceAll(':', ''), 'hex').reverse();
  return privateAddress(key, random) === given.address;
}

/** A key of zeros stands for none. */
export const unlessZero = (key: Uint8Array): Uint8Array | undefined => (key.some(Boolean) ? key : undefined);
