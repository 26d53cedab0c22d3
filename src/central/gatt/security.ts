import { Channel } from '../../bluetooth/acl.js';
import { AttError } from '../../bluetooth/att.js';
import { BluerigError } from '../../bluetooth/errors.js';
import {
  describePairingFailure,
  pairingFailed,
  PairingFailure,
  Smp,
  smpCommandOf,
} from '../../bluetooth/smp.js';
import type { LinkAccess, Wait } from './link-access.js';
import type { NobleLink } from './noble-host.js';

export interface Bond {
  key: Buffer;
  diversifier: Buffer;
  random: Buffer;
}

/** What noble's SMP takes from a device, in this order. It throws on anything short or early. */
const SEQUENCE: number[] = [Smp.response, Smp.confirm, Smp.random, Smp.key, Smp.identification].map(
  ({ code }) => code,
);
const RESPONDER_KEYS_AT = 6;
const ENCRYPTION_KEY = 0x01;

const failure = (why: string): BluerigError =>
  new BluerigError('att-error', `Pairing failed: ${why}.`, AttError.insufficientAuthentication);

/** Just Works pairing by noble's own SMP, and encryption with the key of an earlier one. */
export class Security {
  readonly #link: LinkAccess;
  readonly #noble: NobleLink;
  #encrypted = false;
  #pairing: { wait: Wait<Bond | undefined>; step: number; bonds: boolean } | undefined;

  constructor(link: LinkAccess, noble: NobleLink) {
    const { stream, smp } = noble;
    this.#link = link;
    this.#noble = noble;
    stream.on('encrypt', (on: number) => (this.#encrypted = on !== 0));
    // When the device's confirm value is wrong, noble sends a short Pairing Random in place of Pairing Failed.
    smp.write = (pdu) => {
      const mistaken = pdu[0] === Smp.random.code && pdu.length !== Smp.random.size;
      if (mistaken) this.#abort('confirm value failed');
      else link.send(Channel.security, pdu);
    };
  }

  get encrypted(): boolean {
    return this.#encrypted && !this.#link.lost;
  }

  /** Whether noble can take this PDU now. */
  admits(pdu: Buffer): boolean {
    const pairing = this.#pairing;
    if (!pairing || !smpCommandOf(pdu)) return false;
    if (pdu[0] === Smp.failed.code) {
      pairing.wait.reject(failure(`the device refused, with reason ${describePairingFailure(pdu[1] ?? 0)}`));
      return false;
    }
    if (pdu[0] !== SEQUENCE[pairing.step++] || pdu.length !== smpCommandOf(pdu)?.size) {
      this.#abort('invalid parameters');
      return false;
    }
    if (pdu[0] === Smp.response.code)
      pairing.bonds = (pdu.readUInt8(RESPONDER_KEYS_AT) & ENCRYPTION_KEY) !== 0;
    pairing.wait.restart();
    return true;
  }

  /** Gives no bond if the device hands out no key. */
  pair(): Promise<Bond | undefined> {
    const { stream, smp } = this.#noble;
    return this.#link.wait<Bond | undefined>(
      () => 'answer to pairing',
      (wait) => {
        const pairing = (this.#pairing = { wait, step: 0, bonds: true });
        const onEncrypt = (on: number): void => {
          if (!on) wait.reject(failure('the device did not start encryption'));
          else if (!pairing.bonds) wait.resolve(undefined);
        };
        stream.on('encrypt', onEncrypt);
        smp.once('ltk', (key: Buffer) =>
          smp.once('masterIdent', (diversifier: Buffer, random: Buffer) =>
            wait.resolve({ key, diversifier, random }),
          ),
        );
        stream.encrypt();
        return () => {
          this.#pairing = undefined;
          stream.off('encrypt', onEncrypt);
          smp.removeAllListeners('ltk').removeAllListeners('masterIdent');
        };
      },
    );
  }

  /** False if the device no longer has the key. */
  resume({ random, diversifier, key }: Bond): Promise<boolean> {
    const { stream, hci, handle } = this.#noble;
    return this.#link.wait<boolean>(
      () => 'answer to the start of encryption',
      (wait) => {
        const onEncrypt = (on: number): void => wait.resolve(on !== 0);
        stream.on('encrypt', onEncrypt);
        hci.startLeEncryption(handle, random, diversifier, key);
        return () => stream.off('encrypt', onEncrypt);
      },
    );
  }

  #abort(reason: keyof typeof PairingFailure): void {
    this.#link.send(Channel.security, pairingFailed(PairingFailure[reason]));
    this.#pairing?.wait.reject(failure(`the device's answer was wrong (${reason})`));
  }
}
