import { ACL_HEADER_BYTES, forwardAcl, fragmentOf } from '../bluetooth/acl.js';
import type { Address, TypedAddress } from '../bluetooth/address.js';
import { Events, INTERVAL_UNIT_US, TIMEOUT_UNIT_US } from '../bluetooth/hci.js';
import { type DataLength, type Modulation, Phy, SHORTEST_LENGTH } from '../bluetooth/phy.js';
import { Reason, Status } from '../bluetooth/status.js';

import type { Clock, Timer } from './clock.js';

import { LinkEncryption } from './link-encryption.js';
import type { Observer } from './observer.js';
import type { EventSink } from './port.js';
import type { Random } from './random.js';
import type { Identity } from './resolving-list.js';
import { lossBetween, type Signal } from './signal.js';
import { TimerGroup } from './timer-group.js';

/** In the units of HCI. */
export interface LinkParameters {
  interval: number;
  latency: number;
  timeout: number;
}

/** A link-layer packet: data, or a step of a control procedure. */
interface LinkPdu {
  size: number;
  arrive(): void;
  packet?: Buffer;
}

/** What differs between an LE link and a Classic one. */
export interface Bearer {
  name: 'le' | 'classic';
  /** A controller has these for all its links of this kind. */
  buffers: { length: number; count: number };
  airtimeUs(size: number, modulation: Modulation): number;
  /** The most that one packet on the air carries. */
  payloadWithin(length: DataLength, modulation: Modulation): number;
  /** Tells a host of its new link. */
  announce(end: LinkEnd, handle: number, parameters: LinkParameters): void;
}

/** A controller, as its links need it. */
export interface LinkController extends EventSink {
  readonly name: string;
  readonly air: { readonly clock: Clock; readonly observers: ReadonlySet<Observer> };
  readonly signal: Signal;
  readonly random: Random;
  readonly suggestedLength: DataLength;
  readonly phyPreference: PhyPreference;
  deliver(packet: Buffer): void;
  /** Gives the handle. */
  addConnection(end: LinkEnd): number;
  removeConnection(end: LinkEnd): void;
  completePackets(end: LinkEnd, packets: number): void;
}

/** The PHYs that a host would send and receive on, as bits, and its coding on the coded one. */
export interface PhyPreference {
  tx: number;
  rx: number;
  symbols: Modulation['symbols'];
}

export interface OwnAddress extends TypedAddress {
  /** By the controller, from its resolving list. */
  generated?: boolean;
}

export interface Party {
  controller: LinkController;
  own: OwnAddress;
  peerIdentity: Identity;
  phy?: number;
}

/** The link layer gives a new connection, and new parameters, this many events (Core Vol 6 Part B 4.5.2, 5.1.1). */
const SETTLING_EVENTS = 6;

export class LinkEnd {
  readonly link: Link;
  readonly controller: LinkController;
  readonly own: OwnAddress;
  readonly peerIdentity: Identity;
  readonly outbox: LinkPdu[] = [];
  /** Set while this end's controller knows the link. */
  handle: number | undefined;
  heldBuffers = 0;
  unreportedPackets = 0;
  closing = false;

  length = SHORTEST_LENGTH;
  modulation: Modulation;
  phyPreference: PhyPreference;
  #payload: number;

  constructor(link: Link, { controller, own, peerIdentity, phy = Phy['1M'] }: Party) {
    this.link = link;
    this.controller = controller;
    this.own = own;
    this.peerIdentity = peerIdentity;
    this.modulation = { phy, symbols: 8 };
    this.phyPreference = controller.phyPreference;
    this.#payload = link.bearer.payloadWithin(this.length, this.modulation);
  }

  get address(): Address {
    return this.own.address;
  }

  /** Of its next packet, which is empty if nothing waits. */
  get airtimeUs(): number {
    return this.link.bearer.airtimeUs(Math.min(this.outbox[0]?.size ?? 0, this.#payload), this.modulation);
  }

  sendWith(change: Partial<Pick<LinkEnd, 'length' | 'modulation'>>): void {
    Object.assign(this, change);
    this.#payload = this.link.bearer.payloadWithin(this.length, this.modulation);
  }

  /** One packet. What is longer arrives with its last. */
  transmit(): void {
    const first = this.outbox[0];
    if (first && first.size > this.#payload) first.size -= this.#payload;
    else this.outbox.shift()?.arrive();
  }

  get peer(): LinkEnd {
    return this === this.link.central ? this.link.peripheral : this.link.central;
  }
}

/** One connection. Packets move at connection events, and an event is scheduled only if something waits. */
export class Link {
  readonly central: LinkEnd;
  readonly peripheral: LinkEnd;
  readonly bearer: Bearer;
  readonly encryption = new LinkEncryption(this, () => {
    for (const observer of this.central.controller.air.observers) observer.encrypted?.(this);
  });
  readonly #clock: Clock;
  #parameters: LinkParameters;
  #anchorUs: number;
  /** A long packet on the coded PHY outlasts a short interval. */
  #sendingUntilUs = 0;
  #silenced = false;
  #nextEvent: Timer | undefined;
  #supervision: Timer | undefined;

  #procedures: TimerGroup | undefined;

  constructor(central: Party, peripheral: Party, parameters: LinkParameters, bearer: Bearer) {
    this.bearer = bearer;
    this.central = new LinkEnd(this, central);
    this.peripheral = new LinkEnd(this, peripheral);
    this.#clock = central.controller.air.clock;
    this.#parameters = parameters;
    this.#anchorUs = this.#clock.nowUs;
  }

  get parameters(): LinkParameters {
    return this.#parameters;
  }

  get #intervalUs(): number {
    return this.#parameters.interval * INTERVAL_UNIT_US;
  }

  get #loss(): number {
    return this.#silenced
      ? 1
      : lossBetween(this.central.controller.signal, this.peripheral.controller.signal);
  }

  get ends(): LinkEnd[] {
    return [this.central, this.peripheral];
  }

  /** Packets wait, or the link is about to time out. */
  get busy(): boolean {
    return this.#nextEvent !== undefined || this.#supervision !== undefined;
  }

  /** Packets get through, whatever the hosts believe. */
  get working(): boolean {
    return this.#loss < 1 && !this.#supervision && !this.ends.some(({ closing }) => closing);
  }

  establish(): void {
    for (const end of this.ends) this.#open(end);
    for (const observer of this.central.controller.air.observers) observer.connected?.(this);
    this.signalChanged();
  }

  /** The peripheral missed the request. The central's host is told of a connection all the same, and then of its end. */
  failToEstablish(): void {
    this.#open(this.central);
    this.#silenced = true;
    this.#supervision = this.#clock.after(SETTLING_EVENTS * this.#intervalUs, () =>
      this.drop(Reason['failed-to-establish']),
    );
  }

  send(from: LinkEnd, size: number, arrive: () => void, packet?: Buffer): void {
    from.outbox.push({ size, arrive, packet });
    this.#wake();
  }

  sendData(from: LinkEnd, packet: Buffer): void {
    this.send(
      from,
      packet.length - ACL_HEADER_BYTES,
      () => {
        const { controller, handle } = from.peer;
        const { observers } = controller.air;
        if (observers.size > 0)
          for (const observer of observers) observer.carried?.(from, fragmentOf(packet));
        if (handle !== undefined) controller.deliver(forwardAcl(handle, packet));
        from.unreportedPackets++;
      },
      packet,
    );
  }

  terminate(from: LinkEnd, reason: number): void {
    from.closing = true;
    this.send(from, 2, () => {
      this.#close(from.peer, reason);
      this.#close(from, Reason['local-host']);
    });
  }

  useParameters(change: Partial<LinkParameters>): void {
    this.#parameters = { ...this.#parameters, ...change };
    this.#anchorUs = this.#clock.nowUs;
  }

  /** A timer that ends with the link. */
  after(delayUs: number, run: () => void): Timer {
    return (this.#procedures ??= new TimerGroup(this.#clock)).after(delayUs, run);
  }

  /** When both sides switch to what they have agreed. */
  atInstant(run: () => void): Timer {
    return this.after(SETTLING_EVENTS * this.#intervalUs, run);
  }

  update(from: LinkEnd, parameters: LinkParameters): void {
    this.send(from, 12, () => {
      this.atInstant(() => {
        this.useParameters(parameters);
        for (const { controller, handle } of this.ends) {
          if (handle === undefined) continue;
          controller.emit(Events.leConnectionUpdateComplete, {
            status: Status.success,
            handle,
            ...parameters,
          });
        }
      });
    });
  }

  /** Ends the link at once, with one reason for both hosts. */
  drop(reason: number): void {
    for (const end of this.ends) this.#close(end, reason);
  }

  /** As a fault ends it: by a timeout only once that has run out. */
  break(reason: number): void {
    if (reason === Reason['supervision-timeout']) this.silence();
    else this.drop(reason);
  }

  /** One side leaves at once. The other learns why only if it can still hear. */
  hangUp(controller: LinkController, reason: number): void {
    const end = controller === this.central.controller ? this.central : this.peripheral;
    end.closing = true;
    if (this.#loss < 1) this.#close(end.peer, reason);
    this.#close(end, Reason['local-host']);
    if (end.peer.handle !== undefined) this.silence();
  }

  /** No packet gets through any more, so each end finds out by its supervision timeout. */
  silence(): void {
    this.#silenced = true;
    this.signalChanged();
  }

  /** One end was reset or lost its power. Its host is told nothing. */
  abandon(end: LinkEnd): void {
    this.#forget(end);
    if (end.peer.handle !== undefined) this.silence();
  }

  signalChanged(): void {
    if (this.#loss === 1) this.#supervise();
    else if (this.#supervision) this.#wake();
  }

  #open(end: LinkEnd): void {
    end.handle = end.controller.addConnection(end);
    this.bearer.announce(end, end.handle, this.#parameters);
  }

  #close(end: LinkEnd, reason: number): void {
    const { controller, handle } = end;
    if (handle === undefined) return;
    this.#reportCompleted(end);
    this.#forget(end);
    controller.emit(Events.disconnectionComplete, { status: Status.success, handle, reason });
    for (const observer of controller.air.observers) observer.disconnected?.(end, reason);
  }

  #forget(end: LinkEnd): void {
    end.controller.removeConnection(end);
    end.handle = undefined;
    end.outbox.length = 0;
    if (end.peer.handle !== undefined) return;
    this.#silenced = true;
    for (const timer of [this.#nextEvent, this.#supervision]) timer?.cancel();
    this.#procedures?.cancelAll();
  }

  #supervise(): void {
    this.#supervision ??= this.#clock.after(this.#parameters.timeout * TIMEOUT_UNIT_US, () =>
      this.drop(Reason['supervision-timeout']),
    );
  }

  #wake(): void {
    if (this.#nextEvent || this.#loss === 1) return;
    const { nowUs } = this.#clock;
    const fromUs = Math.max(nowUs, this.#sendingUntilUs);
    const atUs = fromUs + this.#intervalUs - ((fromUs - this.#anchorUs) % this.#intervalUs);
    this.#nextEvent = this.#clock.quietlyAfter(atUs - nowUs, this.#connectionEvent);
  }

  readonly #connectionEvent = (): void => {
    const { central, peripheral } = this;
    const loss = this.#loss;
    let usedUs = 0;
    do {
      // A lost packet closes the event, and is sent again at the next.
      if (loss > 0 && central.controller.random.next() < loss) break;
      const exchangeUs = central.airtimeUs + peripheral.airtimeUs;
      if (usedUs > 0 && usedUs + exchangeUs > this.#intervalUs) break;
      usedUs += exchangeUs;
      central.transmit();
      peripheral.transmit();
    } while (central.outbox.length + peripheral.outbox.length > 0);

    if (usedUs > this.#intervalUs) this.#sendingUntilUs = this.#clock.nowUs + usedUs;
    this.#reportCompleted(central);
    this.#reportCompleted(peripheral);
    this.#nextEvent = undefined;
    if (usedUs === 0) this.#supervise();
    else {
      this.#supervision?.cancel();
      this.#supervision = undefined;
    }
    if (usedUs === 0 || central.outbox.length + peripheral.outbox.length > 0) this.#wake();
  };

  #reportCompleted(end: LinkEnd): void {
    if (end.unreportedPackets > 0) end.controller.completePackets(end, end.unreportedPackets);
    end.unreportedPackets = 0;
  }
}
