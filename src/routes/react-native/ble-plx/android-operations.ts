// The library's operations on Android, where RxAndroidBle runs those of a link one at a time.
import { AndroidGatt } from '../android-gatt.js';
import { Failure } from '../failure.js';
import type { PhoneEvent } from '../native-phone.js';
import { perLink, Property, type RemoteDevice, type WriteMode } from '../remote-device.js';
import type { CharacteristicPlace, DescriptorPlace } from './attributes.js';
import { Code, disconnectedError, errorOf, PlxError, warnOf, type Details } from './errors.js';
import { Monitors } from './monitors.js';
import { detailsOf, type Operations, type Parts } from './operations.js';

const CALLBACK_TIMEOUT_MS = 30_000;
const STEP_MS = 100;

export class AndroidOperations implements Operations {
  readonly #parts: Parts;
  readonly #gatt: AndroidGatt;
  readonly #monitors: Monitors;
  readonly #link = perLink(() => ({
    last: Promise.resolve<unknown>(undefined),
    /** By handle. The library sets it on the characteristic at the call, and Android reads it at the write's turn. */
    modes: new Map<number, WriteMode>(),
    hasChanged: false,
  }));

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#gatt = new AndroidGatt(parts.phone);
    this.#monitors = new Monitors(parts);
  }

  discover(device: RemoteDevice, id: string): Promise<unknown> {
    const { phone } = this.#parts;
    if (!device.table)
      return this.#run(device, id, Code.discoveryFailed, async () => device.table ?? phone.discover(device));
    if (this.#link(device).hasChanged)
      warnOf(
        phone,
        "keeps a link's first discovery, although the services have changed. Disconnect, and connect again.",
      );
    return Promise.resolve();
  }

  readRssi(device: RemoteDevice, id: string): Promise<unknown> {
    return this.#run(device, id, Code.rssiFailed, () => this.#parts.phone.readRssi(device));
  }

  requestMtu(device: RemoteDevice, mtu: number, id: string): Promise<unknown> {
    const { attempt } = device;
    const timeOut = async (): Promise<never> => {
      // A sleep can't be cancelled, and a single long one would take the clock far past the link's end.
      for (let waitedMs = 0; waitedMs < CALLBACK_TIMEOUT_MS; waitedMs += STEP_MS) {
        await this.#parts.phone.sleep(STEP_MS);
        if (device.attempt !== attempt) throw new Failure('disconnected', 'The link ended first.');
      }
      throw new Failure('timeout', `No answer came to the request for an MTU of ${mtu}.`);
    };
    return this.#run(device, id, Code.mtuFailed, () => this.#gatt.requestMtu(device, mtu) ?? timeOut());
  }

  requestPriority(device: RemoteDevice, priority: number, id: string): Promise<unknown> {
    if (![0, 1, 2].includes(priority))
      throw new PlxError(Code.unknown, { reason: `${priority} is not a connection priority.` });
    return this.#run(device, id, Code.unknown, () => this.#gatt.requestPriority(device, priority));
  }

  async read(place: CharacteristicPlace, id: string): Promise<object> {
    const { device, characteristic } = place;
    const hex = await this.#run(
      device,
      id,
      Code.readFailed,
      () => this.#gatt.read(device, characteristic),
      detailsOf(place),
    );
    return this.#parts.attributes.nativeCharacteristic(place, hex);
  }

  async write(place: CharacteristicPlace, hex: string, withResponse: boolean, id: string): Promise<object> {
    const { device, characteristic } = place;
    const { modes } = this.#link(device);
    const wanted = withResponse ? 'request' : 'command';
    modes.set(characteristic.handle, wanted);
    const write = (): Promise<void> => {
      const mode = modes.get(characteristic.handle) ?? wanted;
      if (mode !== wanted)
        warnOf(
          this.#parts.phone,
          'sends a waiting write with or without response as a later one to that characteristic says. Await each write.',
        );
      return this.#gatt.write(device, characteristic, hex, mode);
    };
    await this.#run(device, id, Code.writeFailed, write, detailsOf(place));
    return this.#parts.attributes.nativeCharacteristic(place, hex);
  }

  async readDescriptor(place: DescriptorPlace, id: string): Promise<object> {
    const { device, characteristic, descriptor } = place;
    const read = (): Promise<string> => this.#gatt.read(device, characteristic, descriptor);
    const hex = await this.#run(device, id, Code.descriptorReadFailed, read, detailsOf(place));
    return this.#parts.attributes.nativeDescriptor(place, hex);
  }

  async writeDescriptor(place: DescriptorPlace, hex: string, id: string): Promise<object> {
    const { device, characteristic, descriptor } = place;
    const write = (): Promise<void> => this.#gatt.writeDescriptor(device, characteristic, descriptor, hex);
    await this.#run(device, id, Code.descriptorWriteFailed, write, detailsOf(place));
    return this.#parts.attributes.nativeDescriptor(place, hex);
  }

  monitor(place: CharacteristicPlace, id: string, type: string | undefined): Promise<never> {
    const { device, characteristic } = place;
    const { properties, handle } = characteristic;
    const refusal = (reason: string): PlxError =>
      new PlxError(Code.notifyFailed, { ...detailsOf(place), reason });
    const isIndication =
      (properties & Property.indicate) !== 0 && (type === 'indication' || !(properties & Property.notify));
    this.#parts.transactions.takeOver(id);
    if (!isIndication && !(properties & Property.notify))
      throw refusal('The characteristic can neither notify nor indicate.');
    if (this.#monitors.of(device, handle).some((each) => each.isIndication !== isIndication))
      throw refusal('One monitor of this characteristic has notifications, and another indications.');
    const prefer = isIndication ? Property.indicate : Property.notify;
    return this.#monitors.add(place, id, isIndication, (on) =>
      this.#enqueue(device, () => this.#gatt.setNotifying(device, characteristic, on, prefer)).catch(
        (error: Failure) => {
          // RxAndroidBle wraps the status of the write to 0x2902, and the library doesn't unwrap it.
          throw error.isOfLink || error.code === 'exception'
            ? errorOf(error, this.#parts.phone, Code.unknown, device)
            : refusal(error.message);
        },
      ),
    );
  }

  hear(event: PhoneEvent): void {
    if (event.about === 'changed') this.#link(event.device).hasChanged = true;
    if (event.about === 'value')
      for (const each of this.#monitors.of(event.device, event.handle)) each.tell(event.hex);
    if (event.about !== 'disconnected') return;
    for (const each of this.#monitors.of(event.device, undefined, event.attempt))
      each.fail(disconnectedError(this.#parts.phone, event.device));
  }

  /** Cancelling takes an operation out of the queue. Of one that has started, it drops only the result. */
  #run<T>(
    device: RemoteDevice,
    id: string,
    code: number,
    start: () => Promise<T>,
    details?: Details,
  ): Promise<T> {
    const { phone, transactions } = this.#parts;
    return transactions.run<T>(id, (transaction) => {
      this.#enqueue(device, async () => transaction.isOver || transaction.resolve(await start())).catch(
        (error: unknown) => transaction.reject(errorOf(error, phone, code, device, details)),
      );
    });
  }

  #enqueue<T>(device: RemoteDevice, start: () => Promise<T>): Promise<T> {
    const link = this.#link(device);
    const { attempt } = device;
    const done = link.last.then(() => {
      if (device.attempt !== attempt) throw new Failure('disconnected', 'The link ended first.');
      return start();
    });
    link.last = done.catch(() => {});
    return done;
  }
}
