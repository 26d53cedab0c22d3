import { invalidValue } from '../bluetooth/errors.js';
import { parseUuid, type Uuid } from '../bluetooth/uuid.js';

export const DEFAULT_MASK = '####face-####-####-####-############';

/** The whole mask in the form of a UUID: lower case, padded with `#`, with dashes. */
export function parseMask(text: string): string {
  const digits = typeof text === 'string' ? text.replaceAll('-', '').toLowerCase() : '';
  if (!/^[0-9a-f#]{1,32}$/.test(digits)) {
    throw invalidValue(
      `"${String(text)}" is not a mask. Write up to 32 characters, each a hex digit or #, such as "####face".`,
    );
  }
  return digits.padEnd(32, '#').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** For a UUID and a mask that are both parsed already. */
export function fitsMask(uuid: Uuid, mask: string): boolean {
  for (let i = 0; i < mask.length; i++) if (mask[i] !== '#' && mask[i] !== uuid[i]) return false;
  return true;
}

/**
 * Returns whether the app would use a descriptor with this UUID. Throws on a malformed UUID or mask.
 * @example matchesMask('2000face-5b1e-4c3a-9d20-7f6e5d4c3b2a', '####face'); // true
 */
export function matchesMask(uuid: string, mask: string): boolean {
  return fitsMask(parseUuid(uuid), parseMask(mask));
}

/** Without the padding. */
export const shortMask = (mask: string): string => mask.replace(/(?<=.)[#-]+$/, '');
