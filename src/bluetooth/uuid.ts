import { toHex } from './bytes.js';
import { invalidValue } from './errors.js';

/** 128 bits in lower case, with dashes. Every UUID inside bluerig has this form. */
export type Uuid = string;

const BASE_SUFFIX = '-0000-1000-8000-00805f9b34fb';

const withDashes = (digits: string): Uuid =>
  [
    digits.slice(0, 8),
    digits.slice(8, 12),
    digits.slice(12, 16),
    digits.slice(16, 20),
    digits.slice(20),
  ].join('-');

const CANONICAL = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

export function tryParseUuid(text: string): Uuid | undefined {
  if (CANONICAL.test(text)) return text;
  const digits = text
    .trim()
    .toLowerCase()
    .replace(/^\{(.*)\}$/, '$1')
    .replace(/^0x|-/g, '');
  if (!/^[0-9a-f]+$/.test(digits)) return undefined;
  if (digits.length === 4 || digits.length === 8) return digits.padStart(8, '0') + BASE_SUFFIX;
  return digits.length === 32 ? withDashes(digits) : undefined;
}

export function parseUuid(text: string): Uuid {
  const uuid = tryParseUuid(text);
  if (uuid !== undefined) return uuid;
  throw invalidValue(
    `"${text}" is not a UUID. Write 4, 8 or 32 hex digits, such as 180f or 0a000100-5b1e-4c3a-9d20-7f6e5d4c3b2a.`,
  );
}

export const uuid16 = (value: number): Uuid => value.toString(16).padStart(8, '0') + BASE_SUFFIX;

export const isUuid16 = (uuid: Uuid): boolean => uuid.startsWith('0000') && uuid.endsWith(BASE_SUFFIX);

export const isStandardDescriptor = (uuid: Uuid): boolean => uuid.startsWith('000029') && isUuid16(uuid);

/** Four digits for a 16-bit UUID; any other stays whole. */
export const shortUuid = (uuid: Uuid): string => (isUuid16(uuid) ? uuid.slice(4, 8) : uuid);

/** The form that bleno and noble use: 4 or 32 digits. */
export const stackUuid = (uuid: Uuid): string => shortUuid(uuid).replaceAll('-', '');

/** noble drops the leading zeros of a 16-bit UUID. */
export const fromStackUuid = (digits: string): Uuid =>
  digits.length === 32 ? withDashes(digits) : digits.padStart(8, '0') + BASE_SUFFIX;

/** As sent over the air: 2 or 16 bytes, least significant first. */
export function uuidToBytes(uuid: Uuid): Uint8Array {
  const digits = stackUuid(uuid);
  return new Uint8Array(digits.length / 2).map((_, at, { length }) =>
    parseInt(digits.substr((length - 1 - at) * 2, 2), 16),
  );
}

export const uuidFromBytes = (bytes: Uint8Array): Uuid =>
  fromStackUuid(toHex(new Uint8Array(bytes).reverse()));

/** The classes of the Classic services that bluerig knows. */
export const ServiceClass = {
  serialPort: uuid16(0x1101),
  objectPush: uuid16(0x1105),
  fileTransfer: uuid16(0x1106),
} as const;

/** The UUIDs that GAP and GATT give a meaning to. */
export const GATT = {
  genericAccess: uuid16(0x1800),
  genericAttribute: uuid16(0x1801),
  primaryService: uuid16(0x2800),
  secondaryService: uuid16(0x2801),
  include: uuid16(0x2802),
  characteristic: uuid16(0x2803),
  extendedProperties: uuid16(0x2900),
  userDescription: uuid16(0x2901),
  clientConfiguration: uuid16(0x2902),
  serverConfiguration: uuid16(0x2903),
  presentationFormat: uuid16(0x2904),
  aggregateFormat: uuid16(0x2905),
  deviceName: uuid16(0x2a00),
  appearance: uuid16(0x2a01),
  serviceChanged: uuid16(0x2a05),
  databaseHash: uuid16(0x2b2a),
} as const;
