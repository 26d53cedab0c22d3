import { sameBytes } from '../bluetooth/bytes.js';
import { Events } from '../bluetooth/hci.js';
import { Reason, Status } from '../bluetooth/status.js';
import type { EventSink } from './port.js';

interface End {
  readonly controller: EventSink;
  readonly handle: number | undefined;
}

interface EncryptableLink {
  readonly central: End;
  readonly peripheral: End;
  send(from: End, size: number, arrive: () => void): void;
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
  #asked = false;

  constructor(link: EncryptableLink, onEncrypted: () => void) {
    this.#onEncrypted = onEncrypted;
    this.#link = link;
  }

  get underWay(): boolean {
    return this.#centralKey !== undefined;
  }

  get awaitsKey(): boolean {
    return this.#asked;
  }

  start(key: Uint8Array, random: Uint8Array, diversifier: number): void {
    this.#centralKey = key;
    this.#link.send(this.#link.central, 23, () => {
      const { controller, handle } = this.#link.peripheral;
      this.#asked = true;
      if (handle !== undefined) controller.emit(Events.leLongTermKeyRequest, { handle, random, diversifier });
    });
  }

  answer(key: Uint8Array | undefined): void {
    const link = this.#link;
    this.#asked = false;
    link.send(link.peripheral, 13, () => {
      const centralKey = this.#centralKey;
      this.#centralKey = undefined;
      if (!key) return this.#report(link.central, Status.keyMissing);
      if (!centralKey || !sameBytes(key, centralKey)) return link.drop(Reason['mic-failure']);
      this.#onEncrypted();
      this.#report(link.peripheral, Status.success);
      this.#report(link.central, Status.success);
    });
  }

  #report({ controller, handle }: End, status: number): void {
    if (handle === undefined) return;
    controller.emit(Events.encryptionChange, { status, handle, enabled: Number(status === Status.success) });
  }
}
