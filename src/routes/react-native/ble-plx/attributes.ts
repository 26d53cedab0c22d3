// How the library's native half finds attributes, and what it tells its JavaScript of them.
import type { FoundCharacteristic, FoundDescriptor, FoundService } from '../../../central/gatt/discovery.js';
import { base64OfHex, hexOfText, wholeUuid, withCompany } from '../bytes.js';
import type { NativePhone } from '../native-phone.js';
import { Property, type RemoteDevice } from '../remote-device.js';
import { Code, PlxError } from './errors.js';

export interface ServicePlace {
  device: RemoteDevice;
  service: FoundService;
}
export interface CharacteristicPlace extends ServicePlace {
  characteristic: FoundCharacteristic;
}
export interface DescriptorPlace extends CharacteristicPlace {
  descriptor: FoundDescriptor;
}

export function uuidOf(given: string): string {
  const uuid = wholeUuid(given);
  if (uuid === undefined) throw new PlxError(Code.invalidIdentifiers, { internalMessage: given });
  return uuid;
}

const orNull = <T>(list: T[] | undefined): T[] | null => (list?.length ? list : null);

/** Only the result of a scan has the advertisement. */
export function nativeDevice({ isAndroid }: NativePhone, device: RemoteDevice, isScanned = false): object {
  const advertised = isScanned ? device.advertised : undefined;
  // On Android the library parses the record itself, and each manufacturer replaces the one before.
  const manufacturer = advertised?.manufacturers.at(isAndroid ? -1 : 0);
  const serviceData = orNull(
    advertised?.serviceData.map(({ uuid, data }) => [uuid, base64OfHex(data)] as const),
  );
  const fields = {
    id: device.id,
    name: device.name ?? null,
    rssi: (isScanned ? advertised?.rssi : isAndroid ? device.rssi : undefined) ?? null,
    mtu: device.mtu,
    manufacturerData: manufacturer ? base64OfHex(withCompany(manufacturer)) : null,

    serviceData: serviceData && Object.fromEntries(serviceData),
    serviceUUIDs: orNull(
      advertised?.services ?? (isAndroid ? device.table?.map(({ uuid }) => uuid) : undefined),
    ),
    localName: advertised?.name ?? null,
    txPowerLevel: advertised?.txPower ?? null,
    solicitedServiceUUIDs: null,
    isConnectable: advertised?.connectable ?? null,
    overflowServiceUUIDs: null,
  };
  // iOS keeps the bytes from apps, so the library gives the fields as JSON.
  const record = advertised && (isAndroid ? (advertised.record ?? '') : hexOfText(JSON.stringify(fields)));
  return { ...fields, rawScanRecord: record === undefined ? null : base64OfHex(record) };
}

export class Attributes {
  readonly #phone: NativePhone;
  readonly #ids = new Map<string, number>();
  /** The last that was read, written or notified, by id. */
  readonly #values = new Map<number, string>();

  constructor(phone: NativePhone) {
    this.#phone = phone;
  }

  checkId(id: string): void {
    if (this.#phone.isId(id)) return;
    throw this.#phone.isAndroid
      ? new PlxError(Code.unknown, {
          reason: `java.lang.IllegalArgumentException: ${id} is not a valid Bluetooth address`,
        })
      : new PlxError(Code.invalidIdentifiers, { internalMessage: id });
  }

  device(id: string): RemoteDevice {
    const device = this.#phone.deviceOf(id);
    if (!device) throw new PlxError(Code.deviceNotFound, { deviceID: id });
    return device;
  }

  connected(id: string): RemoteDevice {
    if (!this.#phone.isAndroid) this.checkId(id);
    const device = this.#phone.deviceOf(id);
    if (device?.state !== 'connected') throw new PlxError(Code.notConnected, { deviceID: id });
    return device;
  }

  services(id: string): ServicePlace[] {
    const device = this.connected(id);
    if (!device.table && this.#phone.isAndroid) throw new PlxError(Code.notDiscovered, { deviceID: id });
    return (device.table ?? []).map((service) => ({ device, service }));
  }

  service(id: string, serviceUUID: string): ServicePlace {
    const uuid = uuidOf(serviceUUID);
    const device = this.connected(id);
    const service = device.table?.find((each) => each.uuid === uuid);
    if (service) return { device, service };
    throw new PlxError(Code.serviceNotFound, { deviceID: id, serviceUUID: uuid });
  }

  characteristics = (place: ServicePlace): CharacteristicPlace[] =>
    place.service.characteristics.map((characteristic) => ({ ...place, characteristic }));

  descriptors = (place: CharacteristicPlace): DescriptorPlace[] =>
    place.characteristic.descriptors.map((descriptor) => ({ ...place, descriptor }));

  /** By device, service and characteristic; by a service's id and a characteristic; or by its own id. */
  characteristic(path: unknown[]): CharacteristicPlace {
    const [first, second] = path as [never, string];
    if (path.length === 1)
      return this.#byId(this.#all.flatMap(this.characteristics), first, Code.characteristicNotFound);
    const uuid = uuidOf(path.at(-1) as string);
    const missing = new PlxError(Code.characteristicNotFound, { characteristicUUID: uuid });
    if (
      path.length === 3 &&
      !this.#phone.isAndroid &&
      !this.services(first).some(({ service }) => service.uuid === uuidOf(second))
    )
      throw missing;
    const service = path.length === 3 ? this.service(first, second) : this.serviceById(first);
    const found = this.characteristics(service).find(({ characteristic }) => characteristic.uuid === uuid);
    if (!found) throw missing;
    return found;
  }

  /** By its own id, or by the path to its characteristic and then its UUID. */
  descriptor(path: unknown[]): DescriptorPlace {
    if (path.length === 1)
      return this.#byId(
        this.#all.flatMap(this.characteristics).flatMap(this.descriptors),
        path[0] as number,
        Code.descriptorNotFound,
      );
    const uuid = uuidOf(path.at(-1) as string);
    const found = this.descriptors(this.characteristic(path.slice(0, -1))).find(
      ({ descriptor }) => descriptor.uuid === uuid,
    );
    if (!found) throw new PlxError(Code.descriptorNotFound, { descriptorUUID: uuid });
    return found;
  }

  serviceById(id: number): ServicePlace {
    return this.#byId(this.#all, id, Code.serviceNotFound);
  }

  nativeService = (place: ServicePlace): object => ({
    id: this.#idOf(place),
    uuid: place.service.uuid,
    deviceID: place.device.id,
    isPrimary: place.service.primary,
  });

  nativeCharacteristic(place: CharacteristicPlace, hex?: string): object {
    const { device, characteristic } = place;
    const has = (bit: number): boolean => (characteristic.properties & bit) !== 0;
    return {
      ...this.#within(place, hex),
      uuid: characteristic.uuid,
      isReadable: has(Property.read),
      isWritableWithResponse: has(Property.write),
      isWritableWithoutResponse: has(Property.writeWithoutResponse),
      isNotifiable: has(Property.notify),
      isIndicatable: has(Property.indicate),
      isNotifying:
        device.notifying.has(characteristic.handle) && (has(Property.notify) || !this.#phone.isAndroid),
    };
  }

  nativeDescriptor(place: DescriptorPlace, hex?: string): object {
    const { device, service, characteristic, descriptor } = place;
    return {
      ...this.#within(place, hex),
      uuid: descriptor.uuid,
      characteristicID: this.#idOf({ device, service, characteristic }),
      characteristicUUID: characteristic.uuid,
    };
  }

  #within(place: CharacteristicPlace, hex: string | undefined): object {
    const { device, service } = place;
    const id = this.#idOf(place);
    if (hex !== undefined) this.#values.set(id, base64OfHex(hex));
    return {
      id,
      serviceID: this.#idOf({ device, service }),
      serviceUUID: service.uuid,
      deviceID: device.id,
      value: this.#values.get(id) ?? null,
    };
  }

  get #all(): ServicePlace[] {
    return [...this.#phone.devices.values()].flatMap((device) =>
      (device.table ?? []).map((service) => ({ device, service })),
    );
  }

  #byId<T extends ServicePlace>(all: T[], id: number, code: number): T {
    const found = all.find((place) => this.#idOf(place) === id);
    if (!found) throw new PlxError(code, { internalMessage: String(id) });
    return found;
  }

  /** Android's ids hold for the next link too; those of iOS are of objects that end with the link. */
  #idOf({ device, service, characteristic, descriptor }: ServicePlace & Partial<DescriptorPlace>): number {
    const { uuid, handle } = descriptor ?? characteristic ?? service;
    const key = `${device.id} ${uuid} ${handle} ${this.#phone.isAndroid || device.attempt}`;
    if (!this.#ids.has(key)) this.#ids.set(key, this.#ids.size + 1);
    return this.#ids.get(key) ?? 0;
  }
}
