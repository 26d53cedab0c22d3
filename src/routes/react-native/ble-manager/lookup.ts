// How the library checks its arguments, and finds what they name.
import type { FoundCharacteristic, FoundDescriptor } from '../../../central/gatt/discovery.js';
import { hexOfBytes, wholeUuid } from '../bytes.js';
import type { NativePhone } from '../native-phone.js';
import type { RemoteDevice } from '../remote-device.js';
import { Rejection } from './errors.js';

/** The UUIDs of a service and of its characteristic, as the app gave them. */
export type Path = [service: string, characteristic: string];

/** The library takes 16 or 128 bits. */
export function uuidOf(given: string, kind: string): string {
  const uuid = String(given).length === 8 ? undefined : wholeUuid(given);
  if (uuid === undefined) throw new Rejection(`Invalid ${kind} UUID format: ${given}`);
  return uuid;
}

/** Returns the hex of each part. The native half takes a list, and nothing else that holds bytes. */
export function partsOf(bytes: unknown, most = Infinity): [string, ...string[]] {
  if (!Array.isArray(bytes) || !bytes.every(Number.isFinite))
    throw new Rejection('The data must be a plain array of numbers. Use Array.from.');
  if (!(most >= 1)) throw new Rejection('maxByteSize must be 1 or more.');
  const later: string[] = [];
  for (let at = most; at < bytes.length; at += most) later.push(hexOfBytes(bytes.slice(at, at + most)));
  return [hexOfBytes(bytes.slice(0, most)), ...later];
}

/** Of several with one UUID, it prefers one with that property. */
export function characteristicAt(
  { isAndroid }: NativePhone,
  device: RemoteDevice,
  [serviceUuid, given]: Path,
  property: number,
): FoundCharacteristic {
  const wanted = uuidOf(serviceUuid, 'service');
  const uuid = uuidOf(given, 'characteristic');
  const service = device.table?.find((each) => each.uuid === wanted);
  const all = service?.characteristics.filter((each) => each.uuid === uuid) ?? [];
  const found = all.find(({ properties }) => properties & property) ?? all[0];
  if (found) return found;
  if (isAndroid) throw new Rejection(`Characteristic ${uuid} not found.`);
  const within = service ? `characteristic with UUID ${given} on service` : 'service';
  throw new Rejection(
    `Could not find ${within} with UUID ${serviceUuid} on peripheral with UUID ${device.id.toLowerCase()}`,
  );
}

export function descriptorOf(
  { isAndroid }: NativePhone,
  { id }: RemoteDevice,
  { descriptors }: FoundCharacteristic,
  given: string,
): FoundDescriptor {
  const uuid = uuidOf(given, 'descriptor');
  const found = descriptors.find((each) => each.uuid === uuid);
  if (found) return found;
  throw new Rejection(
    isAndroid
      ? `Read descriptor failed for ${uuid}`
      : `Could not find descriptor with UUID ${given} on peripheral with UUID ${id.toLowerCase()}`,
  );
}
