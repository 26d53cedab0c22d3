// What the library does on a link. Its Android and iOS halves have this in common, and little else.
import { hexOfBase64 } from '../bytes.js';
import type { NativePhone, PhoneEvent } from '../native-phone.js';
import type { Emit } from '../native-types.js';
import { CONFIGURATION, type RemoteDevice } from '../remote-device.js';
import type { Attributes, CharacteristicPlace, DescriptorPlace } from './attributes.js';
import { Code, PlxError, type Details } from './errors.js';
import type { Transactions } from './transactions.js';

export interface Parts {
  phone: NativePhone;
  attributes: Attributes;
  transactions: Transactions;
  emit: Emit;
}

/** `id` is that of the transaction. */
export interface Operations {
  discover(device: RemoteDevice, id: string): Promise<unknown>;
  readRssi(device: RemoteDevice, id: string): Promise<unknown>;
  requestMtu(device: RemoteDevice, mtu: number, id: string): Promise<unknown>;
  requestPriority(device: RemoteDevice, priority: number, id: string): Promise<unknown>;
  read(place: CharacteristicPlace, id: string): Promise<object>;
  write(place: CharacteristicPlace, hex: string, withResponse: boolean, id: string): Promise<object>;
  readDescriptor(place: DescriptorPlace, id: string): Promise<object>;
  writeDescriptor(place: DescriptorPlace, hex: string, id: string): Promise<object>;
  /** It lasts until it fails or is cancelled. */
  monitor(place: CharacteristicPlace, id: string, type: string | undefined): Promise<never>;
  hear(event: PhoneEvent): void;
}

export const detailsOf = (place: CharacteristicPlace & Partial<DescriptorPlace>): Details => ({
  deviceID: place.device.id,
  serviceUUID: place.service.uuid,
  characteristicUUID: place.characteristic.uuid,
  descriptorUUID: place.descriptor?.uuid,
});

/** Returns the bytes that the app may write there, as hex. */
export function valueFor(place: CharacteristicPlace & Partial<DescriptorPlace>, base64: string): string {
  const { descriptor } = place;
  if (descriptor && descriptor.uuid === CONFIGURATION)
    throw new PlxError(Code.descriptorWriteNotAllowed, detailsOf(place));
  const hex = hexOfBase64(base64);
  if (hex !== undefined) return hex;
  throw new PlxError(descriptor ? Code.invalidDescriptorValue : Code.invalidValue, {
    ...detailsOf(place),
    internalMessage: base64,
  });
}
