import { Channel } from '../bluetooth/acl.js';
import { pairingFailed, PairingFailure, Smp, smpCommandOf } from '../bluetooth/smp.js';
import type { BlenoAclStream } from '../sim/stacks/bleno.js';
import type { LinkAccess } from './link-access.js';

/** What bleno's SMP takes from a central, in this order. It throws on anything short or early. */
const SEQUENCE: number[] = [Smp.request.code, Smp.confirm.code, Smp.random.code];

/** Stands before bleno's own pairing: it applies faults, and refuses what bleno couldn't survive. */
export class SecurityChannel {
  readonly #connection: LinkAccess;
  readonly #stream: BlenoAclStream;
  #step = 0;
  #corrupting = false;
  #passing = false;

  constructor(connection: LinkAccess, stream: BlenoAclStream) {
    this.#connection = connection;
    this.#stream = stream;
    // bleno's only refusal is for a wrong confirm value, and it gives the wrong reason for that.
    const stockWrite = stream.write.bind(stream);
    stream.write = (channel, pdu) => {
      const refusing = this.#passing && channel === Channel.security && pdu[0] === Smp.failed.code;
      stockWrite(channel, refusing ? pairingFailed(PairingFailure['confirm value failed']) : pdu);
    };
  }

  receive(pdu: Buffer): void {
    const connection = this.#connection;
    const { faults } = connection.peripheral;
    if (pdu[0] === Smp.request.code || pdu[0] === Smp.failed.code) this.#step = 0;
    if (pdu[0] === Smp.failed.code) return;
    if (pdu[0] !== SEQUENCE[this.#step]) return this.#refuse(PairingFailure['command not supported']);
    if (pdu.length !== smpCommandOf(pdu)?.size) return this.#refuse(PairingFailure['invalid parameters']);
    if (this.#step > 0)
      return this.#pass(this.#corrupting && pdu[0] === Smp.confirm.code ? faults.corrupt(pdu, 1) : pdu);

    const effect = faults.take('pairing', connection.address);
    this.#corrupting = effect?.kind === 'corrupt';
    if (effect?.kind === 'error') this.#refuse(effect.code);
    else if (effect?.kind === 'disconnect') connection.break(effect.reason);
    else if (effect?.kind === 'delay') connection.after(effect.delayUs, () => this.#pass(pdu));
    else if (effect?.kind !== 'drop') this.#pass(pdu);
  }

  #pass(pdu: Buffer): void {
    this.#step = SEQUENCE.indexOf(pdu.readUInt8(0)) + 1;
    this.#passing = true;
    this.#stream.push(Channel.security, pdu);
    this.#passing = false;
  }

  #refuse(reason: number): void {
    this.#step = 0;
    this.#stream.write(Channel.security, pairingFailed(reason));
  }
}
