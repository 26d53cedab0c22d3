import { uuid16 } from '../../../bluetooth/uuid.js';
import type { UuidNames } from '../setup.js';
import type { ChromeError } from './chrome-errors.js';
import { failure } from './errors.js';
import { toNameOrAlias, toUnsigned } from './idl.js';

const CANONICAL = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** What browsers keep from pages: the Web Bluetooth registries' GATT blocklist. */
const BLOCKED = [
  ...[0x1812, 0x00060000, 0xfde2, 0xfff9, 0xfffd, 0x2a03, 0x2a25].map(uuid16),
  '00001530-1212-efde-1523-785feabcd123',
  'f000ffc0-0451-4000-b000-000000000000',
];
const BLOCKED_FOR_WRITES = [0x2a02, 0x2902, 0x2903].map(uuid16);

export const isBlocked = (uuid: string): boolean => BLOCKED.includes(uuid);

export function checkNotBlocked(uuid: string, chrome: ChromeError, writing = false): string {
  if (!isBlocked(uuid) && !(writing && BLOCKED_FOR_WRITES.includes(uuid))) return uuid;
  throw failure(
    'SecurityError',
    `Browsers keep pages from ${writing ? 'writing' : 'using'} ${uuid}: it is on the GATT blocklist.`,
    chrome,
  );
}

export function createUuids(names: UuidNames): typeof BluetoothUUID {
  const canonicalUUID = (alias: unknown): string => uuid16(toUnsigned(alias, 32, 'A UUID alias'));
  const resolver = (kind: keyof UuidNames) => (given: unknown) => {
    const name = toNameOrAlias(given, `A ${kind}`);
    if (typeof name === 'number') return canonicalUUID(name);
    if (CANONICAL.test(name)) return name;
    if (Object.hasOwn(names[kind], name)) return canonicalUUID(names[kind][name] ?? 0);
    throw new TypeError(
      `"${name}" is not a ${kind}. Give a number such as 0x180d, a whole UUID in lower case, or a standard name.`,
    );
  };
  return {
    canonicalUUID,
    getService: resolver('service'),
    getCharacteristic: resolver('characteristic'),
    getDescriptor: resolver('descriptor'),
  };
}
