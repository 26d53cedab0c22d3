// What iOS's Core Bluetooth does beneath both libraries.
import type { NativePhone, PhoneState } from './native-phone.js';
import type { RemoteDevice } from './remote-device.js';

/** Apps match on these texts of CBError. */
const TEXTS: Record<number, string> = {
  6: 'The connection has timed out unexpectedly.',
  7: 'The specified device has disconnected from us.',
  14: 'Peer removed pairing information',
};

/** Returns iOS's text for the end of the last link or attempt, if we know it. */
export const iosTextOf = ({ status = 0 }: RemoteDevice): string | undefined => TEXTS[status];

const UNKNOWN_STATE_MS = 10;

/** One library's CBCentralManager, which learns the state a moment after it is made. */
export class CentralManager {
  readonly #phone: NativePhone;
  #startsUnderWay = 0;

  constructor(phone: NativePhone) {
    this.#phone = phone;
  }

  get state(): PhoneState | 'unknown' {
    return this.#startsUnderWay > 0 ? 'unknown' : this.#phone.state;
  }

  /** Calls `onKnown` once the state is known. Android has no such moment. */
  start(onKnown: () => void): void {
    const phone = this.#phone;
    if (phone.isAndroid) return;
    this.#startsUnderWay++;
    void phone.ready
      .then(() => phone.sleep(UNKNOWN_STATE_MS))
      .then(() => --this.#startsUnderWay === 0 && onKnown());
  }
}
