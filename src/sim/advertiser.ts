import { NO_ADDRESS, sameAddress, type Address, type TypedAddress } from '../bluetooth/address.js';
import { DURATION_UNIT_US, ExtendedEvents, Property } from '../bluetooth/extended-hci.js';
import { ADVERTISING_UNIT_US, Role } from '../bluetooth/hci.js';
import { Phy } from '../bluetooth/phy.js';
import { Status } from '../bluetooth/status.js';
import { reportNoConnection } from './bearer.js';
import type { Timer } from './clock.js';
import type { LinkController, LinkEnd, OwnAddress } from './link.js';
import { reportedType, type Identity, type ResolvingList } from './resolving-list.js';
import { lossBetween } from './signal.js';

/** Each advertising event is put off by up to this much (Core Vol 6 Part B 4.4.2.2.1). */
export const MAX_ADVERTISING_DELAY_US = 10_000;
const DEFAULT_INTERVAL = 0x0800;
/** Directed advertising at a high duty cycle (4.4.2.4.3). */
export const HIGH_DUTY = { intervalUs: 3750, longestUs: 1_280_000 };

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
  readonly answersScans: boolean;
  readonly resolvingList: ResolvingList;
  /** Types 2 and 3 give a private address if the resolving list has a key for that peer, and else fall back to 0 and 1. */
  ownAddress(type: number, peer: TypedAddress, random?: Address): OwnAddress;
  admit(central: TypedAddress): Admission;
  /** Whether the address is on its filter accept list. */
  lists(address: TypedAddress): boolean;
  linksOf(bearer: 'le'): LinkEnd[];
  updateListening(): void;
}

/** One advertising set, or the one of the legacy commands. It has events only while somebody wants to hear them. */
export class Advertiser {
  interval = DEFAULT_INTERVAL;
  properties = Property.legacy | Property.connectable | Property.scannable;
  ownAddressType = 0;
  /** The one that it is directed at, or whose keys make its private address. */
  peer: TypedAddress = { type: 0, address: NO_ADDRESS };
  filterPolicy = 0;
  data: Uint8Array = new Uint8Array();
  scanResponse: Uint8Array = new Uint8Array();
  primaryPhy: number = Phy['1M'];
  secondaryPhy: number = Phy['1M'];
  setId = 0;
  txPower = 0;
  tellsScans = false;
  /** A set has its own. */
  randomAddress: Address | undefined;
  /** Changes with the data, so that the duplicate filter lets it through. */
  dataId = 0;
  /** The fragments so far, of data that is still being written. */
  readonly unfinished: { data?: Uint8Array; scanResponse?: Uint8Array } = {};
  readonly controller: AdvertisingController;
  /** Undefined for the one of the legacy commands. */
  readonly handle: number | undefined;
  #startedAtUs = 0;
  #maxEvents = 0;
  #nextSlotUs = 0;
  #timer: Timer | undefined;
  #end: Timer | undefined;

  constructor(controller: AdvertisingController, handle?: number) {
    this.controller = controller;
    this.handle = handle;
    if (handle !== undefined) this.randomAddress = NO_ADDRESS;
  }

  get enabled(): boolean {
    return this.controller.air.advertisers.has(this);
  }

  get own(): OwnAddress {
    return this.controller.ownAddress(this.ownAddressType, this.peer, this.randomAddress);
  }

  /** Whom it is directed at, as the air carries that. */
  get target(): TypedAddress {
    const generated = this.ownAddressType > 1 && this.controller.resolvingList.generate(this.peer, 'peerKey');
    return generated ? { type: 1, address: generated } : this.peer;
  }

  get #intervalUs(): number {
    return this.is('highDuty') ? HIGH_DUTY.intervalUs : this.interval * ADVERTISING_UNIT_US;
  }

  is(property: keyof typeof Property): boolean {
    return (this.properties & Property[property]) !== 0;
  }

  /** Who that is, if it may ask for the scan response, or connect. */
  answers(request: 'scan' | 'connect', from: TypedAddress): Identity | undefined {
    const { controller } = this;
    if (request === 'scan' ? !this.is('scannable') || !controller.answersScans : !this.is('connectable'))
      return undefined;
    const identity = controller.resolvingList.identify(from);
    const allowed =
      identity &&
      (this.is('directed')
        ? sameAddress(identity, this.peer)
        : !(this.filterPolicy & (request === 'scan' ? 1 : 2)) || controller.lists(identity));
    return allowed ? identity : undefined;
  }

  scannedBy(scanner: Identity): void {
    const { handle } = this;
    if (handle === undefined || !this.tellsScans) return;
    const { address } = scanner;
    this.controller.emit(ExtendedEvents.scanRequestReceived, {
      handle,
      addressType: reportedType(scanner),
      address,
    });
  }

  /** A limit of 0 is none. */
  start({ duration, maxEvents } = { duration: 0, maxEvents: 0 }): void {
    const { clock, advertisers } = this.controller.air;
    const byTimeUs = duration * DURATION_UNIT_US || (this.is('highDuty') ? HIGH_DUTY.longestUs : Infinity);
    const byCountUs = maxEvents * this.#intervalUs || Infinity;
    const endUs = Math.min(byTimeUs, byCountUs);
    this.#startedAtUs = clock.nowUs;
    this.#maxEvents = maxEvents;
    this.#end?.cancel();
    if (endUs < Infinity)
      this.#end = clock.after(endUs, () =>
        this.finish(endUs === byTimeUs ? Status.advertisingTimeout : Status.limitReached),
      );
    if (this.enabled) return;
    advertisers.add(this);
    this.#nextSlotUs = clock.nowUs;
    this.wake();
  }

  stop(): void {
    this.controller.air.advertisers.delete(this);
    this.#timer?.cancel();
    this.#end?.cancel();
    this.#timer = undefined;
  }

  /** It ends by itself, and tells its host why. */
  finish(status: number, connection = 0): void {
    const { controller, handle } = this;
    this.stop();
    if (status === Status.advertisingTimeout && this.is('highDuty'))
      reportNoConnection(controller, status, Role.peripheral, this.peer);
    if (handle === undefined) return;
    const events = Math.min(
      this.#maxEvents,
      Math.floor((controller.air.clock.nowUs - this.#startedAtUs) / this.#intervalUs),
    );
    controller.emit(ExtendedEvents.setTerminated, { status, handle, connection, events });
  }

  wake(): void {
    if (this.#timer || !this.enabled || this.#audience().length === 0) return;
    const { clock } = this.controller.air;
    const intervalUs = this.#intervalUs;
    const skipped = Math.max(0, Math.ceil((clock.nowUs - this.#nextSlotUs) / intervalUs));
    const delayUs = this.is('highDuty') ? 0 : this.controller.random.below(MAX_ADVERTISING_DELAY_US);
    const atUs = this.#nextSlotUs + skipped * intervalUs + delayUs;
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
