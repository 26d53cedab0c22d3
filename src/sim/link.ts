import { ACL_HEADER_BYTES, forwardAcl, fragmentOf } from '../bluetooth/acl.js';
import type { Address } from '../bluetooth/address.js';
import { Events, INTERVAL_UNIT_US, TIMEOUT_UNIT_US } from '../bluetooth/hci.js';
import { Reason, Status } from '../bluetooth/status.js';

import type { Clock, Timer } from './clock.js';

import { LinkEncryption } from './link-encryption.js';
import type { Observer } from './observer.js';
import type { EventSink } from './port.js';
import type { Random } from './random.js';
import { lossBetween, type Signal } from './signal.js';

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
  airtimeUs(size: number): number;
  /** Tells a host of its new link. */
  announce(end: LinkEnd, handle: number, parameters: LinkParameters): void;
}

/** A controller, as its links need it. */
export interface LinkController extends EventSink {
  readonly name: string;
  readonly air: { readonly clock: Clock; readonly observers: ReadonlySet<Observer> };
  readonly signal: Signal;
  readonly random: Random;
  ownAddress(type: number): Address;
  deliver(packet: Buffer): void;
  /** Gives the handle. */
  addConnection(end: LinkEnd): number;
  removeConnection(end: LinkEnd): void;
  completePackets(end: LinkEnd, packets: number): void;
}

interface Party {
  controller: LinkController;
  ownAddressType: number;
}

/** The link layer gives a new connection, and new parameters, this many events (Core Vol 6 Part B 4.5.2, 5.1.1). */
const SETTLING_EVENTS = 6;

export class LinkEnd {
  readonly link: Link;
  readonly controller: LinkController;
  readonly addressType: number;
  readonly address: Address;
  readonly outbox: LinkPdu[] = [];
  /** Set while this end's controller knows the link. */
  handle: number | undefined;
  heldBuffers = 0;
  unreportedPackets = 0;
  closing = false;

  constructor(link: Link, { controller, ownAddressType }: Party) {
    this.link = link;
    this.controller = controller;
    this.addressType = ownAddressType;
    this.address = controller.ownAddress(ownAddressType);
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
  #silenced = false;
  #nextEvent: Timer | undefined;
  #supervision: Timer | undefined;
  #instant: Timer | undefined;

  constructor(central: Party, peripheral: Party, parameters: LinkParameters, bearer: Bearer) {
    this.bearer = bearer;
    this.central = new LinkEnd(this, central);
    this.peripheral = new LinkEnd(this, peripheral);
    this.#clock = central.controller.air.clock;
    this.#parameters = parameters;
    this.#anchorUs = this.#clock.nowUs;
  }

  get #intervalUs(): number {
    return this.#parameters.interval * INTERVAL_UNIT_US;
  }

  get #loss(): number {
    return this.#silenced
      ? 1
      : lossBetween(this.central.controller.signal, this.peripheral.controller.signal);
  }

  get #ends(): LinkEnd[] {
    return [this.central, this.peripheral];
  }

  /** Packets wait, or the link is about to time out. */
  get busy(): boolean {
    return this.#nextEvent !== undefined || this.#supervision !== undefined;
  }

  /** Packets get through, whatever the hosts believe. */
  get working(): boolean {
    return this.#loss < 1 && !this.#supervision && !this.#ends.some(({ closing }) => closing);
  }

  establish(): void {
    for (const end of this.#ends) this.#open(end);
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

  update(from: LinkEnd, parameters: LinkParameters): void {
    this.send(from, 12, () => {
      this.#instant?.cancel();
      this.#instant = this.#clock.after(SETTLING_EVENTS * this.#intervalUs, () => {
        this.#parameters = parameters;
        this.#anchorUs = this.#clock.nowUs;
        for (const { controller, handle } of this.#ends) {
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
    for (const end of this.#ends) this.#close(end, reason);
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
    for (const timer of [this.#nextEvent, this.#supervision, this.#instant]) timer?.cancel();
  }

  #supervise(): void {
    this.#supervision ??= this.#clock.after(this.#parameters.timeout * TIMEOUT_UNIT_US, () =>
      this.drop(Reason['supervision-timeout']),
    );
  }

  #wake(): void {
    if (this.#nextEvent || this.#loss === 1) return;
    const sinceEventUs = (this.#clock.nowUs - this.#anchorUs) % this.#intervalUs;
    this.#nextEvent = this.#clock.quietlyAfter(this.#intervalUs - sinceEventUs, this.#connectionEvent);
  }

  readonly #connectionEvent = (): void => {
    const { central, peripheral, bearer } = this;
    const loss = this.#loss;
    let usedUs = 0;
    do {
      // A lost packet closes the event, and is sent again at the next.
      if (loss > 0 && central.controller.random.next() < loss) break;
      const exchangeUs =
        bearer.airtimeUs(central.outbox[0]?.size ?? 0) + bearer.airtimeUs(peripheral.outbox[0]?.size ?? 0);
      if (usedUs > 0 && usedUs + exchangeUs > this.#intervalUs) break;
      usedUs += exchangeUs;
      central.outbox.shift()?.arrive();
      peripheral.outbox.shift()?.arrive();
    } while (central.outbox.length + peripheral.outbox.length > 0);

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
