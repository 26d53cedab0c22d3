// How the library makes and ends links.
import { iosTextOf } from '../core-bluetooth.js';
import { Failure } from '../failure.js';
import type { NativePhone } from '../native-phone.js';
import type { Emit } from '../native-types.js';
import type { RemoteDevice } from '../remote-device.js';
import { nativeDevice } from './attributes.js';
import { Code, disconnectedError, PlxError, stateError, warnOf } from './errors.js';
import type { Operations } from './operations.js';

export interface ConnectionOptions {
  autoConnect?: boolean;
  requestMTU?: number;
  refreshGatt?: string;
  timeout?: number;
  connectionPriority?: number;
}

/** Ends an attempt, and its link if it has one by then. */
type Abort = (error: Error, tells?: boolean) => void;

const REFRESH_MS = 1000;

export class Connections {
  readonly #phone: NativePhone;
  readonly #operations: Operations;
  readonly #emit: Emit;
  readonly #attempts = new Map<RemoteDevice, Abort>();
  /** The phone's number for the last attempt that the app began. */
  readonly #lastAttempts = new Map<RemoteDevice, number>();
  /** On iOS, each connect that resolves adds an event to the link's end. */
  readonly #extraEvents = new Map<RemoteDevice, number>();
  /** RxAndroidBle's client runs one direct attempt at a time. */
  #queue: Promise<unknown> = Promise.resolve();
  readonly #queued = new Set<{ isUnderWay: () => boolean; isAwaited: boolean }>();

  constructor(phone: NativePhone, operations: Operations, emit: Emit) {
    this.#phone = phone;
    this.#operations = operations;
    this.#emit = emit;
  }

  /** Returns the promise that a scan or another attempt has to wait for, if there is one. */
  turn(): Promise<unknown> | undefined {
    // One that has been cancelled leaves the queue at once, and holds nothing up.
    for (const each of this.#queued) each.isAwaited ||= each.isUnderWay();
    return this.#queued.size > 0 ? this.#queue : undefined;
  }

  connect(device: RemoteDevice, options: ConnectionOptions): Promise<void> {
    const phone = this.#phone;
    const { isAndroid } = phone;
    const earlier = this.#attempts.get(device);
    earlier?.(new PlxError(Code.cancelled), isAndroid);
    if (earlier)
      warnOf(
        phone,
        `${isAndroid ? 'fails both attempts' : 'cancels the first attempt and never answers the second'} when the app connects to a device twice. Await the first, or call cancelDeviceConnection().`,
      );
    if (isAndroid && (earlier || device.state === 'connected'))
      throw new PlxError(Code.alreadyConnected, { deviceID: device.id });
    if (device.state === 'connected') this.#extraEvents.set(device, (this.#extraEvents.get(device) ?? 0) + 1);
    return new Promise((resolve, reject) => {
      const isUnderWay = (): boolean => this.#attempts.get(device) === abort;
      const abort: Abort = (error, tells = true) => {
        if (!isUnderWay()) return;
        this.#attempts.delete(device);
        void phone.disconnect(device, false);
        if (tells && isAndroid) phone.afterPromises(() => this.tellDisconnected(device));
        else if (tells) this.tellDisconnected(device);
        reject(error);
      };
      this.#attempts.set(device, abort);
      this.#lastAttempts.set(device, device.attempt);
      const { timeout } = options;
      if (typeof timeout === 'number')
        void phone.sleep(Math.max(timeout, 0), !earlier).then(() => abort(this.#timeoutError(device)));
      if (earlier) return;
      const made = isAndroid
        ? this.#connectOnAndroid(device, options, isUnderWay)
        : this.#makeLink(device, timeout);
      made.then(
        () => isUnderWay() && this.#attempts.delete(device) && resolve(),
        (error: Error) => abort(error),
      );
    });
  }

  async cancel(device: RemoteDevice): Promise<void> {
    const { isAndroid } = this.#phone;
    const abort = this.#attempts.get(device);
    if (!abort && device.state === 'connected') return this.#phone.disconnect(device);
    abort?.(new PlxError(Code.cancelled), false);
    if (!isAndroid || !abort)
      throw new PlxError(isAndroid ? Code.notConnected : Code.cancelled, { deviceID: device.id });
    this.tellDisconnected(device);
  }

  abortAll(error: Error, tells: boolean): void {
    for (const abort of this.#attempts.values()) abort(error, tells);
  }

  /** `attempt` is that of the link that has ended. */
  disconnected(device: RemoteDevice, attempt: number): void {
    const abort = this.#attempts.get(device);
    // The late end of an earlier link is nothing to an attempt, even to one that still waits for its turn.
    if (abort && attempt === this.#lastAttempts.get(device))
      return abort(disconnectedError(this.#phone, device));
    const extra = this.#extraEvents.get(device) ?? 0;
    this.#extraEvents.delete(device);
    if (extra > 0)
      warnOf(
        this.#phone,
        'tells of a disconnection once for each connectToDevice() on that link. Ask isDeviceConnected() first.',
      );
    for (let told = 0; told <= extra; told++) this.tellDisconnected(device);
  }

  tellDisconnected(device: RemoteDevice): void {
    const phone = this.#phone;
    this.#emit('DisconnectionEvent', [
      null,
      phone.isAndroid ? { id: device.id } : nativeDevice(phone, device),
    ]);
  }

  #timeoutError({ id }: RemoteDevice): PlxError {
    const reason = 'The "timeout" of connectToDevice has passed.';
    return new PlxError(this.#phone.isAndroid ? Code.cancelled : Code.timedOut, { deviceID: id, reason });
  }

  /** The app's `timeout` covers all of this, and the wait for its turn. */
  async #connectOnAndroid(
    device: RemoteDevice,
    options: ConnectionOptions,
    isUnderWay: () => boolean,
  ): Promise<void> {
    const phone = this.#phone;
    const { autoConnect, timeout, refreshGatt, connectionPriority = 0, requestMTU = 0 } = options;
    const turn = this.turn();
    const make = async (): Promise<void> => {
      if (turn) await turn;
      if (isUnderWay()) await this.#makeLink(device, autoConnect ? timeout : phone.platform.connectTimeoutMs);
    };
    await (autoConnect ? make() : this.#holdQueue(make(), isUnderWay));
    if (refreshGatt === 'OnConnected' && isUnderWay()) {
      await phone.ask({ do: 'forgetTable', address: device.address });
      await phone.sleep(REFRESH_MS);
    }
    const id = `connect ${device.id} ${device.attempt}`;
    if (connectionPriority > 0 && isUnderWay())
      await this.#operations.requestPriority(device, connectionPriority, id);
    if (requestMTU > 0 && isUnderWay()) await this.#operations.requestMtu(device, requestMTU, id);
  }

  #holdQueue(attempt: Promise<void>, isUnderWay: () => boolean): Promise<void> {
    const holder = { isUnderWay, isAwaited: false };
    this.#queued.add(holder);
    const warnIfAwaited = (): void => {
      if (holder.isAwaited)
        warnOf(
          this.#phone,
          'holds up scans and other connections while it tries to connect to a device. Give connectToDevice() a "timeout", or use "autoConnect".',
        );
    };
    this.#queue = attempt.catch(warnIfAwaited).then(() => this.#queued.delete(holder));
    return attempt;
  }

  async #makeLink(device: RemoteDevice, timeoutMs: number | undefined): Promise<void> {
    const phone = this.#phone;
    try {
      await phone.connect(device, timeoutMs ?? null);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const details = { deviceID: device.id, reason: error.message };
      if (!phone.isAndroid)
        throw (
          stateError(phone.state) ??
          new PlxError(Code.connectionFailed, {
            ...details,
            reason: iosTextOf(device) ?? error.message,
            iosErrorCode: device.status,
          })
        );
      if (error.code === 'unauthorized') throw new PlxError(Code.unknown, details);
      throw disconnectedError(phone, device, error.message);
    }
  }
}
