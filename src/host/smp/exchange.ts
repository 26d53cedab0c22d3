import type { TypedAddress } from '../../bluetooth/address.js';
import type { Pdu } from '../../bluetooth/att.js';
import { BluerigError } from '../../bluetooth/errors.js';
import type { Fields, ValuesOf } from '../../bluetooth/layout.js';
import {
  describePairingFailure,
  pairingFailed,
  PairingFailure,
  Smp,
  SMP_TIMEOUT_US,
  smpCommandOf,
  type PairingFailureName,
} from '../../bluetooth/smp.js';
import type { Timer } from '../../sim/clock.js';
import type { Random } from '../../sim/random.js';
import { formatDuration } from '../../text/duration.js';
import { PairingError } from '../pairing/policy.js';
import type { PairingAnswer, PairingPrompt, PairingUser } from '../pairing/user.js';
import type { Timers } from '../pending-answers.js';

/** More than any step of a pairing sends at once. */
const MAX_WAITING = 8;
const CANCELLED: Record<PairingPrompt['kind'], PairingFailureName> = {
  consent: 'unspecified reason',
  show: 'passkey entry failed',
  enter: 'passkey entry failed',
  pin: 'passkey entry failed',
  compare: 'numeric comparison failed',
};

/** An LE link, as its Security Manager needs it. */
export interface SmpLink {
  readonly isCentral: boolean;
  readonly handle: number;
  /** As they were on the air when the link was made. */
  readonly own: TypedAddress;
  readonly peer: TypedAddress;
  readonly timers: Timers;
  readonly random: Random;
  send(pdu: Buffer): void;
  command(packet: Buffer): void;
}

/** The packets, the timer and the user's prompts of one pairing. Once it has failed, every wait on it fails. */
export class PairingExchange {
  readonly link: SmpLink;
  readonly user: PairingUser;
  /** Only the controller may speak next, so any packet is out of turn. */
  awaitsEncryption = false;
  readonly #inbox: Buffer[] = [];
  readonly #end = new AbortController();
  readonly #failure: Promise<never>;
  #reject: (error: unknown) => void = () => {};
  #error: unknown;
  #wake: () => void = () => {};
  #timer: Timer | undefined;

  constructor(link: SmpLink, user: PairingUser) {
    this.link = link;
    this.user = user;
    this.#failure = new Promise((_, reject) => (this.#reject = reject));
    this.#failure.catch(() => {});
    this.#restartTimer();
  }

  get over(): boolean {
    return this.#end.signal.aborted;
  }

  get #other(): string {
    return this.link.isCentral ? 'device' : 'central';
  }

  /** A packet of the right length, from the other side. */
  take(pdu: Buffer): void {
    const refusal = Smp.failed.read(pdu);
    if (refusal) {
      const why = `the ${this.#other} refused, with reason ${describePairingFailure(refusal.reason)}`;
      return this.abort(new PairingError(refusal.reason, why));
    }
    this.#restartTimer();
    if (pdu[0] === Smp.keypress.opcode) return;
    if (this.awaitsEncryption || this.#inbox.push(pdu) > MAX_WAITING) this.#outOfTurn(pdu);
    this.#wake();
  }

  send<F extends Fields>(command: Pdu<F>, values: ValuesOf<F>): void {
    if (this.over) throw this.#error;
    this.link.send(command.write(values));
    this.#restartTimer();
  }

  async receive<F extends Fields>(command: Pdu<F>): Promise<ValuesOf<F>> {
    let pdu;
    while (!(pdu = this.#inbox.shift())) await this.until(new Promise<void>((wake) => (this.#wake = wake)));
    const values = command.read(pdu);
    if (!values || this.over) throw this.#outOfTurn(pdu);
    return values;
  }

  /** Before encryption, nothing may be waiting that was sent in the clear. */
  checkNothingWaits(): void {
    const [early] = this.#inbox;
    if (early) throw this.#outOfTurn(early);
  }

  async until<T>(work: Promise<T>): Promise<T> {
    const result = await Promise.race([this.#failure, work]);
    if (this.over) throw this.#error;
    return result;
  }

  async ask(kind: PairingPrompt['kind'], passkey?: string): Promise<PairingAnswer> {
    const prompt = { kind, ...(passkey !== undefined && { passkey }), peer: this.link.peer.address };
    const answer = await this.until(this.user.ask(prompt, this.#end.signal));
    if (typeof answer === 'object') throw this.refuse(CANCELLED[kind], answer.why);
    if (answer === false) throw this.refuse(CANCELLED[kind], 'the user cancelled it');
    return answer;
  }

  /** Tells the other side, and gives the error to throw. */
  refuse(name: PairingFailureName, why: string): unknown {
    const reason = PairingFailure[name];
    if (!this.over) this.link.send(pairingFailed(reason));
    this.abort(new PairingError(reason, `${why}; the reason is ${describePairingFailure(reason)}`));
    return this.#error;
  }

  wrong(name: PairingFailureName): unknown {
    return this.refuse(name, `the ${this.#other}'s answer was wrong (${name})`);
  }

  abort(error: unknown): void {
    if (this.over) return;
    this.#error = error;
    this.#reject(error);
    this.close();
  }

  close(): void {
    this.#timer?.cancel();
    this.#end.abort();
  }

  #outOfTurn(pdu: Buffer): unknown {
    return this.refuse(
      'unspecified reason',
      `the ${this.#other} sent ${smpCommandOf(pdu)?.name} out of turn`,
    );
  }

  #restartTimer(): void {
    this.#timer?.cancel();
    this.#timer = this.link.timers.after(SMP_TIMEOUT_US, () =>
      this.abort(
        new BluerigError('timeout', `No answer to pairing came within ${formatDuration(SMP_TIMEOUT_US)}`),
      ),
    );
  }
}
