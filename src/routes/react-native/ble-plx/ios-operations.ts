// The library's operations on iOS. Each takes the first callback about its attribute for its own answer.
import { shortestUuid } from '../bytes.js';
import { Callbacks } from '../callbacks.js';
import { CommandQueue, setNotifyValue } from '../core-bluetooth.js';
import type { Failure } from '../failure.js';
import type { PhoneEvent } from '../native-phone.js';
import type { RemoteDevice } from '../remote-device.js';
import type { CharacteristicPlace, DescriptorPlace } from './attributes.js';
import { Code, disconnectedError, errorOf, warnOf } from './errors.js';
import { Monitors } from './monitors.js';
import { detailsOf, type Operations, type Parts } from './operations.js';

/** The library gives values only for the descriptors from 0x2900 to 0x2911. */
const KNOWN_DESCRIPTOR = /^29(0.|1[01])$/;

const keyOf = (verb: 'read' | 'write', { id, attempt }: RemoteDevice, handle: number): string =>
  `${id} ${attempt} ${verb} ${handle}`;

export class IosOperations implements Operations {
  readonly #parts: Parts;
  readonly #monitors: Monitors;
  readonly #commands: CommandQueue;
  readonly #callbacks = new Callbacks<string | undefined>();

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#monitors = new Monitors(parts);
    this.#commands = new CommandQueue(parts.phone);
  }

  discover(device: RemoteDevice, id: string): Promise<unknown> {
    return this.#run(device, id, Code.discoveryFailed, this.#parts.phone.discover(device));
  }

  readRssi(device: RemoteDevice, id: string): Promise<unknown> {
    return this.#run(device, id, Code.rssiFailed, this.#parts.phone.readRssi(device));
  }

  async requestMtu(): Promise<void> {}

  async requestPriority(): Promise<void> {}

  async read(place: CharacteristicPlace, id: string): Promise<object> {
    const { phone, attributes } = this.#parts;
    const {
      device,
      characteristic: { handle },
    } = place;
    const { attempt } = device;
    const key = keyOf('read', device, handle);
    const answer = this.#await(key, id);
    phone.read(device, handle).then(
      (hex) => this.#updated(key, device, handle, hex),
      (failure: Failure) => {
        const error = errorOf(failure, phone, Code.readFailed, device, detailsOf(place));
        const monitors = failure.isOfLink ? [] : this.#monitors.of(device, handle, attempt);
        if (monitors.length > 0)
          warnOf(phone, 'ends the monitors of a characteristic when a read of it fails. Start them again.');
        for (const each of monitors) each.fail(error);
        this.#callbacks.reject(key, error);
      },
    );
    return attributes.nativeCharacteristic(place, await answer);
  }

  async write(place: CharacteristicPlace, hex: string, withResponse: boolean, id: string): Promise<object> {
    await (withResponse
      ? this.#request(place, place.characteristic.handle, hex, id, Code.writeFailed)
      : this.#command(place, hex, id));
    // The value stays the last that was read or notified.
    return this.#parts.attributes.nativeCharacteristic(place);
  }

  async readDescriptor(place: DescriptorPlace, id: string): Promise<object> {
    const { phone, attributes } = this.#parts;
    const { device, descriptor } = place;
    const key = keyOf('read', device, descriptor.handle);
    const answer = this.#await(key, id);
    phone.read(device, descriptor.handle).then(
      (hex) => this.#callbacks.resolve(key, hex),
      (error: unknown) =>
        this.#callbacks.reject(
          key,
          errorOf(error, phone, Code.descriptorReadFailed, device, detailsOf(place)),
        ),
    );
    const hex = await answer;
    if (KNOWN_DESCRIPTOR.test(shortestUuid(descriptor.uuid))) return attributes.nativeDescriptor(place, hex);
    warnOf(
      phone,
      'gives null as the value of a descriptor that is not a standard one. Use a characteristic, or react-native-ble-manager.',
    );
    return attributes.nativeDescriptor(place);
  }

  async writeDescriptor(place: DescriptorPlace, hex: string, id: string): Promise<object> {
    await this.#request(place, place.descriptor.handle, hex, id, Code.descriptorWriteFailed);
    return this.#parts.attributes.nativeDescriptor(place);
  }

  monitor(place: CharacteristicPlace, id: string): Promise<never> {
    const { phone } = this.#parts;
    const { device, characteristic } = place;
    return this.#monitors.add(place, id, false, (on) =>
      setNotifyValue(phone, device, characteristic, on).catch((error: unknown) => {
        throw errorOf(error, phone, Code.notifyFailed, device, detailsOf(place));
      }),
    );
  }

  hear(event: PhoneEvent): void {
    const { phone } = this.#parts;
    if (event.about === 'value') {
      const key = keyOf('read', event.device, event.handle);
      if (this.#callbacks.count(key) > 0)
        warnOf(
          phone,
          "takes a notification during a read for the read's result, and hides it from monitors. Don't read a characteristic while you monitor it.",
        );
      this.#updated(key, event.device, event.handle, event.hex);
    }
    if (event.about !== 'disconnected') return;
    for (const each of this.#monitors.of(event.device, undefined, event.attempt))
      each.fail(disconnectedError(phone, event.device));
  }

  /** Core Bluetooth has one callback for a notification and for the answer to a read. */
  #updated(key: string, device: RemoteDevice, handle: number, hex: string): void {
    if (this.#callbacks.count(key) > 0) this.#callbacks.resolve(key, hex);
    else for (const each of this.#monitors.of(device, handle)) each.tell(hex);
  }

  #request(
    place: CharacteristicPlace,
    handle: number,
    hex: string,
    id: string,
    code: number,
  ): Promise<unknown> {
    const { phone } = this.#parts;
    const { device } = place;
    const key = keyOf('write', device, handle);
    const answer = this.#await(key, id);
    if (this.#callbacks.count(key) > 1)
      warnOf(
        phone,
        'gives writes to one attribute that overlap the answer to the first, so a refusal of the others is lost. Await each write.',
      );
    phone.write(device, handle, hex, 'request').then(
      () => this.#callbacks.resolve(key, undefined),
      (error: unknown) => this.#callbacks.reject(key, errorOf(error, phone, code, device, detailsOf(place))),
    );
    return answer;
  }

  /** The library waits for room once. If several wait, all of them write then. */
  #command({ device, characteristic }: CharacteristicPlace, hex: string, id: string): Promise<void> {
    const { attempt } = device;
    return this.#parts.transactions.run<void>(id, (transaction) => {
      const write = (): void => {
        if (device.attempt !== attempt) transaction.reject(disconnectedError(this.#parts.phone, device));
        if (!transaction.isOver) transaction.resolve(this.#commands.add(device, characteristic, hex));
      };
      const full = this.#commands.whileFull(device);
      if (full) void full.then(write);
      else write();
    });
  }

  #await(key: string, id: string): Promise<string | undefined> {
    return this.#parts.transactions.run<string | undefined>(id, (transaction) => {
      transaction.onOver = this.#callbacks.add(key, transaction);
    });
  }

  #run(device: RemoteDevice, id: string, code: number, work: Promise<unknown>): Promise<unknown> {
    const { phone, transactions } = this.#parts;
    return transactions.run(id, (transaction) => {
      work.then(
        (result) => transaction.resolve(result),
        (error: unknown) => transaction.reject(errorOf(error, phone, code, device)),
      );
    });
  }
}
