import type { Address } from '../bluetooth/address.js';
import { ADVERTISING_UNIT_US, AdvertisingType } from '../bluetooth/hci.js';
import type { Timer } from './clock.js';

import type { LinkController, LinkEnd } from './link.js';
import { lossBetween } from './signal.js';

/** Each advertising event is put off by up to this much (Core Vol 6 Part B 4.4.2.2.1). */
export const MAX_ADVERTISING_DELAY_US = 10_000;
const DEFAULT_INTERVAL = 0x0800;

/** What becomes of a connection request: `unheard` is lost on the way, and `later` waits for another advertisement. */
export type Admission = 'accepted' | 'unheard' | 'later';

interface Hearing {
  wants(advertiser: Advertiser): boolean;
  hear(advertiser: Advertiser): void;
}

export interface AdvertisingListener extends LinkController {
  readonly scanner: Hearing;
  readonly initiator: Hearing;
}

/** A controller, as its advertising, scanning and initiating states need it. */
export interface AdvertisingController extends AdvertisingListener {
  readonly air: LinkController['air'] & {
    readonly advertisers: Set<Advertiser>;
    readonly listeners: ReadonlySet<AdvertisingListener>;
    wakeAdvertisers(): void;
  };
  readonly publicAddress: Address;
  readonly answersScans: boolean;
  admit(central: Address): Admission;
  /** Whether the address is on its filter accept list. */
  lists(addressType: number, address: Address): boolean;
  linksOf(bearer: 'le'): LinkEnd[];
  updateListening(): void;
}

/** The advertising state of one controller. It has events only while somebody wants to hear them. */
export class Advertiser {
  interval = DEFAULT_INTERVAL;
  type: number = AdvertisingType.connectable;
  ownAddressType = 0;
  filterPolicy = 0;
  data: Uint8Array = new Uint8Array();
  scanResponse: Uint8Array = new Uint8Array();
  readonly controller: AdvertisingController;
  #nextSlotUs = 0;
  #timer: Timer | undefined;

  constructor(controller: AdvertisingController) {
    this.controller = controller;
  }

  get enabled(): boolean {
    return this.controller.air.advertisers.has(this);
  }

  get address(): string {
    return this.controller.ownAddress(this.ownAddressType);
  }

  /** Whether its filter policy lets that address ask for the scan response, or connect. */
  answers(request: 'scan' | 'connect', addressType: number, address: string): boolean {
    if (request === 'scan' && !this.controller.answersScans) return false;
    return !(this.filterPolicy & (request === 'scan' ? 1 : 2)) || this.controller.lists(addressType, address);
  }

  start(): void {
    if (this.enabled) return;
    this.controller.air.advertisers.add(this);
    this.#nextSlotUs = this.controller.air.clock.nowUs;
    this.wake();
  }

  stop(): void {
    this.controller.air.advertisers.delete(this);
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  wake(): void {
    if (this.#timer || !this.enabled || this.#audience().length === 0) return;
    const { clock } = this.controller.air;
    const intervalUs = this.interval * ADVERTISING_UNIT_US;
    const skipped = Math.max(0, Math.ceil((clock.nowUs - this.#nextSlotUs) / intervalUs));
    const atUs =
      this.#nextSlotUs + skipped * intervalUs + this.controller.random.below(MAX_ADVERTISING_DELAY_US);
    this.#nextSlotUs = atUs + intervalUs;
    this.#timer = clock.after(atUs - clock.nowUs, () => this.#transmit());
  }

  #audience(): AdvertisingListener[] {
    return [...this.controller.air.listeners].filter(
      (listener) =>
        listener !== this.controller &&
        lossBetween(listener.signal, this.controller.signal) < 1 &&
        (listener.scanner.wants(this) || listener.initiator.wants(this)),
    );
  }

  #transmit(): void {
    this.#timer = undefined;
    const hearers = this.#audience().filter(
      (listener) => this.controller.random.next() >= lossBetween(listener.signal, this.controller.signal),
    );
    for (const { scanner } of hearers) if (scanner.wants(this)) scanner.hear(this);
    // Only one connection request fits behind an advertisement.
    hearers.find(({ initiator }) => initiator.wants(this))?.initiator.hear(this);
    this.wake();
  }
}
