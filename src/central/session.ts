import { Att, AttError } from '../bluetooth/att.js';
import { checkValueLength } from '../bluetooth/bytes.js';
import { BluerigError, hasCode } from '../bluetooth/errors.js';
import { signature, SIGNATURE_BYTES } from '../bluetooth/signing.js';
import type { WriteMode } from '../scenario/schema/steps.js';
import type { Link } from './link.js';
import type { Memory } from './phone.js';

const MAX_WAITING_OPERATIONS = 100_000;
const NEEDS_PAIRING: unknown[] = [AttError.insufficientAuthentication, AttError.insufficientEncryption];

/** The operations on one link: one at a time, in order, and pairing where the device asks for it. */
export class Session {
  readonly link: Link;
  readonly #memory: Memory;
  readonly #signingKey: Uint8Array | undefined;
  #last: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  constructor(link: Link, memory: Memory, signingKey: Uint8Array | undefined) {
    this.link = link;
    this.#memory = memory;
    this.#signingKey = signingKey;
  }

  /** The other methods are called only from inside a task. */
  enqueue<T>(task: () => Promise<T>): Promise<T> {
    if (this.#waiting >= MAX_WAITING_OPERATIONS) {
      const message = `${MAX_WAITING_OPERATIONS} operations are waiting already. Await some before you start more.`;
      return Promise.reject(new BluerigError('out-of-range', message));
    }
    this.#waiting++;
    const result = this.#last.then(task);
    this.#last = result.then(this.#countDone, this.#countDone);
    return result;
  }

  readonly #countDone = (): void => void this.#waiting--;

  get drained(): Promise<unknown> {
    return this.#last;
  }

  /** The most that one packet can write. */
  get room(): number {
    return this.link.att.mtu - 3;
  }

  async pair(): Promise<void> {
    if (!this.link.security.encrypted) this.#memory.bond = await this.link.security.pair();
  }

  read(handle: number): Promise<Buffer> {
    return this.#pairingIfAsked(() => this.link.att.read(handle));
  }

  async readMultiple(handles: number[]): Promise<Buffer> {
    const list = Uint8Array.from(handles.flatMap((handle) => [handle, handle >> 8]));
    const request = Att.readMultiple.write({ handles: list });
    const { mtu } = this.link.att;
    if (request.length > mtu) {
      throw new BluerigError(
        'too-long',
        `At MTU ${mtu}, Read Multiple takes ${(mtu - 1) >> 1} values. Ask for fewer.`,
      );
    }
    return (await this.#pairingIfAsked(() => this.link.att.request(request))).subarray(1);
  }

  write(handle: number, bytes: Uint8Array, mode: WriteMode): Promise<unknown> {
    const { att } = this.link;
    const value = Buffer.from(checkValueLength(bytes));
    if (mode === 'request' || mode === 'reliable') {
      const whole = mode === 'request' && value.length <= this.room;
      return this.#pairingIfAsked(() => (whole ? att.write(handle, value) : att.writeInParts(handle, value)));
    }
    const room = this.room - (mode === 'signed' ? SIGNATURE_BYTES : 0);
    if (value.length > room) {
      throw new BluerigError(
        'too-long',
        `A write without response carries ${room} bytes at MTU ${att.mtu}, not ${value.length}. Shorten the value, or connect with a larger MTU.`,
      );
    }
    return mode === 'command'
      ? att.writeWithoutResponse(handle, value)
      : att.command(this.#sign(handle, value));
  }

  #sign(handle: number, value: Buffer): Buffer {
    if (!this.#signingKey)
      throw new BluerigError('invalid-value', 'A signed write needs a key. Connect with "signingKey".');
    const message = Att.signedWrite.write({ handle, value });
    return Buffer.concat([message, signature(this.#signingKey, message, this.#memory.signCounter++)]);
  }

  #pairingIfAsked<T>(operation: () => Promise<T>): Promise<T> {
    return operation().catch(async (error: unknown) => {
      const asked = hasCode(error, 'att-error') && NEEDS_PAIRING.includes(error.attCode);
      if (!asked || this.link.security.encrypted) throw error;
      await this.pair();
      return operation();
    });
  }
}
