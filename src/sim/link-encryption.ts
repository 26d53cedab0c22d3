import { sameBytes } from '../bluetooth/bytes.js';
import { Events, type Event } from '../bluetooth/hci.js';
import type { Fields, ValuesOf } from '../bluetooth/layout.js';
import { Reason, Status } from '../bluetooth/status.js';
import type { Timer } from './clock.js';

/** A procedure that the other side's host leaves unanswered for this long ends the link (Core Vol 6 Part B 5.2). */
export const RESPONSE_TIMEOUT_US = 40_000_000;

interface End {
  readonly handle: number | undefined;
  report<F extends Fields>(event: Event<F>, values: Omit<ValuesOf<F>, 'handle'>): boolean;
}

interface EncryptableLink {
  readonly central: End;
  readonly peripheral: End;
  send(from: End, size: number, arrive: () => void): void;
  after(delayUs: number, run: () => void): Timer;
  drop(reason: number): void;
}

/**
 * The encryption start procedure (Core Vol 6 Part B 5.1.3). Hosts never see ciphertext, so the
 * two keys are only compared; different ones end the link, as a failed integrity check would.
 */
export class LinkEncryption {
  readonly #link: EncryptableLink;
  readonly #onEncrypted: () => void;
  #centralKey: Uint8Array | undefined;
  #encrypted = false;
  #unanswered: Timer | undefined;

  constructor(link: EncryptableLink, onEncrypted: () => void) {
    this.#onEncrypted = onEncrypted;
    this.#link = link;
  }

  get underWay(): boolean {
    return this.#centralKey !== undefined;
  }

  get awaitsKey(): boolean {
    return this.#unanswered !== undefined;
  }

  start(key: Uint8Array, random: Uint8Array, diversifier: number): void {
    this.#centralKey = key;
    this.#link.send(this.#link.central, 23, () => {
      const { peripheral } = this.#link;
      if (peripheral.handle === undefined) return;
      this.#unanswered = this.#link.after(RESPONSE_TIMEOUT_US, () =>
        this.#link.drop(Reason['response-timeout']),
      );
      if (!peripheral.report(Events.leLongTermKeyRequest, { random, diversifier })) this.answer(undefined);
    });
  }

  answer(key: Uint8Array | undefined): void {
    const link = this.#link;
    this.#unanswered?.cancel();
    this.#unanswered = undefined;
    link.send(link.peripheral, 13, () => {
      const centralKey = this.#centralKey;
      this.#centralKey = undefined;
      // A link that was encrypted never goes on in the clear.
      if (!key)
        return this.#encrypted ? link.drop(Status.keyMissing) : this.#report(link.central, Status.keyMissing);
      if (!centralKey || !sameBytes(key, centralKey)) return link.drop(Reason['mic-failure']);
      this.#onEncrypted();
      this.#report(link.peripheral, Status.success);
      this.#report(link.central, Status.success);
      this.#encrypted = true;
    });
  }

  #report(end: End, status: number): void {
    if (this.#encrypted) end.report(Events.keyRefreshComplete, { status });
    else end.report(Events.encryptionChange, { status, enabled: Number(status === Status.success) });
  }
}
