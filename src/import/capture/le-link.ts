import { Channel } from '../../bluetooth/acl.js';
import { AttBearer } from './att-bearer.js';
import type { Seen } from './seen.js';

const PARAMETER_REQUEST = 0x12;
const FIRST_DYNAMIC_CHANNEL = 0x40;

/** Follows the L2CAP channels of one LE link. */
export class LeLink {
  readonly #device: Seen;
  #att: AttBearer | undefined;

  constructor(device: Seen) {
    this.#device = device;
  }

  take(channel: number, payload: Buffer, isFromDevice: boolean, atUs: number): void {
    const { leftOut } = this.#device;
    if (channel === Channel.att)
      (this.#att ??= new AttBearer(this.#device)).take(payload, isFromDevice, atUs);
    else if (channel === Channel.security) leftOut.add('pairing packets; the clone pairs by Just Works');
    else if (channel >= FIRST_DYNAMIC_CHANNEL)
      leftOut.add('packets on credit-based channels, which may be Enhanced ATT');
    else if (channel !== Channel.signaling) leftOut.add(`packets on the fixed L2CAP channel ${channel}`);
    else if (payload[0] === PARAMETER_REQUEST) leftOut.add('requests for connection parameters');
  }
}
