import { type DataLength, type Modulation, SHORTEST_LENGTH } from '../bluetooth/phy.js';

/** A link-layer packet: data, or a step of a control procedure. */
interface LinkPdu {
  size: number;
  arrive(): void;
  packet?: Buffer;
}

/** How large and how long packets are on a kind of link. */
export interface PacketSizes {
  airtimeUs(size: number, modulation: Modulation): number;
  /** Returns the most bytes that one packet on the air carries. */
  payloadWithin(length: DataLength, modulation: Modulation): number;
}

/** One direction of a link: the packets that wait, and how they go on the air. */
export class Transmitter {
  readonly outbox: LinkPdu[] = [];
  length = SHORTEST_LENGTH;
  modulation: Modulation;
  readonly #sizes: PacketSizes;
  #payload: number;

  constructor(sizes: PacketSizes, phy: number) {
    this.#sizes = sizes;
    this.modulation = { phy, symbols: 8 };
    this.#payload = sizes.payloadWithin(this.length, this.modulation);
  }

  /** The airtime of the next packet, which is an empty one if nothing waits. */
  get airtimeUs(): number {
    return this.#sizes.airtimeUs(Math.min(this.outbox[0]?.size ?? 0, this.#payload), this.modulation);
  }

  sendWith(change: Partial<Pick<Transmitter, 'length' | 'modulation'>>): void {
    Object.assign(this, change);
    this.#payload = this.#sizes.payloadWithin(this.length, this.modulation);
  }

  /** Sends one packet. Data that needs several arrives with the last of them. */
  transmit(): void {
    const first = this.outbox[0];
    if (first && first.size > this.#payload) first.size -= this.#payload;
    else this.outbox.shift()?.arrive();
  }
}
