// A Classic host's part in pairing and encryption (Core Vol 3 Part C 5.2.2).
import type { Address } from '../../bluetooth/address.js';
import { hexNumber, toUtf8 } from '../../bluetooth/bytes.js';
import { ClassicCommands as Classic, ClassicEvents, KeyType, Needs } from '../../bluetooth/classic-hci.js';
import { BluerigError, hasCode } from '../../bluetooth/errors.js';
import { Events } from '../../bluetooth/hci.js';
import { partsOf, type Part } from '../../bluetooth/pairing-methods.js';
import { IO_CAPABILITIES, type IoCapability } from '../../bluetooth/smp.js';
import { Reason, Status } from '../../bluetooth/status.js';
import type { LinkKey, PairingPolicy } from '../pairing/policy.js';
import { passkeyText, type PairingAnswer, type PairingPrompt, type PairingUser } from '../pairing/user.js';
import { ANSWER_TIMEOUT_US, PendingAnswers, TaskQueue } from '../pending-answers.js';
import type { AclLink, HciHost } from './hci-host.js';

const CAUSES: Record<number, string> = {
  [Status.authenticationFailure]: 'a PIN, passkey or key was wrong, or a user said no',
  [Status.repeatedAttempts]: 'it was tried again too soon',
  [Status.pairingNotAllowed]: 'the other side does not allow it',
  [Reason['response-timeout']]: 'a user did not answer within 30s',
};

/** The host that a link's security works for. */
export interface SecurityOwner {
  /** False pairs only by PIN. */
  readonly simplePairing: boolean;
  keyOf(peer: Address): LinkKey | undefined;
  /** Undefined drops it. */
  keep(peer: Address, key: LinkKey | undefined): void;
  policy(): PairingPolicy;
  user(peerShowsPasskey: boolean): PairingUser;
  /** Before each pairing: the status to refuse it with, if any. */
  admit?(peer: Address): Promise<number | undefined>;
  failed?(atUs?: number): void;
}

/** For one pairing, in place of the owner's. */
export type PairingSide = Pick<SecurityOwner, 'policy' | 'user'>;

const onClassic = (io: IoCapability): IoCapability => (io === 'keyboardDisplay' ? 'displayYesNo' : io);

export class ClassicSecurity {
  /** Why the last pairing on this link failed, as far as this side can tell. */
  failure: BluerigError | undefined;
  readonly #link: AclLink;
  readonly #hci: HciHost;
  readonly #owner: SecurityOwner;
  readonly #waits: PendingAnswers<number>;
  readonly #turns = new TaskQueue();
  #side: PairingSide;
  /** The last that the controller was given or has made. It encrypts only with one that was proved. */
  #key: LinkKey | undefined;
  #encrypted = false;
  #withholdsKey = false;
  #theirs: { io: number; requirements: number } | undefined;
  #prompts = new AbortController();
  #ownCause: string | undefined;
  /** When it gave a PIN that has made no key yet. The side that didn't start is never told that it was wrong. */
  #pinGivenAtUs: number | undefined;

  constructor(link: AclLink, hci: HciHost, owner: SecurityOwner) {
    this.#link = link;
    this.#hci = hci;
    this.#side = this.#owner = owner;
    this.#waits = new PendingAnswers(link.clock);
  }

  /** Undefined until the link is encrypted. */
  get protection(): { authenticated: boolean } | undefined {
    return this.#encrypted && !this.#link.lost ? this.#key : undefined;
  }

  /** Encrypts with a bond's key if that is good enough, and otherwise pairs. With `side`, it always pairs. */
  secure(authenticated: boolean, side?: PairingSide): Promise<void> {
    return this.#turns.take(async () => {
      const suffices = (key: { authenticated: boolean } | undefined): boolean =>
        key !== undefined && (key.authenticated || !authenticated);
      if (!side && suffices(this.protection)) return;
      const { handle, peer } = this.#link;
      const hasKey = !side && suffices(this.#key ?? this.#owner.keyOf(peer));
      this.#side = side ?? this.#owner;
      try {
        let status = await this.#authenticate(hasKey);
        if (hasKey && status === Status.keyMissing) {
          this.#owner.keep(peer, undefined);
          status = await this.#authenticate(false);
        }
        if (status !== Status.success) throw this.#failed(status);
      } finally {
        this.#side = this.#owner;
      }
      if (!this.#encrypted)
        await Promise.all([
          this.#waits.expect('encryption', 'answer to the start of encryption'),
          this.#hci.command(Classic.setEncryption, { handle, enable: 1 }),
        ]);
    });
  }

  /** An event about this link. */
  receive(packet: Buffer): void {
    this.#handle(packet).catch((error: unknown) => {
      // A controller refuses a reply that comes too late, and tells of the outcome anyway.
      if (!hasCode(error, 'refused') && !hasCode(error, 'disconnected')) this.#link.clock.fail(error);
    });
  }

  lose(error: BluerigError): void {
    this.#countWrongPin();
    this.#prompts.abort();
    this.#waits.end(error);
  }

  #countWrongPin(): void {
    if (this.#pinGivenAtUs !== undefined) this.#owner.failed?.(this.#pinGivenAtUs);
    this.#pinGivenAtUs = undefined;
  }

  /** Nothing more is taken from the link, even before the controller has ended it. */
  #endLink(error: BluerigError): Promise<unknown> {
    const reason = Reason['authentication-failure'];
    const ending = this.#link.disconnect(reason);
    this.#link.lose(error, reason);
    return ending;
  }

  async #authenticate(withKey: boolean): Promise<number> {
    this.#withholdsKey = !withKey;
    this.failure = this.#ownCause = undefined;
    try {
      const [status] = await Promise.all([
        // Each of up to four requests has its own 30 s.
        this.#waits.expect('authentication', 'end of the pairing', 5 * ANSWER_TIMEOUT_US),
        this.#hci.command(Classic.authenticate, { handle: this.#link.handle }),
      ]);
      return status;
    } finally {
      this.#withholdsKey = false;
    }
  }

  async #handle(packet: Buffer): Promise<unknown> {
    const { peer: address } = this.#link;
    const hci = this.#hci;
    const compared = ClassicEvents.confirmationRequest.read(packet);
    const shown = ClassicEvents.passkeyNotification.read(packet);
    const made = ClassicEvents.linkKeyNotification.read(packet);
    const encryption = Events.encryptionChange.read(packet);
    const authenticated = ClassicEvents.authenticationComplete.read(packet);
    const outcome = authenticated ?? ClassicEvents.simplePairingComplete.read(packet);
    this.#theirs = ClassicEvents.capabilitiesResponse.read(packet) ?? this.#theirs;

    if (ClassicEvents.linkKeyRequest.matches(packet)) {
      // A key that was made on this link stays its key, or asking for a better one would pass for having it.
      const key = this.#withholdsKey ? undefined : (this.#key ??= this.#owner.keyOf(address));
      return key
        ? hci.command(Classic.linkKeyReply, { address, key: key.key })
        : hci.command(Classic.linkKeyNegativeReply, { address });
    }
    if (ClassicEvents.capabilitiesRequest.matches(packet)) return this.#tellCapabilities();
    if (ClassicEvents.pinRequest.matches(packet)) {
      this.#countWrongPin();
      const answer = !(await this.#owner.admit?.(address)) && (await this.#ask('pin'));
      const pin = typeof answer === 'string' && toUtf8(answer);
      if (pin) this.#pinGivenAtUs = this.#link.clock.nowUs;
      return pin
        ? hci.command(Classic.pinReply, { address, length: pin.length, pin })
        : hci.command(Classic.pinNegativeReply, { address });
    }
    if (compared)
      return hci.command(
        (await this.#confirm(compared.passkey))
          ? Classic.confirmationReply
          : Classic.confirmationNegativeReply,
        { address },
      );
    if (ClassicEvents.passkeyRequest.matches(packet)) {
      const answer = await this.#ask('enter');
      return answer
        ? hci.command(Classic.passkeyReply, { address, passkey: Number(answer) })
        : hci.command(Classic.passkeyNegativeReply, { address });
    }
    // Only the end of the link can stop a passkey that is on the display.
    if (shown && !(await this.#ask('show', passkeyText(shown.passkey))))
      return this.#endLink(this.#failed(Status.authenticationFailure));
    // Its open channels would go on without the protection that they need.
    if (made?.type === KeyType.unauthenticated && this.protection?.authenticated)
      return this.#endLink(
        new BluerigError('refused', 'The link was ended: Just Works would replace its authenticated key.'),
      );
    if (made) this.#keep({ key: made.key, authenticated: made.type !== KeyType.unauthenticated }, made.type);
    if (outcome) {
      this.#prompts.abort();
      this.#prompts = new AbortController();
      if (outcome.status !== Status.success && outcome.status !== Status.keyMissing) {
        this.#failed(outcome.status);
        this.#owner.failed?.();
      }
    }
    if (authenticated) this.#waits.settle('authentication', authenticated.status);
    if (!encryption) return undefined;
    const wasEncrypted = this.#encrypted;
    this.#encrypted = encryption.enabled !== 0;
    this.#waits.settle('encryption', encryption.status);
    // Its open channels would go on in the clear.
    return wasEncrypted && !this.#encrypted
      ? this.#endLink(
          new BluerigError('disconnected', 'The link was ended: the other side switched encryption off.'),
        )
      : undefined;
  }

  async #tellCapabilities(): Promise<unknown> {
    const { peer: address } = this.#link;
    const reason = await this.#owner.admit?.(address);
    if (reason) return this.#hci.command(Classic.capabilitiesNegativeReply, { address, reason });
    const { io, mitm, bonding } = this.#side.policy();
    const requirements = (mitm ? Needs.mitm : 0) | (bonding ? Needs.generalBonding : 0);
    return this.#hci.command(Classic.capabilitiesReply, {
      address,
      io: IO_CAPABILITIES.indexOf(onClassic(io)),
      outOfBand: 0,
      requirements,
    });
  }

  /** On Classic, the method is the same whoever starts. */
  get #parts(): [own: Part, theirs: Part] {
    const { io, mitm } = this.#side.policy();
    const { io: theirs = -1, requirements = 0 } = this.#theirs ?? {};
    const wanted = Boolean(mitm) || (requirements & Needs.mitm) !== 0;
    return partsOf(onClassic(io), IO_CAPABILITIES[theirs] ?? 'none', { mitm: wanted, comparison: true });
  }

  async #confirm(passkey: number): Promise<PairingAnswer> {
    if (this.#parts[0] === 'compare') return this.#ask('compare', passkeyText(passkey));
    if (this.#side.policy().mitm !== 'required') return this.#ask('consent');
    this.#ownCause = 'the two sides have only Just Works in common';
    return false;
  }

  async #ask(kind: PairingPrompt['kind'], passkey?: string): Promise<PairingAnswer> {
    const prompt = { kind, ...(passkey !== undefined && { passkey }), peer: this.#link.peer };
    const answer = await this.#side.user(this.#parts[1] === 'show').ask(prompt, this.#prompts.signal);
    if (answer && typeof answer !== 'object') return answer;
    this.#ownCause = typeof answer === 'object' ? answer.why : 'the user cancelled it';
    this.#failed(Status.authenticationFailure);
    return false;
  }

  #keep(key: LinkKey, type: number): void {
    const theyBond = type === KeyType.fromPin || (this.#theirs?.requirements ?? 0) > Needs.mitm;
    this.#key = key;
    this.#pinGivenAtUs = undefined;
    if (theyBond && this.#side.policy().bonding) this.#owner.keep(this.#link.peer, key);
  }

  #failed(reason: number): BluerigError {
    const cause = this.#ownCause ?? CAUSES[reason] ?? 'the other side refused';
    const error = new BluerigError(
      'refused',
      `Pairing failed: ${cause}; the reason is ${hexNumber(reason)}.`,
    );
    return (this.failure = Object.assign(error, { reason }));
  }
}
