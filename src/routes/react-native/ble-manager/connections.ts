// How the library makes and ends links.
import { Callbacks } from '../callbacks.js';
import { iosTextOf } from '../core-bluetooth.js';
import { Failure } from '../failure.js';
import type { NativePhone } from '../native-phone.js';
import type { Emit } from '../native-types.js';
import type { RemoteDevice } from '../remote-device.js';
import { neverAnswers, Rejection, rejectionOf, warnOf } from './errors.js';
import { idOf } from './peripherals.js';

/** The system soon tells an app that its link has ended, even if the device is slow to let go. */
const ENDING_MS = 10;

export class Connections {
  readonly #phone: NativePhone;
  readonly #emit: Emit;
  /** The devices that this library has connected to. It hears nothing of the other library's links. */
  readonly #own = new Set<RemoteDevice>();
  /** The devices that the app has just disconnected from, without an event yet. */
  readonly #ending = new Set<RemoteDevice>();
  /** The calls of connect() that came in that time, by the device's id. */
  readonly #tooEarly = new Callbacks<void>();

  constructor(phone: NativePhone, emit: Emit) {
    this.#phone = phone;
    this.#emit = emit;
  }

  connect(device: RemoteDevice, autoconnect: boolean | undefined): Promise<void> {
    if (!this.#ending.has(device)) return this.#attempt(device, autoconnect);
    return new Promise((resolve, reject) => {
      const remove = this.#tooEarly.add(device.id, { resolve, reject });
      void this.#attempt(device, autoconnect).then(resolve, reject).then(remove);
    });
  }

  async #attempt(device: RemoteDevice, autoconnect: boolean | undefined): Promise<void> {
    const phone = this.#phone;
    const { isAndroid } = phone;
    const isFirst = device.state === 'disconnected';
    const wasOn = phone.state === 'on';
    this.#own.add(device);
    try {
      await phone.connect(device, isAndroid && autoconnect ? null : undefined);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (!isAndroid && phone.state !== 'on')
        await neverAnswers(
          phone,
          'a connect() that is under way when Bluetooth goes off',
          'Give up on onDidUpdateState.',
        );
      if (error.code === 'cancelled' || (wasOn && error.code === 'off'))
        throw rejectionOf(error, phone, device, '');
      if (['off', 'unauthorized'].includes(error.code))
        throw new Rejection(`Connection failed to start: ${error.message}`);
      const { status: code = 0 } = device;
      if (!isAndroid)
        throw new Rejection({ code, domain: 'CBErrorDomain', message: iosTextOf(device) ?? error.message });
      if (isFirst) this.#tellSoon(device);
      throw new Rejection('Device disconnected');
    }
    if (!isFirst) return;
    const peripheral = idOf(phone, device);
    if (isAndroid) this.#emit('onConnectPeripheral', { peripheral, status: 0 });
    else phone.afterPromises(() => this.#emit('onConnectPeripheral', { peripheral }));
  }

  /** Neither platform waits for the link to end. Only with `force` does Android's event come before the answer. */
  disconnect(device: RemoteDevice, force: boolean): void {
    const isAtOnce = this.#phone.isAndroid && force && device.state !== 'disconnected';
    if (!isAtOnce && device.state !== 'disconnected') {
      this.#ending.add(device);
      void this.#phone.sleep(ENDING_MS, true).then(() => this.#ending.delete(device));
    }
    void this.#phone.disconnect(device, !isAtOnce);
    if (isAtOnce) this.#tell(device);
  }

  disconnected(device: RemoteDevice): void {
    if (!this.#own.has(device)) return;
    this.#ending.delete(device);
    // The library takes the end of the last link for the failure of the new attempt, which goes on.
    if (this.#tooEarly.count(device.id) > 0) {
      warnOf(
        this.#phone,
        'fails a connect() that comes before the last link has ended, and connects all the same. Wait for onDisconnectPeripheral first.',
      );
      this.#tooEarly.reject(device.id, rejectionOf(new Failure('disconnected', ''), this.#phone, device, ''));
    }
    this.#tellSoon(device);
  }

  /** The calls that were waiting fail first. */
  #tellSoon(device: RemoteDevice): void {
    const ended = { ...device };
    this.#phone.afterPromises(() => this.#tell(ended));
  }

  #tell(device: RemoteDevice): void {
    const { status } = device;
    const iosError = status !== undefined && {
      domain: 'CBErrorDomain',
      code: status,
      description: iosTextOf(device),
    };
    this.#emit('onDisconnectPeripheral', {
      peripheral: idOf(this.#phone, device),
      ...(this.#phone.isAndroid ? { status: status ?? 0 } : iosError),
    });
  }
}
