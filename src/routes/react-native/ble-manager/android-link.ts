// The library's operations on one device on Android. They wait in one queue, and their callbacks in one list for each kind.
import type { FoundCharacteristic } from '../../../central/gatt/discovery.js';
import { AndroidGatt, AUTH_FAIL } from '../android-gatt.js';
import { bytesOfHex } from '../bytes.js';
import { Callbacks, type Callback } from '../callbacks.js';
import { Failure } from '../failure.js';
import type { NativePhone } from '../native-phone.js';
import { CONFIGURATION, Property, type RemoteDevice, type WriteMode } from '../remote-device.js';
import { CommandQueue } from './command-queue.js';
import { Rejection, rejectionOf, warnOf } from './errors.js';
import type { Link } from './link.js';
import { characteristicAt, descriptorOf, type Path } from './lookup.js';
import type { Notifications } from './notifications.js';

interface Request {
  start: () => Promise<unknown>;
  /** What precedes the status in the text of an error. */
  action: string;
  /** The text if Android doesn't start it. */
  unstarted?: string;
}

const INSUFFICIENT_AUTHENTICATION = 5;

export class AndroidLink implements Link {
  readonly #phone: NativePhone;
  readonly #device: RemoteDevice;
  readonly #notifications: Notifications;
  readonly #gatt: AndroidGatt;
  readonly #queue = new CommandQueue();
  readonly #callbacks = new Callbacks();
  /** By handle. The library sets it on the characteristic, and Android reads it at the write's turn. */
  readonly #modes = new Map<number, WriteMode>();
  /** The later parts of all long writes with response. They go to whichever characteristic was written last. */
  #laterParts: string[] = [];
  #unsentWrites = 0;

  constructor(phone: NativePhone, device: RemoteDevice, notifications: Notifications) {
    this.#phone = phone;
    this.#device = device;
    this.#notifications = notifications;
    this.#gatt = new AndroidGatt(phone);
  }

  discover(): Promise<unknown> {
    return this.#request('discover', () => ({
      start: () => this.#phone.discover(this.#device),
      action: 'Error during service retrieval.',
    }));
  }

  readRssi(): Promise<unknown> {
    return this.#request('rssi', () => ({
      start: () => this.#phone.readRssi(this.#device),
      action: 'Error reading RSSI',
    }));
  }

  requestMtu(mtu: number): Promise<unknown> {
    const start = (): Promise<number> => this.#gatt.requestMtu(this.#device, mtu) ?? new Promise(() => {});
    return this.#request('mtu', () => ({ start, action: 'Error requesting MTU' }));
  }

  requestPriority(priority: number): Promise<unknown> {
    const start = (): Promise<boolean> => this.#gatt.requestPriority(this.#device, priority).then(() => true);
    return this.#request(`priority ${priority}`, () => ({ start, action: '' }));
  }

  refreshCache(): Promise<unknown> {
    const start = (): Promise<boolean> =>
      this.#phone.ask({ do: 'forgetTable', address: this.#device.address }).then(() => true);
    return this.#request('refresh', () => ({ start, action: '' }));
  }

  read(path: Path): Promise<unknown> {
    return this.#request('read', () => {
      const found = this.#find(path, Property.read);
      const start = (): Promise<number[]> => this.#gatt.read(this.#device, found).then(bytesOfHex);
      return { start, action: `Error reading ${found.uuid}`, unstarted: 'Read failed' };
    });
  }

  readDescriptor(path: Path, uuid: string): Promise<unknown> {
    return this.#request('readDescriptor', () => {
      const found = this.#find(path, Property.read);
      const descriptor = descriptorOf(this.#phone, this.#device, found, uuid);
      const start = (): Promise<number[]> =>
        this.#gatt.read(this.#device, found, descriptor).then(bytesOfHex);
      return {
        start,
        action: `Error reading descriptor ${descriptor.uuid}`,
        unstarted: 'Reading descriptor failed',
      };
    });
  }

  writeDescriptor(path: Path, uuid: string, hex: string): Promise<unknown> {
    return this.#request('writeDescriptor', () => {
      const found = this.#find(path, 0);
      const descriptor = descriptorOf(this.#phone, this.#device, found, uuid);
      const start = (): Promise<void> => this.#gatt.writeDescriptor(this.#device, found, descriptor, hex);
      return {
        start,
        action: 'Error writing descriptor',
        unstarted: `writeDescriptor failed for descriptor: ${descriptor.uuid}`,
      };
    });
  }

  setNotifying(path: Path, on: boolean, length: number): Promise<unknown> {
    return this.#request('notify', () => {
      const found = this.#find(path, Property.notify | Property.indicate);
      if (found.descriptors.every(({ uuid }) => uuid !== CONFIGURATION))
        throw new Rejection(`Set notification failed for ${found.uuid}`);
      if (!(found.properties & (Property.notify | Property.indicate)))
        throw new Rejection(`Characteristic ${found.uuid} does not have NOTIFY or INDICATE property set`);
      this.#notifications.subscribed(found.handle, on, length);
      const start = (): Promise<void> => this.#gatt.setNotifying(this.#device, found, on);
      return {
        start,
        action: 'Error writing descriptor',
        unstarted: `writeDescriptor failed for descriptor: ${CONFIGURATION}`,
      };
    });
  }

  /** A write takes two turns: one in which it is split, and then one for each part, behind all that is queued by then. */
  write(
    path: Path,
    [first, ...later]: [string, ...string[]],
    mode: WriteMode,
    sleepMs: number,
  ): Promise<unknown> {
    return this.#enqueue(async (callback, done) => {
      const found = this.#find(path, mode === 'request' ? Property.write : Property.writeWithoutResponse);
      if (this.#callbacks.count('write') > 0 || (mode === 'request' && this.#unsentWrites > 0))
        warnOf(
          this.#phone,
          'gives writes that overlap one answer, and mixes their parts and their types. Await each write.',
        );
      this.#modes.set(found.handle, mode);
      if (mode === 'request') {
        this.#callbacks.add('write', callback);
        this.#laterParts.push(...later);
        this.#enqueuePart(found, first);
      } else {
        for (const part of [first, ...later]) this.#enqueuePart(found, part);
        if (later.length > 0) await this.#phone.sleep((later.length + 1) * sleepMs);
        callback.resolve(undefined);
      }
      done();
    });
  }

  notified(handle: number, hex: string): void {
    this.#notifications.tell(handle, hex);
  }

  end(error: unknown): void {
    this.#callbacks.rejectAll('', error);
    this.#queue.clear();
    this.#laterParts = [];
    this.#unsentWrites = 0;
    this.#notifications.linkEnded();
  }

  #find(path: Path, property: number): FoundCharacteristic {
    return characteristicAt(this.#phone, this.#device, path, property);
  }

  #enqueue(run: (callback: Callback, done: () => void) => Promise<void>): Promise<unknown> {
    const onDropped = (): void =>
      warnOf(
        this.#phone,
        'never answers the calls that are still queued when a link ends. Await each call, or give up on onDisconnectPeripheral.',
      );
    return new Promise((resolve, reject) =>
      this.#queue.add(
        (done) =>
          void run({ resolve, reject }, done).catch((error: unknown) => {
            reject(error);
            done();
          }),
        onDropped,
      ),
    );
  }

  #request(kind: string, prepare: () => Request): Promise<unknown> {
    return this.#enqueue(async (callback, done) => {
      const { start, action, unstarted } = prepare();
      const { attempt } = this.#device;
      this.#callbacks.add(kind, callback);
      try {
        const result = await start();
        if (attempt === this.#device.attempt) this.#callbacks.resolve(kind, result);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        if (error.isOfLink) return this.#linkFailed(error, attempt);
        if (error.code === 'exception')
          warnOf(this.#phone, `never answers a call for which Android throws: ${error.message}.`);
        else
          this.#callbacks.reject(
            kind,
            error.code === 'not-started'
              ? new Rejection(unstarted ?? error.message)
              : rejectionOf(error, this.#phone, this.#device, action),
          );
      }
      done();
    });
  }

  #enqueuePart(found: FoundCharacteristic, hex: string): void {
    this.#unsentWrites++;
    const onDropped = (): void =>
      warnOf(
        this.#phone,
        'drops the writes that are still queued when a link ends, also those without response that it has answered. Let a request follow them.',
      );
    this.#queue.add((done) => {
      this.#unsentWrites--;
      void this.#sendParts(found, hex).then((isAnswered) => isAnswered && done());
    }, onDropped);
  }

  /** Returns false if the queue is not to go on. */
  async #sendParts(found: FoundCharacteristic, first: string): Promise<boolean> {
    const phone = this.#phone;
    const device = this.#device;
    const { attempt } = device;
    let failure: Failure | undefined;
    for (let hex: string | undefined = first; hex !== undefined; hex = this.#laterParts.shift()) {
      if (failure)
        warnOf(phone, `hides that a part of a write to ${found.uuid} was refused. Split the value yourself.`);
      try {
        failure = undefined;
        await this.#gatt.write(device, found, hex, this.#modes.get(found.handle) ?? 'request');
      } catch (error) {
        failure = error as Failure;
      }
      if (failure?.isOfLink) this.#linkFailed(failure, attempt);
      if (failure?.isOfLink || attempt !== device.attempt) return false;
      if (failure && failure.attCode === undefined) break;
    }
    return this.#answerWrites(found, failure);
  }

  #answerWrites({ uuid }: FoundCharacteristic, failure: Failure | undefined): boolean {
    const phone = this.#phone;
    const status = failure?.attCode;
    if (status === INSUFFICIENT_AUTHENTICATION || status === AUTH_FAIL) {
      warnOf(
        phone,
        `never answers a write that fails with status ${status}, nor any later call on that link. Call createBond() first.`,
      );
      return false;
    }
    if (failure && this.#callbacks.count('write') === 0)
      warnOf(phone, `hides that a write without response failed: ${failure.message}`);
    if (!failure) this.#callbacks.resolve('write', undefined);
    else if (status !== undefined)
      this.#callbacks.reject('write', rejectionOf(failure, phone, this.#device, `Error writing ${uuid}`));
    else
      this.#callbacks.reject(
        'write',
        new Rejection(failure.code === 'exception' ? `Write failed: ${failure.message}` : 'Write failed'),
      );
    return true;
  }

  #linkFailed(failure: Failure, attempt: number): void {
    if (attempt === this.#device.attempt) this.end(rejectionOf(failure, this.#phone, this.#device, ''));
  }
}
