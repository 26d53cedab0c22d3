// The library's transactions: each can be cancelled by its id.
import type { Emit } from '../native-types.js';
import { hexOfBase64 } from '../bytes.js';
import type { NativePhone, PhoneEvent } from '../native-phone.js';
import { CONFIGURATION, Property, type RemoteDevice } from '../remote-device.js';
import type { Attributes, CharacteristicPlace, DescriptorPlace } from './attributes.js';
import { Code, disconnectedError, errorOf, PlxError, type Details } from './errors.js';

interface Monitor {
  place: CharacteristicPlace;
  transaction: string;
  fail: (error: Error) => void;
}

const ATTRIBUTE_NOT_FOUND = 0x0a;
const REQUEST_NOT_SUPPORTED = 0x06;

const detailsOf = ({
  device,
  service,
  characteristic,
  descriptor,
}: CharacteristicPlace & Partial<DescriptorPlace>): Details => ({
  deviceID: device.id,
  serviceUUID: service.uuid,
  characteristicUUID: characteristic.uuid,
  descriptorUUID: descriptor?.uuid,
});

export class Operations {
  readonly #phone: NativePhone;
  readonly #attributes: Attributes;
  readonly #emit: Emit;
  readonly #cancels = new Map<string, () => void>();
  readonly #monitors = new Set<Monitor>();

  constructor(phone: NativePhone, attributes: Attributes, emit: Emit) {
    this.#phone = phone;
    this.#attributes = attributes;
    this.#emit = emit;
  }

  cancel(transaction: string): void {
    this.#cancels.get(transaction)?.();
  }

  cancelAll(): void {
    for (const cancel of this.#cancels.values()) cancel();
  }

  /** Cancelling drops the result, and not the request. A transaction with the id of an earlier one cancels that. */
  run<T>(
    transaction: string,
    code: number,
    device: RemoteDevice | undefined,
    work: () => Promise<T>,
    details?: Details,
  ): Promise<T> {
    this.cancel(transaction);
    return new Promise<T>((resolve, reject) => {
      const forget = (): unknown =>
        this.#cancels.get(transaction) === cancel && this.#cancels.delete(transaction);
      const cancel = (): void => (forget(), reject(new PlxError(Code.cancelled)));
      this.#cancels.set(transaction, cancel);
      void work()
        .then(resolve, (error: unknown) => reject(errorOf(error, this.#phone, code, device, details)))
        .finally(forget);
    });
  }

  read(place: CharacteristicPlace, transaction: string): Promise<object> {
    const { device, characteristic } = place;
    this.#checkStarts(place, Property.read);
    const work = async (): Promise<object> =>
      this.#attributes.nativeCharacteristic(
        place,
        await this.#phone.ask({ do: 'read', address: device.address, handle: characteristic.handle }),
      );
    return this.run(transaction, Code.readFailed, device, work, detailsOf(place));
  }

  write(
    place: CharacteristicPlace,
    base64: string,
    withResponse: boolean,
    transaction: string,
  ): Promise<object> {
    const { device, characteristic } = place;
    const hex = this.#hexOf(base64, Code.invalidValue, place);
    this.#checkStarts(place, Property.write | Property.writeWithoutResponse);
    const work = async (): Promise<object> => {
      if (withResponse || !this.#phone.dropsCommand(characteristic))
        await this.#phone.ask({
          do: 'write',
          address: device.address,
          handle: characteristic.handle,
          hex,
          mode: withResponse ? 'request' : 'command',
        });
      // On iOS, the value stays the last that was read or notified.
      return this.#attributes.nativeCharacteristic(place, this.#phone.isAndroid ? hex : undefined);
    };
    return this.run(transaction, Code.writeFailed, device, work, detailsOf(place));
  }

  readDescriptor(place: DescriptorPlace, transaction: string): Promise<object> {
    const { device, descriptor } = place;
    const work = async (): Promise<object> =>
      this.#attributes.nativeDescriptor(
        place,
        await this.#phone.ask({ do: 'read', address: device.address, handle: descriptor.handle }),
      );
    return this.run(transaction, Code.descriptorReadFailed, device, work, detailsOf(place));
  }

  writeDescriptor(place: DescriptorPlace, base64: string, transaction: string): Promise<object> {
    const { device, descriptor } = place;
    if (descriptor.uuid === CONFIGURATION)
      throw new PlxError(Code.descriptorWriteNotAllowed, detailsOf(place));
    const hex = this.#hexOf(base64, Code.invalidDescriptorValue, place);
    const work = async (): Promise<object> => {
      await this.#phone.ask({
        do: 'write',
        address: device.address,
        handle: descriptor.handle,
        hex,
        mode: 'request',
      });
      return this.#attributes.nativeDescriptor(place, hex);
    };
    return this.run(transaction, Code.descriptorWriteFailed, device, work, detailsOf(place));
  }

  /** It lasts until it fails or is cancelled. The last monitor of a characteristic unsubscribes. */
  monitor(place: CharacteristicPlace, transaction: string, type: string | null | undefined): Promise<void> {
    const { device, characteristic } = place;
    const phone = this.#phone;
    const isShared = (): boolean =>
      [...this.#monitors].some(
        (each) => each.place.device === device && each.place.characteristic.handle === characteristic.handle,
      );
    this.cancel(transaction);
    return new Promise((_, reject) => {
      const end = (): boolean => {
        if (!this.#monitors.delete(monitor)) return false;
        this.#cancels.delete(transaction);
        if (!isShared() && device.notifying.has(characteristic.handle))
          phone.setNotifying(device, characteristic, false).catch(() => {});
        return true;
      };
      const fail = (error: Error): void => {
        if (!end()) return;
        if (phone.isAndroid) return reject(error);
        this.#emit('ReadEvent', [error.message, null, transaction]);
        reject(new PlxError(Code.cancelled));
      };
      const monitor = { place, transaction, fail };
      const isFirst = !isShared();
      this.#monitors.add(monitor);
      this.#cancels.set(transaction, () => void (end() && reject(new PlxError(Code.cancelled))));
      const wanted = Property.notify | Property.indicate;
      const prefer = phone.isAndroid && type === 'indication' ? Property.indicate : Property.notify;
      const lacksConfiguration =
        !phone.isAndroid && characteristic.descriptors.every(({ uuid }) => uuid !== CONFIGURATION);
      const attErrorCode = characteristic.properties & wanted ? ATTRIBUTE_NOT_FOUND : REQUEST_NOT_SUPPORTED;
      const started = async (): Promise<void> => {
        if (!(characteristic.properties & wanted) || lacksConfiguration)
          throw new PlxError(Code.notifyFailed, {
            ...detailsOf(place),
            ...(!phone.isAndroid && { attErrorCode }),
          });
        if (isFirst) await phone.setNotifying(device, characteristic, true, prefer);
      };
      started().catch((error: unknown) =>
        fail(errorOf(error, phone, Code.notifyFailed, device, detailsOf(place))),
      );
    });
  }

  hear(event: PhoneEvent): void {
    // A listener may start or end monitors.
    for (const monitor of new Set(this.#monitors)) {
      const { place, transaction, fail } = monitor;
      if (!this.#monitors.has(monitor) || !('device' in event) || event.device !== place.device) continue;
      if (event.about === 'disconnected') fail(disconnectedError(this.#phone, event.device));
      if (event.about === 'value' && event.handle === place.characteristic.handle)
        this.#emit('ReadEvent', [null, this.#attributes.nativeCharacteristic(place, event.hex), transaction]);
    }
  }

  /** Android looks at the properties itself. iOS asks the device. */
  #checkStarts(place: CharacteristicPlace, properties: number): void {
    if (this.#phone.isAndroid && !(place.characteristic.properties & properties))
      throw new PlxError(Code.startFailed, {
        ...detailsOf(place),
        reason: 'The characteristic lacks that property.',
      });
  }

  #hexOf(base64: string, code: number, place: CharacteristicPlace): string {
    const hex = hexOfBase64(base64);
    if (hex === undefined) throw new PlxError(code, { ...detailsOf(place), internalMessage: base64 });
    return hex;
  }
}
