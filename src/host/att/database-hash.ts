// Core Vol 3 Part G 7.3.1
import { cmac } from '@noble/ciphers/aes.js';
import { GATT, uuidToBytes, type Uuid } from '../../bluetooth/uuid.js';
import { word, type AttributeView } from './searches.js';

const WITH_VALUE: Uuid[] = [
  GATT.primaryService,
  GATT.secondaryService,
  GATT.include,
  GATT.characteristic,
  GATT.extendedProperties,
];
const WITHOUT_VALUE: Uuid[] = [
  GATT.userDescription,
  GATT.clientConfiguration,
  GATT.serverConfiguration,
  GATT.presentationFormat,
  GATT.aggregateFormat,
];

/** Least significant byte first, as every number in ATT. */
export function databaseHash(view: AttributeView): Uint8Array {
  const parts: Uint8Array[] = [];
  for (let handle = 1; handle <= view.lastHandle; handle++) {
    const type = view.typeAt(handle) ?? '';
    const value = WITH_VALUE.includes(type) ? view.read(handle) : undefined;
    if (value !== undefined || WITHOUT_VALUE.includes(type)) parts.push(word(handle), uuidToBytes(type));
    if (typeof value === 'object') parts.push(value);
  }
  return cmac(Buffer.concat(parts), new Uint8Array(16)).reverse();
}
