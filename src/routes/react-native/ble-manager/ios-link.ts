// The library's operations on one device on iOS. Its callbacks wait in lists by a characteristic's UUID, whatever its service.
import type { FoundCharacteristic, Table } from '../../../central/gatt/discovery.js';
import { bytesOfHex, shortestUuid } from '../bytes.js';
import { Callbacks } from '../callbacks.js';
import { CommandQueue, setNotifyValue } from '../core-bluetooth.js';
import { Failure } from '../failure.js';
import type { NativePhone } from '../native-phone.js';
import type { Emit } from '../native-types.js';
import { CONFIGURATION, Property, type RemoteDevice, type WriteMode } from '../remote-device.js';
import { neverAnswers, rejectionOf, warnOf } from './errors.js';
import type { Discoveries } from './ios-discoveries.js';
import type { Link } from './link.js';
import { characteristicAt, descriptorOf, uuidOf, type Path } from './lookup.js';
import { placeOf, type Notifications } from './notifications.js';
import { idOf } from './peripherals.js';

/** Core Bluetooth gives these as numbers, which the library turns into 8 bytes. */
const NUMERIC_DESCRIPTORS = ['2900', '2902', '2903'];

export class IosLink implements Link {
  readonly #phone: NativePhone;
  readonly #device: RemoteDevice;
  readonly #notifications: Notifications;
  readonly #emit: Emit;
  readonly #discoveries: Discoveries;
  readonly #commands: CommandQueue;
  readonly #callbacks = new Callbacks();
  /** By UUID. The end of a link leaves them here. */
  readonly #laterParts = new Map<string, string[]>();

  constructor(
    phone: NativePhone,
    device: RemoteDevice,
    notifications: Notifications,
    emit: Emit,
    discoveries: Discoveries,
  ) {
    this.#phone = phone;
    this.#device = device;
    this.#notifications = notifications;
    this.#emit = emit;
    this.#discoveries = discoveries;
    this.#commands = new CommandQueue(phone);
  }

  /** One discovery that finishes answers all that wait. */
  discover(uuids: string[]): Promise<unknown> {
    const device = this.#device;
    const wanted = uuids.map((uuid) => uuidOf(uuid, 'service'));
    const finish = (isFollowed: boolean): void => {
      if (!isFollowed)
        warnOf(
          this.#phone,
          'never answers retrieveServices() if it overlaps that of another device with the same service. Discover one device at a time.',
        );
      else if (device.table?.length === 0)
        warnOf(
          this.#phone,
          'never answers retrieveServices() if it finds none. Check the UUIDs, or give none.',
        );
      else this.#callbacks.resolve('discover', undefined);
    };
    this.#discoveries.follow(device, this.#discoverOnly(wanted)).then(finish, this.#failing('discover'));
    return this.#await('discover');
  }

  readRssi(): Promise<unknown> {
    return this.#explained(this.#phone.readRssi(this.#device));
  }

  read(path: Path): Promise<unknown> {
    const found = this.#find(path, Property.read);
    const key = `read ${found.uuid}`;
    this.#phone.read(this.#device, found.handle).then((hex) => this.#updated(found, hex), this.#failing(key));
    return this.#await(key);
  }

  async readDescriptor(path: Path, given: string): Promise<unknown> {
    const { uuid, handle } = descriptorOf(this.#phone, this.#device, this.#find(path, Property.read), given);
    const hex = await this.#explained(this.#phone.read(this.#device, handle));
    return bytesOfHex(NUMERIC_DESCRIPTORS.includes(shortestUuid(uuid)) ? hex.padEnd(16, '0') : hex);
  }

  writeDescriptor(path: Path, given: string, hex: string): Promise<unknown> {
    const phone = this.#phone;
    const { uuid, handle } = descriptorOf(phone, this.#device, this.#find(path, Property.read), given);
    if (uuid === CONFIGURATION) phone.crash('An app must not write 0x2902 itself. Use startNotification.');
    return this.#explained(
      phone.write(this.#device, handle, hex, 'request').catch((error: Failure) => {
        if (!error.isOfLink) throw error;
        return neverAnswers(
          phone,
          'writeDescriptor() if the link ends first',
          'Give up on onDisconnectPeripheral.',
        );
      }),
    );
  }

  async setNotifying(path: Path, on: boolean, length: number): Promise<void> {
    const phone = this.#phone;
    const device = this.#device;
    const found = this.#find(path, Property.notify | Property.indicate);
    if (!on && !device.notifying.has(found.handle)) return;
    const tell = (more: object): void =>
      this.#emit('onDidUpdateNotificationStateFor', {
        peripheral: idOf(phone, device),
        characteristic: shortestUuid(found.uuid),
        ...more,
      });
    this.#notifications.subscribed(found.handle, on, length);
    try {
      await setNotifyValue(phone, device, found, on);
    } catch (error) {
      this.#notifications.subscribed(found.handle, false, length);
      if (!(error instanceof Failure) || error.attCode === undefined)
        throw rejectionOf(error, phone, device, '');
      // The library passes the NSError itself, which React Native turns into undefined.
      warnOf(
        phone,
        `resolves ${on ? 'start' : 'stop'}Notification() although it failed: ${error.message} Look for a "code" in onDidUpdateNotificationStateFor.`,
      );
      return tell({ isNotifying: false, domain: 'CBATTErrorDomain', code: error.attCode });
    }
    tell({ isNotifying: on });
  }

  write(path: Path, parts: [string, ...string[]], mode: WriteMode, sleepMs: number): Promise<unknown> {
    if (mode === 'command')
      return this.#sendCommands(this.#find(path, Property.writeWithoutResponse), parts, sleepMs);
    const found = this.#find(path, Property.write);
    const key = `write ${found.uuid}`;
    const later = this.#laterParts.get(found.uuid) ?? [];
    this.#laterParts.set(found.uuid, later);
    if (this.#callbacks.count(key) > 0)
      warnOf(
        this.#phone,
        'gives writes to one characteristic that overlap one answer, and mixes their parts. Await each write.',
      );
    else if (later.length > 0)
      warnOf(
        this.#phone,
        'sends the rest of a long write that lost its link along with the next write. Split the value yourself.',
      );
    if (parts.length > 1) later.push(...parts);
    this.#sendRequest(found, (parts.length > 1 && later.shift()) || parts[0]);
    return this.#await(key);
  }

  notified(handle: number, hex: string): void {
    const found = placeOf(this.#device, handle)?.found;
    if (found && this.#callbacks.count(`read ${found.uuid}`) > 0)
      warnOf(
        this.#phone,
        "takes a notification during a read for the read's result, and gives no event for it. Don't read a characteristic while it notifies.",
      );
    if (found) this.#updated(found, hex);
  }

  end(error: unknown): void {
    this.#callbacks.rejectAll('', error);
    this.#notifications.linkEnded();
  }

  /** iOS knows only the services that were asked for. */
  async #discoverOnly(wanted: string[]): Promise<Table> {
    const device = this.#device;
    const known = [...wanted, ...(device.table ?? []).map(({ uuid }) => uuid)];
    const table = await this.#phone.discover(device);
    return (device.table = table.filter(({ uuid }) => wanted.length === 0 || known.includes(uuid)));
  }

  #find(path: Path, property: number): FoundCharacteristic {
    return characteristicAt(this.#phone, this.#device, path, property);
  }

  /** Core Bluetooth has one callback for a notification and for the answer to a read. */
  #updated({ uuid, handle }: FoundCharacteristic, hex: string): void {
    if (this.#callbacks.count(`read ${uuid}`) > 0) this.#callbacks.resolve(`read ${uuid}`, bytesOfHex(hex));
    else this.#notifications.tell(handle, hex);
  }

  #sendRequest(found: FoundCharacteristic, hex: string): void {
    const key = `write ${found.uuid}`;
    const goOn = (): void => {
      const next = this.#callbacks.count(key) > 0 ? this.#laterParts.get(found.uuid)?.shift() : undefined;
      if (next === undefined) this.#callbacks.resolve(key, undefined);
      else this.#sendRequest(found, next);
    };
    this.#phone.write(this.#device, found.handle, hex, 'request').then(goOn, (error: Failure) => {
      if (!error.isOfLink) this.#laterParts.delete(found.uuid);
      this.#failing(key)(error);
    });
  }

  /** The library never asks whether iOS has room. It only sleeps after each part of a value that it has split. */
  async #sendCommands(found: FoundCharacteristic, parts: string[], sleepMs: number): Promise<void> {
    for (const part of parts) {
      this.#commands.add(this.#device, found, part);
      if (parts.length > 1) await this.#phone.sleep(sleepMs);
    }
  }

  #await(key: string): Promise<unknown> {
    return new Promise((resolve, reject) => this.#callbacks.add(key, { resolve, reject }));
  }

  #failing(key: string): (error: unknown) => void {
    return (error) => this.#callbacks.reject(key, rejectionOf(error, this.#phone, this.#device, ''));
  }

  #explained<T>(work: Promise<T>): Promise<T> {
    return work.catch((error: unknown) => {
      throw rejectionOf(error, this.#phone, this.#device, '');
    });
  }
}
