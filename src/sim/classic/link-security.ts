// Authentication, pairing and encryption as two hosts see them (Core Vol 2 Part F 4). What the controllers would compute
// between themselves never reaches a host, so keys, PINs and passkeys are only compared.
import type { Address } from '../../bluetooth/address.js';
import { sameBytes } from '../../bluetooth/bytes.js';
import { ClassicEvents, KeyType, Needs } from '../../bluetooth/classic-hci.js';
import { Events } from '../../bluetooth/hci.js';
import { partsOf, type Part } from '../../bluetooth/pairing-methods.js';
import { KEY_BYTES, PASSKEYS } from '../../bluetooth/security-toolbox.js';
import { IO_CAPABILITIES } from '../../bluetooth/smp.js';
import { Reason, Status } from '../../bluetooth/status.js';
import type { Link, LinkEnd } from '../link.js';

/** Core Vol 2 Part C 2.5 */
const RESPONSE_TIMEOUT_US = 30_000_000;

/** What a host answers to each request. */
export interface Replies {
  linkKey: Uint8Array;
  pin: Uint8Array;
  capabilities: { io: number; outOfBand: number; requirements: number };
  confirmation: true;
  passkey: number;
}

/** A negative reply, or the lack of any, with the status that the procedure ends in. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number) {
    super();
    this.status = status;
  }
}

type Waiting = Map<keyof Replies, (reply: unknown) => void>;

const statusOf = (error: unknown): number => {
  if (error instanceof Refusal) return error.status;
  throw error;
};

export class LinkSecurity {
  encrypted = false;
  readonly #link: Link;
  readonly #usesSimplePairing: (end: LinkEnd) => boolean;
  readonly #waiting = new Map<LinkEnd, Waiting>();
  readonly #authenticating = new Set<LinkEnd>();
  #hasKey = false;
  /** When both hosts ask at once, the second waits for the first. */
  #last: Promise<void> = Promise.resolve();

  constructor(link: Link, usesSimplePairing: (end: LinkEnd) => boolean) {
    this.#link = link;
    this.#usesSimplePairing = usesSimplePairing;
  }

  authenticate(from: LinkEnd): number | void {
    if (this.#authenticating.has(from)) return Status.commandDisallowed;
    this.#authenticating.add(from);
    this.#inTurn(from, async () => {
      const status = await this.#authenticate(from).then(() => Status.success, statusOf);
      this.#authenticating.delete(from);
      this.#hasKey ||= status === Status.success;
      from.report(ClassicEvents.authenticationComplete, { status });
    });
  }

  setEncryption(from: LinkEnd, on: boolean): number | void {
    if (!this.#hasKey) return Status.commandDisallowed;
    this.#inTurn(from, async () => {
      await this.#cross(from);
      const told = on === this.encrypted ? [from] : this.#link.ends;
      if (on && !this.encrypted)
        for (const each of from.controller.air.observers) each.encrypted?.(this.#link);
      this.encrypted = on;
      for (const end of told)
        end.report(Events.encryptionChange, { status: Status.success, enabled: Number(on) });
    });
  }

  /** False if that host was not asked. */
  reply<Kind extends keyof Replies>(from: LinkEnd, kind: Kind, reply: Replies[Kind] | Refusal): boolean {
    const settle = this.#waiting.get(from)?.get(kind);
    settle?.(reply);
    return settle !== undefined;
  }

  #inTurn({ controller }: LinkEnd, work: () => Promise<void>): void {
    // After the answer to the command that asked for it.
    const started = new Promise<void>((resolve) => this.#link.after(0, resolve));
    this.#last = Promise.all([this.#last, started])
      .then(work)
      .catch((error: unknown) => controller.air.clock.fail(error));
  }

  /** Settles when a packet has reached the other side, and never if the link ends first. */
  #cross(from: LinkEnd): Promise<void> {
    return new Promise((resolve) => this.#link.send(from, 17, resolve));
  }

  /** A host that has masked the request refuses. */
  #ask<Kind extends keyof Replies>(end: LinkEnd, kind: Kind, passkey = 0): Promise<Replies[Kind]> {
    const address: Address = end.peer.address;
    const waiting = this.#waiting.get(end) ?? new Map<keyof Replies, (reply: unknown) => void>();
    this.#waiting.set(end, waiting);
    return new Promise((resolve, reject) => {
      const settle = (reply: unknown): void => {
        timer.cancel();
        waiting.delete(kind);
        if (reply instanceof Refusal) reject(reply);
        else resolve(reply as Replies[Kind]);
      };
      const timer = this.#link.after(RESPONSE_TIMEOUT_US, () =>
        settle(new Refusal(Reason['response-timeout'])),
      );
      waiting.set(kind, settle);
      const asked =
        kind === 'confirmation'
          ? end.controller.emit(ClassicEvents.confirmationRequest, { address, passkey })
          : end.controller.emit(ClassicEvents[`${kind as Exclude<Kind, 'confirmation'>}Request`], {
              address,
            });
      if (!asked) settle(new Refusal(kind === 'linkKey' ? Status.keyMissing : Status.pairingNotAllowed));
    });
  }

  /** The other side's host is asked, and its answer comes back. */
  async #askPeer<Kind extends keyof Replies>(from: LinkEnd, kind: Kind): Promise<Replies[Kind]> {
    await this.#cross(from);
    return this.#ask(from.peer, kind).finally(() => this.#cross(from.peer));
  }

  async #authenticate(from: LinkEnd): Promise<void> {
    const own = await this.#ask(from, 'linkKey').catch((error: unknown) => {
      if (statusOf(error) !== Status.keyMissing) throw error;
    });
    if (own) {
      if (sameBytes(own, await this.#askPeer(from, 'linkKey'))) return;
      throw new Refusal(Status.authenticationFailure);
    }
    const type = await (this.#link.ends.every(this.#usesSimplePairing)
      ? this.#pairSimply(from)
      : this.#pairByPin(from));
    const key = from.controller.random.bytes(KEY_BYTES);
    for (const end of this.#link.ends) {
      end.controller.emit(ClassicEvents.linkKeyNotification, { address: end.peer.address, key, type });
      if (this.encrypted) end.report(Events.keyRefreshComplete, { status: Status.success });
    }
  }

  /** Gives the type of the key. */
  async #pairByPin(from: LinkEnd): Promise<number> {
    if (sameBytes(await this.#ask(from, 'pin'), await this.#askPeer(from, 'pin'))) return KeyType.fromPin;
    throw new Refusal(Status.authenticationFailure);
  }

  async #pairSimply(from: LinkEnd): Promise<number> {
    const complete = (status: number): void => {
      for (const end of this.#link.ends) {
        for (const settle of this.#waiting.get(end)?.values() ?? []) settle(new Refusal(status));
        end.controller.emit(ClassicEvents.simplePairingComplete, { status, address: end.peer.address });
      }
    };
    try {
      const type = await this.#askUsers(from, await this.#exchangeCapabilities(from));
      complete(Status.success);
      return type;
    } catch (error) {
      complete(statusOf(error));
      throw error;
    }
  }

  async #exchangeCapabilities(from: LinkEnd): Promise<[Part, Part]> {
    const tell = async (end: LinkEnd): Promise<Replies['capabilities']> => {
      const own = await this.#ask(end, 'capabilities');
      await this.#cross(end);
      end.peer.controller.emit(ClassicEvents.capabilitiesResponse, { ...own, address: end.address });
      return own;
    };
    const [initiator, responder] = [await tell(from), await tell(from.peer)];
    if (initiator.outOfBand || responder.outOfBand) throw new Refusal(Status.authenticationFailure);
    const mitm = ((initiator.requirements | responder.requirements) & Needs.mitm) !== 0;
    return partsOf(IO_CAPABILITIES[initiator.io] ?? 'none', IO_CAPABILITIES[responder.io] ?? 'none', {
      mitm,
      comparison: true,
    });
  }

  async #askUsers(from: LinkEnd, [own, theirs]: [Part, Part]): Promise<number> {
    const drawn = from.controller.random.below(PASSKEYS);
    const passkeyAt = async (end: LinkEnd, part: Part): Promise<number> => {
      if (part === 'enter') return this.#ask(end, 'passkey');
      if (part === 'show')
        end.controller.emit(ClassicEvents.passkeyNotification, { address: end.peer.address, passkey: drawn });
      else await this.#ask(end, 'confirmation', drawn);
      return drawn;
    };
    const [a, b] = await Promise.all([passkeyAt(from, own), passkeyAt(from.peer, theirs)]);
    await this.#cross(from);
    if (a !== b) throw new Refusal(Status.authenticationFailure);
    return own === 'consent' ? KeyType.unauthenticated : KeyType.authenticated;
  }
}
