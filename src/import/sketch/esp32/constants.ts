// The constants of the two BLE libraries, with their own values.
import { FORMATS } from '../../../bluetooth/presentation.js';
import type { Property } from '../../../bluetooth/properties.js';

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

export const SECURITY_FLAGS = {
  READ_ENC: 0x200,
  READ_AUTHEN: 0x400,
  READ_AUTHOR: 0x800,
  WRITE_ENC: 0x1000,
  WRITE_AUTHEN: 0x2000,
  WRITE_AUTHOR: 0x4000,
};
export const PERMISSIONS = {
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
/** Those of them for which Just Works is not enough. */
export const NEEDS_AUTHENTICATION = {
  flags: { read: 0x400, write: 0x2000 },
  permissions: { read: 0x04, write: 0x40 },
};

export const NEEDS_AUTHORIZATION = SECURITY_FLAGS.READ_AUTHOR | SECURITY_FLAGS.WRITE_AUTHOR;

/** ESP-IDF's security parameters. */
export const Parameter = {
  PASSKEY: 0,
  AUTHEN_REQ_MODE: 1,
  IOCAP_MODE: 2,
  SET_INIT_KEY: 3,
  SET_RSP_KEY: 4,
  MAX_KEY_SIZE: 5,
  MIN_KEY_SIZE: 6,
  SET_STATIC_PASSKEY: 7,
  CLEAR_STATIC_PASSKEY: 8,
  ONLY_ACCEPT_SPECIFIED_SEC_AUTH: 9,
  OOB_SUPPORT: 10,
};

const PAIRING: Record<string, Record<string, number>> = {
  ESP_BLE_SM_: Parameter,
  ESP_LE_AUTH_: {
    NO_BOND: 0,
    BOND: 1,
    REQ_MITM: 4,
    REQ_BOND_MITM: 5,
    REQ_SC_ONLY: 8,
    REQ_SC_BOND: 9,
    REQ_SC_MITM: 12,
    REQ_SC_MITM_BOND: 13,
  },
  ESP_IO_CAP_: { OUT: 0, IO: 1, IN: 2, NONE: 3, KBDISP: 4 },
  ESP_BLE_ONLY_ACCEPT_SPECIFIED_AUTH_: { DISABLE: 0, ENABLE: 1 },
  BLE_SM_PAIR_AUTHREQ_: { BOND: 1, MITM: 4, SC: 8 },
  BLE_HS_IO_: {
    DISPLAY_ONLY: 0,
    DISPLAY_YESNO: 1,
    KEYBOARD_ONLY: 2,
    NO_INPUT_OUTPUT: 3,
    KEYBOARD_DISPLAY: 4,
  },
  BLE_OWN_ADDR_: { PUBLIC: 0, RANDOM: 1, RPA_PUBLIC_DEFAULT: 2, RPA_RANDOM_DEFAULT: 3 },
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
    ...Object.entries(PAIRING).flatMap(([prefix, all]) =>
      Object.entries(all).map(([name, value]) => [prefix + name, value] as const),
    ),
    ...[
      'GENERIC_HID',
      ...['KEYBOARD', 'MOUSE', 'JOYSTICK', 'GAMEPAD', 'TABLET', 'CARD_READER', 'DIGITAL_PEN', 'BARCODE'].map(
        (name) => `HID_${name}`,
      ),
    ].map((name, at) => [name, 0x03c0 + at] as const),
    // Only whether each takes connections matters.
    ...Object.entries({
      ADV_TYPE_IND: 1,
      ADV_TYPE_SCAN_IND: 0,
      ADV_TYPE_NONCONN_IND: 0,
      BLE_GAP_CONN_MODE_UND: 1,
      BLE_GAP_CONN_MODE_NON: 0,
    }),
    ...['ESP_GATT_MAX_ATTR_LEN', 'BLE_ATT_ATTR_MAX_LEN'].map((name) => [name, 512] as const),
    ...['ESP_GATT_MAX_MTU_SIZE', 'BLE_ATT_MTU_MAX'].map((name) => [name, 517] as const),
  ]);
}

/** The macros of HIDTypes.h, which take a size (USB HID 1.11, 6.2.2). */
export const HID_ITEMS = new Map(
  Object.entries({
    HIDINPUT: 0x80,
    HIDOUTPUT: 0x90,
    INPUT: 0x80,
    OUTPUT: 0x90,
    COLLECTION: 0xa0,
    FEATURE: 0xb0,
    END_COLLECTION: 0xc0,
    USAGE_PAGE: 0x04,
    LOGICAL_MINIMUM: 0x14,
    LOGICAL_MAXIMUM: 0x24,
    PHYSICAL_MINIMUM: 0x34,
    PHYSICAL_MAXIMUM: 0x44,
    UNIT_EXPONENT: 0x54,
    UNIT: 0x64,
    REPORT_SIZE: 0x74,
    REPORT_ID: 0x84,
    REPORT_COUNT: 0x94,
    PUSH: 0xa4,
    POP: 0xb4,
    USAGE: 0x08,
    USAGE_MINIMUM: 0x18,
    USAGE_MAXIMUM: 0x28,
  }),
);
