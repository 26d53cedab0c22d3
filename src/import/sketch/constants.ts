// The constants of the two BLE libraries, with their own values.
import { FORMATS } from '../../bluetooth/presentation.js';
import type { Property } from '../../bluetooth/properties.js';

export type Flavor = 'arduino' | 'nimble';

export const PROPERTY_BITS: Record<Flavor, [flag: string, bit: number, Property][]> = {
  arduino: [
    ['READ', 0x01, 'read'],
    ['WRITE', 0x02, 'write'],
    ['WRITE_NR', 0x20, 'writeWithoutResponse'],
    ['NOTIFY', 0x04, 'notify'],
    ['INDICATE', 0x10, 'indicate'],
    ['BROADCAST', 0x08, 'broadcast'],
  ],
  nimble: [
    ['READ', 0x02, 'read'],
    ['WRITE', 0x08, 'write'],
    ['WRITE_NR', 0x04, 'writeWithoutResponse'],
    ['NOTIFY', 0x10, 'notify'],
    ['INDICATE', 0x20, 'indicate'],
    ['BROADCAST', 0x01, 'broadcast'],
  ],
};

const SECURITY_FLAGS = {
  READ_ENC: 0x200,
  READ_AUTHEN: 0x400,
  READ_AUTHOR: 0x800,
  WRITE_ENC: 0x1000,
  WRITE_AUTHEN: 0x2000,
  WRITE_AUTHOR: 0x4000,
};
const PERMISSIONS = {
  READ: 0x01,
  READ_ENCRYPTED: 0x02,
  READ_ENC_MITM: 0x04,
  WRITE: 0x10,
  WRITE_ENCRYPTED: 0x20,
  WRITE_ENC_MITM: 0x40,
};

/** The bits that make a read or a write need pairing: among NimBLE's properties, and in ESP-IDF's permissions. */
export const NEEDS_PAIRING = {
  flags: { read: 0x600, write: 0x3000 },
  permissions: { read: 0x06, write: 0x60 },
};

const FORMAT_NAMES = FORMATS.map(
  (format) =>
    ({
      medfloat16: 'SFLOAT16',
      medfloat32: 'SFLOAT32',
      uint16_2: 'IEEE20601',
      utf8s: 'UTF8',
      utf16s: 'UTF16',
      struct: 'OPAQUE',
    })[format as string] ?? format.toUpperCase(),
);

export function constantsOf(flavor: Flavor): Map<string, number> {
  // In the Arduino library, these flags are there but do nothing on the ESP32's own stack.
  const security = Object.entries(SECURITY_FLAGS).map(
    ([flag, bit]) => [flag, flavor === 'nimble' ? bit : 0] as const,
  );
  const flags = [...PROPERTY_BITS[flavor], ...security];
  const prefixes = flavor === 'nimble' ? ['NIMBLE_PROPERTY::', ''] : ['BLECharacteristic::PROPERTY_'];
  return new Map([
    ...prefixes.flatMap((prefix) => flags.map(([flag, bit]) => [prefix + flag, bit] as const)),
    ...Object.entries(PERMISSIONS).map(([name, bit]) => [`ESP_GATT_PERM_${name}`, bit] as const),
    ...['', 'Nim'].flatMap((prefix) =>
      FORMAT_NAMES.map((name, index) => [`${prefix}BLE2904::FORMAT_${name}`, index + 1] as const),
    ),
    ...['ESP_GATT_MAX_ATTR_LEN', 'BLE_ATT_ATTR_MAX_LEN'].map((name) => [name, 512] as const),
    ...['ESP_GATT_MAX_MTU_SIZE', 'BLE_ATT_MTU_MAX'].map((name) => [name, 517] as const),
  ]);
}
