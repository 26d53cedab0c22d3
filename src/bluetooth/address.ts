import { createHash } from 'node:crypto';
import { invalidValue } from './errors.js';

/** Six bytes in lower case, most significant first, with colons. */
export type Address = string;
export type AddressType = 'public' | 'random';

/** An address with its type, as HCI numbers it: 0 is public, and 1 is random. */
export interface TypedAddress {
  type: number;
  address: Address;
}

export const sameAddress = (a: TypedAddress, b: TypedAddress): boolean =>
  a.type === b.type && a.address === b.address;

export const NO_ADDRESS: Address = '00:00:00:00:00:00';

export const addressFromDigits = (digits: string): Address => digits.replace(/(..)(?!$)/g, '$1:');

export function tryParseAddress(text: string): Address | undefined {
  const digits = text.trim().toLowerCase().replace(/[:-]/g, '');
  return /^[0-9a-f]{12}$/.test(digits) ? addressFromDigits(digits) : undefined;
}

export function parseAddress(text: string): Address {
  const address = tryParseAddress(text);
  if (address !== undefined) return address;
  throw invalidValue(`"${text}" is not an address. Write six bytes, such as c4:7f:51:00:00:01.`);
}

/** The same name always gives the same address. A random one is of the static kind (Core Vol 6 Part B 1.3.2.1). */
export function deriveAddress(name: string, type: AddressType): Address {
  const bytes = createHash('sha256').update(name).digest().subarray(0, 6);
  const first = bytes.readUInt8(0);
  bytes[0] = type === 'random' ? first | 0xc0 : (first & 0x3c) | 0x02;
  return addressFromDigits(bytes.toString('hex'));
}
