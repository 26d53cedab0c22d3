import { concerning, hasCode } from '../bluetooth/errors.js';
import { pairingFailed, Requirement, Smp } from '../bluetooth/smp.js';
import { Reason } from '../bluetooth/status.js';
import { PairingError, type Protection } from '../host/pairing/policy.js';
import type { SmpLink } from '../host/smp/exchange.js';
import type { OwnIdentity } from '../host/smp/keys.js';
import { SecurityManager } from '../host/smp/manager.js';
import type { DeviceBond } from './bonds.js';
import type { LinkAccess } from './link-access.js';

/** The device's Security Manager on one link, behind its faults and its limits on bonds. */
export class SecurityChannel {
  readonly manager: SecurityManager;
  readonly #connection: LinkAccess;
  readonly #link: SmpLink;
  readonly #onChange: () => void;
  #bond: DeviceBond | undefined;
  /** The link is encrypted with a key of that bond, so this is the central that made it. */
  #proven = false;
  #corrupting = false;
  #wasAuthenticated = false;

  constructor(connection: LinkAccess, link: SmpLink, identity: OwnIdentity, onChange: () => void) {
    this.#connection = connection;
    this.#link = link;
    this.#onChange = onChange;
    this.#bond = connection.peripheral.bonds.with(link.peer);
    this.manager = new SecurityManager(
      { ...link, send: (pdu) => link.send(this.#tampered(pdu)) },
      {
        identity,
        bond: () => this.bond,
        asked: (requirements) => this.#pair((requirements & Requirement.bonding) !== 0),
        encrypted: (bond) => {
          this.#proven = bond !== undefined;
          this.#checkNotWeaker();
          onChange();
        },
      },
    );
  }

  get protection(): Protection | undefined {
    return this.manager.protection;
  }

  /** With the address that the central uses, which anybody could. */
  get bond(): DeviceBond | undefined {
    return this.#bond && this.#connection.peripheral.bonds.le.has(this.#bond) ? this.#bond : undefined;
  }

  get provenBond(): DeviceBond | undefined {
    return this.#proven ? this.bond : undefined;
  }

  receive(pdu: Buffer): void {
    const { manager } = this;
    const connection = this.#connection;
    if (!Smp.request.read(pdu)) return manager.receive(this.#tampered(pdu));
    const effect = connection.peripheral.faults.take('pairing', connection.address);
    this.#corrupting = effect?.kind === 'corrupt';
    if (effect?.kind === 'error') this.#link.send(pairingFailed(effect.code));
    else if (effect?.kind === 'disconnect') connection.break(effect.reason);
    else if (effect?.kind === 'delay') connection.after(effect.delayUs, () => manager.receive(pdu));
    else if (effect?.kind !== 'drop') manager.receive(pdu);
  }

  /** A channel is checked only when it is opened, so it would outlast the protection that it needs. */
  #checkNotWeaker(): void {
    const [before, now] = [this.#wasAuthenticated, this.protection?.authenticated ?? false];
    this.#wasAuthenticated = now;
    if (before && !now && this.#connection.peripheral.spec.channels.some((each) => each.authenticated))
      this.#connection.break(Reason['authentication-failure']);
  }

  /** A fault strikes the first confirm value, whichever side sends it. */
  #tampered(pdu: Buffer): Buffer {
    if (!this.#corrupting || pdu[0] !== Smp.confirm.opcode) return pdu;
    this.#corrupting = false;
    return this.#connection.peripheral.faults.corrupt(pdu, 1);
  }

  #pair(wantsBond: boolean): void {
    const { pairing, bonds, clock } = this.#connection.peripheral;
    if (pairing.isWaiting) return this.manager.refuse('repeated attempts');
    if ((wantsBond || this.bond) && !bonds.admits(this.bond !== undefined, 'le'))
      return this.manager.refuse('authentication requirements');
    this.manager.pair(pairing.policy, pairing.user()).then(
      (bond) => {
        this.#bond = (bond && bonds.add(bond)) ?? this.#bond;
        this.#proven = bond !== undefined && this.#bond?.longTermKey === bond.longTermKey;
        this.#onChange();
      },
      (error: unknown) => {
        pairing.failed();
        const isExpected =
          error instanceof PairingError || hasCode(error, 'timeout') || hasCode(error, 'disconnected');
        if (!isExpected) clock.fail(concerning('onPairing', error));
      },
    );
  }
}
