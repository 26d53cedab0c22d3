import { ACL_HEADER_BYTES, forwardAcl, fragmentOf } from '../bluetooth/acl.js';
import type { Address, TypedAddress } from '../bluetooth/address.js';
import { Events, INTERVAL_UNIT_US, TIMEOUT_UNIT_US, type Event } from '../bluetooth/hci.js';
import type { Fields, ValuesOf } from '../bluetooth/layout.js';
import { type DataLength, type Modulation, Phy } from '../bluetooth/phy.js';
import { Reason, Status } from '../bluetooth/status.js';
import type { Clock, Timer } from './clock.js';
import { ConnectionEvents } from './connection-events.js';
import type { HostBuffers } from './host-buffers.js';
import { LinkEncryption } from './link-encryption.js';
import type { Observer } from './observer.js';
import type { EventSink } from './port.js';
import type { Random } from './random.js';
import type { Identity } from './resolving-list.js';
import { lossBetween, type Signal } from './signal.js';
import { TimerGroup } from './timer-group.js';
import { Transmitter, type PacketSizes } from './transmitter.js';

/** In the units of HCI. */
export interface LinkParameters {
  interval: number;
  latency: number;
  timeout: number;
}

/** What differs between an LE link and a Classic one. */
export interface Bearer extends PacketSizes {
  name: 'le' | 'classic';
  /** A controller has these for all its links of this kind. */
  buffers: { length: number; count: number };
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
  readonly hostBuffers: HostBuffers;
  /** Returns the connection handle. */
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

export class LinkEnd extends Transmitter {
  readonly link: Link;
  readonly controller: LinkController;
  readonly own: OwnAddress;
  readonly peerIdentity: Identity;
  /** Set while this end's controller knows the link. */
  handle: number | undefined;
  heldBuffers = 0;
  unreportedPackets = 0;
  closing = false;
  phyPreference: PhyPreference;

  constructor(link: Link, { controller, own, peerIdentity, phy = Phy['1M'] }: Party) {
    super(link.bearer, phy);
    this.link = link;
    this.controller = controller;
    this.own = own;
    this.peerIdentity = peerIdentity;
    this.phyPreference = controller.phyPreference;
  }

  get address(): Address {
    return this.own.address;
  }

  get peer(): LinkEnd {
    return this === this.link.central ? this.link.peripheral : this.link.central;
  }

  /** Sends the host an event with this end's handle, unless the link has ended here. Returns whether it was sent. */
  report<F extends Fields>(event: Event<F>, values: Omit<ValuesOf<F>, 'handle'>): boolean {
    const { controller, handle } = this;
    return handle !== undefined && controller.emit(event, { ...values, handle } as ValuesOf<F>);
  }

  /** A peer whose host has no room acknowledges nothing, so the same packet is sent again. */
  override transmit(): void {
    const { controller, handle } = this.peer;
    if (!controller.hostBuffers.holdsUp(handle)) super.transmit();
  }
}

/** One connection between two controllers, from its start to its end. */
export class Link {
  readonly central: LinkEnd;
  readonly peripheral: LinkEnd;
  readonly bearer: Bearer;
  readonly encryption = new LinkEncryption(this, () => {
    for (const observer of this.central.controller.air.observers) observer.encrypted?.(this);
  });
  readonly #clock: Clock;
  #parameters: LinkParameters;
  readonly #events: ConnectionEvents;
  #silenced = false;
  #procedures: TimerGroup | undefined;

  constructor(central: Party, peripheral: Party, parameters: LinkParameters, bearer: Bearer) {
    this.bearer = bearer;
    this.central = new LinkEnd(this, central);
    this.peripheral = new LinkEnd(this, peripheral);
    this.#clock = central.controller.air.clock;
    this.#parameters = parameters;
    this.#events = new ConnectionEvents(this.#clock, this);
  }

  get parameters(): LinkParameters {
    return this.#parameters;
  }

  get intervalUs(): number {
    return this.#parameters.interval * INTERVAL_UNIT_US;
  }

  get timeoutUs(): number {
    return this.#parameters.timeout * TIMEOUT_UNIT_US;
  }

  get loss(): number {
    return this.#silenced
      ? 1
      : lossBetween(this.central.controller.signal, this.peripheral.controller.signal);
  }

  get ends(): LinkEnd[] {
    return [this.central, this.peripheral];
  }

  /** Packets wait, or the link is about to time out. */
  get busy(): boolean {
    return this.#events.isScheduled || this.#events.isTimingOut;
  }

  /** Packets get through, whatever the hosts believe. */
  get working(): boolean {
    return this.loss < 1 && !this.#events.isTimingOut && !this.ends.some(({ closing }) => closing);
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
    this.#events.supervise(SETTLING_EVENTS * this.intervalUs, () => this.drop(Reason['failed-to-establish']));
  }

  send(from: LinkEnd, size: number, arrive: () => void, packet?: Buffer): void {
    from.outbox.push({ size, arrive, packet });
    this.#events.schedule();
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
        if (handle !== undefined) controller.hostBuffers.add(handle, forwardAcl(handle, packet));
        from.unreportedPackets++;
      },
      packet,
    );
  }

  terminate(from: LinkEnd, reason: number): void {
    from.closing = true;
    // A peer that acknowledges nothing is given up after the supervision timeout (Core Vol 6 Part B 5.1.6).
    if (from.peer.controller.hostBuffers.hasFlowControl) this.after(this.timeoutUs, () => this.timedOut());
    this.send(from, 2, () => {
      this.#close(from.peer, reason);
      this.#close(from, Reason['local-host']);
    });
  }

  useParameters(change: Partial<LinkParameters>): void {
    this.#parameters = { ...this.#parameters, ...change };
    this.#events.anchor();
  }

  /** Starts a timer that is cancelled when the link ends. */
  after(delayUs: number, run: () => void): Timer {
    return (this.#procedures ??= new TimerGroup(this.#clock)).after(delayUs, run);
  }

  /** Calls `run` at the instant when both sides switch to what they have agreed. */
  atInstant(run: () => void): Timer {
    return this.after(SETTLING_EVENTS * this.intervalUs, run);
  }

  update(from: LinkEnd, parameters: LinkParameters): void {
    this.send(from, 12, () => {
      this.atInstant(() => {
        this.useParameters(parameters);
        for (const end of this.ends)
          end.report(Events.leConnectionUpdateComplete, { status: Status.success, ...parameters });
      });
    });
  }

  /** Ends the link at once, with one reason for both hosts. */
  drop(reason: number): void {
    for (const end of this.ends) this.#close(end, reason);
  }

  /** Ends the link for a fault. If the reason is a timeout, the hosts learn of it only when that has run out. */
  break(reason: number): void {
    if (reason === Reason['supervision-timeout']) this.silence();
    else this.drop(reason);
  }

  /** One side leaves at once. The other learns why only if it can still hear. */
  hangUp(controller: LinkController, reason: number): void {
    const end = controller === this.central.controller ? this.central : this.peripheral;
    end.closing = true;
    if (this.loss < 1) this.#close(end.peer, reason);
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
    if (this.loss === 1) this.#events.supervise();
    else if (this.#events.isTimingOut) this.#events.schedule();
  }

  eventEnded(): void {
    this.#reportCompleted(this.central);
    this.#reportCompleted(this.peripheral);
  }

  timedOut(): void {
    this.drop(Reason['supervision-timeout']);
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
    // Only now does the host know that this link's buffers are free for the others.
    controller.hostBuffers.deliverWaiting();
    for (const observer of controller.air.observers) observer.disconnected?.(end, reason);
  }

  #forget(end: LinkEnd): void {
    end.controller.removeConnection(end);
    end.handle = undefined;
    end.outbox.length = 0;
    if (end.peer.handle !== undefined) return;
    this.#silenced = true;
    this.#events.stop();
    this.#procedures?.cancelAll();
  }

  #reportCompleted(end: LinkEnd): void {
    if (end.unreportedPackets > 0) end.controller.completePackets(end, end.unreportedPackets);
    end.unreportedPackets = 0;
  }
}
