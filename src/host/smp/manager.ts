import { sameBytes } from '../../bluetooth/bytes.js';
import { BluerigError, hasCode } from '../../bluetooth/errors.js';
import { Commands, Events } from '../../bluetooth/hci.js';
import {
  pairingFailed,
  PairingFailure,
  Smp,
  smpCommandOf,
  type PairingFailureName,
} from '../../bluetooth/smp.js';
import { Status } from '../../bluetooth/status.js';
import { PairingError, type PairingPolicy, type Protection } from '../pairing/policy.js';
import type { PairingUser } from '../pairing/user.js';
import { PendingAnswers } from '../pending-answers.js';
import { authenticate } from './authentication.js';
import { PairingExchange, type SmpLink } from './exchange.js';
import { exchangeFeatures, requirementsOf } from './features.js';
import { distributeKeys, unnumbered, type Bond, type LongTermKey, type OwnIdentity } from './keys.js';

/** The host that a Security Manager works for. */
export interface SecurityOwner {
  readonly identity: OwnIdentity;
  /** With this link's peer. */
  bond(): Bond | undefined;
  /** The other side asks for security: a central by its Pairing Request, which `pair` answers, or a peripheral with these requirements. */
  asked(requirements: number): void;
  /** With a bond's key, or with that of the pairing under way. */
  encrypted?(bond: Bond | undefined): void;
}

type Key = Pick<Bond, 'longTermKey' | 'protection'>;

/** The Security Manager of one LE link, in either role (Core Vol 3 Part H). */
export class SecurityManager {
  /** Undefined until the link is encrypted. */
  protection: Protection | undefined;
  readonly #link: SmpLink;
  readonly #owner: SecurityOwner;
  readonly #outcomes: PendingAnswers<boolean>;
  #exchange: PairingExchange | undefined;
  #request: Buffer | undefined;
  /** That of the pairing under way, once both sides have proved themselves. */
  #pairingKey: Key | undefined;
  /** The one that the controller was given. Only it says what the link is good for. */
  #inUse: { key: Key; bond: Bond | undefined } | undefined;
  #onEncrypted: (worked: boolean) => void = () => {};
  /** What was on its way when a pairing failed needs no second refusal. */
  #justFailed = false;
  /** After a timeout, there is no SMP on the link any more (3.4). */
  #ended: BluerigError | undefined;

  constructor(link: SmpLink, owner: SecurityOwner) {
    this.#link = link;
    this.#owner = owner;
    this.#outcomes = new PendingAnswers(link.timers);
  }

  receive(pdu: Buffer): void {
    if (this.#ended) return;
    const { isCentral } = this.#link;
    const exchange = this.#exchange?.over ? undefined : this.#exchange;
    const command = smpCommandOf(pdu);
    const [opener, notOurs] = isCentral
      ? [Smp.securityRequest, Smp.request]
      : [Smp.request, Smp.securityRequest];
    if (pdu[0] === Smp.failed.opcode)
      return exchange?.take(command?.fits(pdu) ? pdu : pairingFailed(PairingFailure['unspecified reason']));
    if (!command || command === notOurs) return this.refuse('command not supported');
    if (!command.fits(pdu)) return this.refuse('invalid parameters');
    if (command === Smp.securityRequest) return exchange ? undefined : this.#owner.asked(pdu.readUInt8(1));
    if (exchange) return exchange.take(pdu);
    if (command !== opener) return this.#justFailed ? undefined : this.refuse('unspecified reason');
    this.#request = pdu;
    this.#owner.asked(pdu.readUInt8(3));
  }

  /** Any HCI event. */
  event(packet: Buffer): void {
    const { handle } = this.#link;
    const asked = Events.leLongTermKeyRequest.read(packet);
    if (asked?.handle === handle) return this.#giveKey(asked);
    const changed = Events.encryptionChange.read(packet);
    const outcome = changed ?? Events.keyRefreshComplete.read(packet);
    if (outcome?.handle !== handle) return;
    const inUse = outcome.status === Status.success && changed?.enabled !== 0 ? this.#inUse : undefined;
    this.#inUse = undefined;
    this.protection = inUse?.key.protection;
    if (inUse) this.#owner.encrypted?.(inUse.bond);
    this.#outcomes.settle('encryption', inUse !== undefined);
    if (!inUse?.bond) this.#onEncrypted(inUse !== undefined && inUse.key === this.#pairingKey);
  }

  /** Ends the pairing under way, or else answers the packet that would start one. */
  refuse(name: PairingFailureName): void {
    if (this.#exchange && !this.#exchange.over) this.#exchange.wrong(name);
    else this.#link.send(pairingFailed(PairingFailure[name]));
  }

  /** For a peripheral, which can't start anything by itself (2.4.6). */
  requestSecurity(policy: PairingPolicy): void {
    if (!this.#ended && !this.#exchange)
      this.#link.send(Smp.securityRequest.write({ requirements: requirementsOf(policy) }));
  }

  /** For a central. False if the device no longer has the key. */
  encrypt(bond: Bond): Promise<boolean> {
    this.#start(bond, bond);
    return this.#outcomes.expect('encryption', 'answer to the start of encryption');
  }

  /** Starts a pairing, or for a peripheral answers the request that has just come. */
  async pair(policy: PairingPolicy, user: PairingUser): Promise<Bond | undefined> {
    if (this.#ended) throw this.#ended;
    const { identity } = this.#owner;
    const exchange = (this.#exchange = new PairingExchange(this.#link, user));
    this.#justFailed = false;
    if (this.#request) exchange.take(this.#request);
    try {
      const agreement = await exchangeFeatures(exchange, policy, identity.resolvingKey !== undefined);
      const key = await authenticate(exchange, agreement);
      const { authenticated, secureConnections, keySize } = agreement;
      await this.#encryptWith(exchange, {
        longTermKey: unnumbered(key),
        protection: { authenticated, secureConnections, keySize },
      });
      return await distributeKeys(exchange, agreement, key, identity);
    } catch (error) {
      this.#justFailed = true;
      if (hasCode(error, 'timeout')) this.#ended = error;
      // The user's own function has thrown, and the other side is still waiting.
      else if (!(error instanceof PairingError) && !this.#ended)
        exchange.refuse('unspecified reason', 'its user could not be asked');
      throw error;
    } finally {
      exchange.close();
      if (this.#exchange === exchange) this.#exchange = this.#pairingKey = undefined;
    }
  }

  lose(error: BluerigError): void {
    this.#ended = error;
    this.protection = undefined;
    this.#exchange?.abort(error);
    this.#outcomes.end(error);
  }

  async #encryptWith(exchange: PairingExchange, key: Key): Promise<void> {
    exchange.checkNothingWaits();
    this.#pairingKey = key;
    const outcome = new Promise<boolean>((resolve) => (this.#onEncrypted = resolve));
    // Over USB, a device's first key may overtake the event, so only a peripheral is strict here.
    if (this.#link.isCentral) this.#start(key, undefined);
    else exchange.awaitsEncryption = true;
    if (!(await exchange.until(outcome)))
      throw exchange.refuse('unspecified reason', 'the other side did not start encryption');
    exchange.awaitsEncryption = false;
  }

  #start(key: Key, bond: Bond | undefined): void {
    this.#inUse = { key, bond };
    this.#link.command(Commands.leEnableEncryption.write({ handle: this.#link.handle, ...key.longTermKey }));
  }

  #giveKey({ diversifier, random }: Omit<LongTermKey, 'key'>): void {
    const { handle } = this.#link;
    const bond = this.#owner.bond();
    const key = [this.#exchange?.over ? undefined : this.#pairingKey, bond].find(
      (each) => each?.longTermKey.diversifier === diversifier && sameBytes(each.longTermKey.random, random),
    );
    this.#inUse = key && { key, bond: key === bond ? bond : undefined };
    this.#link.command(
      key
        ? Commands.leLongTermKeyReply.write({ handle, key: key.longTermKey.key })
        : Commands.leLongTermKeyNegativeReply.write({ handle }),
    );
  }
}
