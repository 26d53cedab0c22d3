import { BluerigError, hasCode, messageOf } from '../../bluetooth/errors.js';
import { Requirement } from '../../bluetooth/smp.js';
import {
  guardingPrompts,
  over,
  type PairingOptions,
  type PairingSettings,
  watchUse,
} from '../../host/pairing/options.js';
import { policyOf, type Protection } from '../../host/pairing/policy.js';
import { userOf, type Prompts, type ReadPeer } from '../../host/pairing/user.js';
import type { Bond, OwnIdentity } from '../../host/smp/keys.js';
import { SecurityManager } from '../../host/smp/manager.js';
import type { Connection } from './connection.js';

/** What a central has for pairing with one device. */
export interface PairingParts {
  readonly identity: OwnIdentity;
  readonly prompts: Prompts;
  readonly readDevice: ReadPeer;
  bond(): Bond | undefined;
  keep(bond: Bond | undefined): void;
}

/** The central's Security Manager on one link. It does one thing at a time, for the app or for a device that asks. */
export class Security {
  /** Whoever started it. There is no bond if either side keeps no keys. */
  onPaired: (bond: Bond | undefined) => void = () => {};
  onPairingFailed: () => void = () => {};
  readonly #connection: Connection;
  readonly #parts: PairingParts;
  readonly #settings: PairingSettings;
  readonly #manager: SecurityManager;
  #underWay: Promise<unknown> | undefined;
  /** A request of the device's waits for its turn. */
  #isAsked = false;

  constructor(connection: Connection, parts: PairingParts, settings: PairingSettings = {}) {
    this.#connection = connection;
    this.#parts = parts;
    this.#settings = settings;
    this.#manager = connection.security = new SecurityManager(connection.forSecurity, {
      identity: parts.identity,
      bond: () => parts.bond(),
      asked: (requirements) => this.#answerRequest(requirements),
    });
  }

  get protection(): Protection | undefined {
    return this.#manager.protection;
  }

  /** Settles once nothing is under way, however that ended. */
  async settled(): Promise<void> {
    while (this.#underWay) await this.#underWay.catch(() => {});
  }

  /** With the key of the bond, if there is one. False if the device no longer has it; the bond is then dropped. */
  async resume(): Promise<boolean> {
    const bond = this.#parts.bond();
    await this.#inTurn(() => this.#resume());
    return this.#parts.bond() === bond;
  }

  /** Does nothing on a link that is encrypted. */
  secure(): Promise<void> {
    return this.#inTurn(async () => {
      await this.#resume();
      if (!this.protection) await this.#pair(this.#settings);
    });
  }

  /** Also on a link that is encrypted. Fails if it never asked for the passkey that is given. */
  pairAnew(options: PairingOptions): Promise<void> {
    return this.#inTurn(async () => {
      const { options: watched, checkUsed } = watchUse(options, ['enter', 'show']);
      await this.#pair(over(this.#settings, watched));
      checkUsed();
    });
  }

  async #inTurn(work: () => Promise<void>): Promise<void> {
    while (this.#underWay) await this.#underWay.catch(() => {});
    const done = work().catch((error: unknown) => {
      if (!hasCode(error, 'timeout')) throw error;
      // Nothing more may be sent after a timeout (Core Vol 3 Part H 3.4).
      const message = `${error.message.replace(/\.$/, '')}, so the link was ended.`;
      this.#connection.end(message, 'timeout');
      throw new BluerigError('timeout', message);
    });
    this.#underWay = done.finally(() => (this.#underWay = undefined));
    await this.#underWay;
  }

  async #resume(): Promise<void> {
    const bond = this.#parts.bond();
    if (bond && !this.protection && !(await this.#manager.encrypt(bond))) this.#parts.keep(undefined);
  }

  async #pair(settings: PairingSettings): Promise<void> {
    const { prompts, readDevice } = this.#parts;
    const { host } = this.#connection;
    try {
      const bond = await this.#manager.pair(
        policyOf(settings, 'keyboardDisplay'),
        userOf(
          prompts,
          guardingPrompts(settings, (error) => host.clock.fail(error)),
          readDevice,
          (message) => host.warn(`${host.name}: ${message}`),
          settings === this.#settings,
        ),
      );
      this.#parts.keep(bond);
      this.onPaired(bond);
    } catch (error) {
      this.onPairingFailed();
      throw error;
    } finally {
      // The device knows the outcome only once the last packet is there.
      await this.#connection.flushed();
    }
  }

  /** It encrypts if its bond is as good as the device asks, and otherwise pairs (Core Vol 3 Part H 2.4.6). */
  #answerRequest(requirements: number): void {
    if (this.#isAsked) return;
    this.#isAsked = true;
    const { host } = this.#connection;
    const before = this.protection;
    const bond = this.#parts.bond();
    const answer = async (): Promise<void> => {
      this.#isAsked = false;
      const wantsMore =
        requirements & Requirement.mitm && policyOf(this.#settings, 'keyboardDisplay').io !== 'none';
      const known = this.protection ?? this.#parts.bond()?.protection;
      if (!wantsMore || known?.authenticated) await this.#resume();
      if (!this.protection || (wantsMore && !this.protection.authenticated)) await this.#pair(this.#settings);
      // On a link that was encrypted already, the device's timer stops only for a refresh of the key.
      else if (bond && before === this.protection) await this.#manager.encrypt(bond);
    };
    this.#inTurn(answer).catch((error: unknown) => {
      if (hasCode(error, 'att-error'))
        host.warn(`${host.name}: the device asked for security. ${messageOf(error)}`);
      else if (!hasCode(error, 'timeout') && !hasCode(error, 'disconnected')) host.clock.fail(error);
    });
  }
}
