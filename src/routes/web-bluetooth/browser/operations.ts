import { parseHex, toHex } from '../../../bluetooth/bytes.js';
import type { SubscriptionKind } from '../../../bluetooth/properties.js';
import { GATT } from '../../../bluetooth/uuid.js';
import type { FoundCharacteristic } from '../../../central/gatt/discovery.js';
import type { LinkCall, Results, SystemApi } from '../../system/protocol.js';
import { disconnected } from './chrome-errors.js';
import { ask, inChrome, notConnected } from './errors.js';
import type { Strictness } from './strictness.js';

const WRITE_HEADER_BYTES = 3;

/** The reads, writes and subscriptions of one link. */
export class Operations {
  /** Who ended the link, once it has ended. */
  endedBy: 'page' | 'system' | undefined;
  readonly #system: SystemApi;
  readonly #strictness: Strictness;
  readonly #address: string;
  readonly #mtu: number;
  /** The handle of each operation that is under way. */
  readonly #underWay: number[] = [];

  constructor(system: SystemApi, strictness: Strictness, address: string, mtu: number) {
    this.#system = system;
    this.#strictness = strictness;
    this.#address = address;
    this.#mtu = mtu;
  }

  read(handle: number): Promise<string> {
    return this.#perform(handle, { do: 'read', address: this.#address, handle });
  }

  write(handle: number, hex: string, mode: 'request' | 'command'): Promise<void> {
    const sent = mode === 'command' && this.#strictness.isChrome ? this.#cutToFit(hex) : hex;
    return this.#perform(handle, { do: 'write', address: this.#address, handle, hex: sent, mode });
  }

  subscribe(characteristic: FoundCharacteristic, kind: SubscriptionKind | 'none'): Promise<void> {
    const { handle } =
      characteristic.descriptors.find(({ uuid }) => uuid === GATT.clientConfiguration) ?? characteristic;
    return this.#perform(handle, { do: 'subscribe', address: this.#address, characteristic, kind });
  }

  #cutToFit(hex: string): string {
    const [bytes, room] = [parseHex(hex), this.#mtu - WRITE_HEADER_BYTES];
    if (bytes.length <= room) return hex;
    this.#strictness.warn(
      `Chrome on Android cuts a write without response to the ${room} bytes that fit MTU ${this.#mtu}, and reports success. Send shorter parts, or write with response.`,
    );
    return toHex(bytes.subarray(0, room));
  }

  async #perform<C extends LinkCall>(handle: number, call: C): Promise<Results[C['do']]> {
    const underWay = this.#underWay;
    if (underWay.length > 0) this.#strictness.overlaps(underWay.includes(handle));
    underWay.push(handle);
    const result = await ask(this.#system, call)
      .catch((error: DOMException) => {
        throw this.endedBy === 'page' ? inChrome(error, disconnected('GATT')) : error;
      })
      .finally(() => underWay.splice(underWay.indexOf(handle), 1));
    if (this.endedBy) throw notConnected(disconnected('GATT'));
    return result;
  }
}
