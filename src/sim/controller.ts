import { ACL_HEADER_BYTES, handleOfAcl } from '../bluetooth/acl.js';
import { type Address, NO_ADDRESS, type TypedAddress } from '../bluetooth/address.js';
import { Events, LE_META_EVENT, PacketType, type Event } from '../bluetooth/hci.js';
import type { Fields, ValuesOf } from '../bluetooth/layout.js';
import { ALL_PHYS, SHORTEST_LENGTH } from '../bluetooth/phy.js';
import { Reason } from '../bluetooth/status.js';
import { Advertiser, type Admission } from './advertiser.js';
import { HostBuffers } from './host-buffers.js';
import { Initiator } from './initiator.js';
import type { Bearer, LinkEnd, OwnAddress, PhyPreference } from './link.js';
import type { Medium } from './medium.js';
import type { HciListener, HciPort, SecondHost } from './port.js';
import type { Random } from './random.js';
import { keyOf, ResolvingList } from './resolving-list.js';
import { Scanner } from './scanner.js';
import { CLEAR_SIGNAL, type Signal } from './signal.js';

/** bleno takes handle 0 for "not connected". */
const FIRST_HANDLE = 0x40;
const DEFAULT_EVENT_MASK = Uint8Array.of(0xff, 0xff, 0xff, 0xff, 0xff, 0x1f, 0, 0);
const DEFAULT_LE_EVENT_MASK = Uint8Array.of(0x1f, 0, 0, 0, 0, 0, 0, 0);
const ANY_PHY: PhyPreference = { tx: ALL_PHYS, rx: ALL_PHYS, symbols: 8 };
const UNMASKABLE = [Events.commandComplete.code, Events.commandStatus.code];

const allows = (mask: Uint8Array, code: number): boolean =>
  ((mask[(code - 1) >> 3] ?? 0) & (1 << ((code - 1) & 7))) > 0;

interface CommandHandler {
  /** The Supported Commands bits. */
  readonly supported: Buffer;
  execute(controller: Controller, packet: Buffer): void;
}

/** An LE controller. `makeDualMode` can make it a dual-mode one. */
export class Controller implements HciPort {
  readonly air: Medium;
  readonly name: string;
  publicAddress: Address;
  readonly random: Random;
  readonly connections = new Map<number, LinkEnd>();
  advertiser = new Advertiser(this);
  scanner = new Scanner(this);
  initiator = new Initiator(this);
  hostBuffers = new HostBuffers((packet) => this.deliver(packet));
  readonly advertisingSets = new Map<number, Advertiser>();
  /** A host keeps to one kind of commands for advertising, scanning and connecting, until a reset. */
  commandKind: 'legacy' | 'extended' | undefined;
  resolvingList: ResolvingList;
  phyPreference = ANY_PHY;
  randomAddress = NO_ADDRESS;
  eventMask: Uint8Array = DEFAULT_EVENT_MASK;
  leEventMask: Uint8Array = DEFAULT_LE_EVENT_MASK;
  readonly acceptList = new Set<string>();
  /** No host can ask for this, but some devices never answer a scan request. */
  answersScans = true;
  /** True for an outside host. Our phones also scan in order to connect, so they take those faults themselves. */
  takesScanFaults = false;
  suggestedLength = SHORTEST_LENGTH;
  admit: (central: TypedAddress) => Admission = () => 'accepted';
  commands: CommandHandler;
  onReset: (() => void) | undefined;
  /** Its host ended a link before these ACL packets had gone out. */
  onUnsent: ((packets: Buffer[]) => void) | undefined;
  secondHost: SecondHost | undefined;
  #signal = CLEAR_SIGNAL;
  #powered = true;
  /** A host hears of each switch in turn, even of one that was undone at once. */
  #poweredAsReported = true;
  readonly #heldBuffers = { le: 0, classic: 0 };
  #host: HciListener | undefined;
  /** Nearly every other packet is one of these, and mostly the same as the last. */
  #lastCompleted: { handle: number; packets: number; event: Buffer } | undefined;

  constructor(air: Medium, name: string, publicAddress: Address, commands: CommandHandler) {
    this.air = air;
    this.commands = commands;
    this.name = name;
    this.publicAddress = publicAddress;
    this.random = air.random.split(`controller ${name}`);
    this.resolvingList = new ResolvingList(air.clock, this.random);
  }

  get powered(): boolean {
    return this.#poweredAsReported;
  }

  /** Unlike `powered`, this changes before the host has heard of it. */
  get isSwitchedOff(): boolean {
    return !this.#powered;
  }

  get signal(): Signal {
    return this.#signal;
  }

  get hasHost(): boolean {
    return this.#host !== undefined;
  }

  attach(host: HciListener | undefined): void {
    this.#host = host;
  }

  send(packet: Buffer): void {
    if (!this.#powered) return;
    for (const observer of this.air.observers) observer.packet?.(this, 'fromHost', packet);
    if (packet[0] === PacketType.command) this.commands.execute(this, packet);
    else if (packet[0] === PacketType.acl) this.#sendData(packet);
  }

  /** Each packet is an event of its own: a host is never called back from inside its own write. */
  deliver(packet: Buffer): void {
    this.air.clock.after(0, this.#handOver(packet));
  }

  emit<F extends Fields>(event: Event<F>, values: ValuesOf<F>): boolean {
    const wanted =
      UNMASKABLE.includes(event.code) ||
      (allows(this.eventMask, event.code) &&
        (event.code !== LE_META_EVENT || allows(this.leEventMask, event.subevent ?? 0)));
    if (wanted) this.deliver(event.write(values));
    return wanted;
  }

  get advertisers(): Advertiser[] {
    return [this.advertiser, ...this.advertisingSets.values()];
  }

  ownAddress(type: number, peer?: TypedAddress, random = this.randomAddress): OwnAddress {
    const generated = type > 1 && peer && this.resolvingList.generate(peer, 'localKey');
    if (generated) return { type: 1, address: generated, generated: true };
    return type & 1 ? { type: 1, address: random } : { type: 0, address: this.publicAddress };
  }

  /** Whether it goes by that address now, or on one of its links. */
  hasAddress(address: Address): boolean {
    if (address === this.publicAddress || address === this.randomAddress) return true;
    return [...this.connections.values()].some((end) => end.address === address);
  }

  lists(address: TypedAddress): boolean {
    return this.acceptList.has(keyOf(address));
  }

  linksOf(bearer: Bearer['name']): LinkEnd[] {
    return [...this.connections.values()].filter(({ link }) => link.bearer.name === bearer);
  }

  updateListening(): void {
    if (this.scanner.enabled || this.initiator.enabled) this.air.listeners.add(this);
    else this.air.listeners.delete(this);
  }

  addConnection(end: LinkEnd): number {
    let handle = FIRST_HANDLE;
    while (this.connections.has(handle)) handle++;
    this.connections.set(handle, end);
    return handle;
  }

  removeConnection(end: LinkEnd): void {
    if (end.closing) this.onUnsent?.(end.outbox.flatMap(({ packet }) => packet ?? []));
    if (end.handle !== undefined) {
      this.connections.delete(end.handle);
      this.hostBuffers.forget(end.handle);
    }
    this.#heldBuffers[end.link.bearer.name] -= end.heldBuffers;
    end.heldBuffers = 0;
  }

  completePackets(end: LinkEnd, packets: number): void {
    if (end.handle === undefined) return;
    end.heldBuffers -= packets;
    this.#heldBuffers[end.link.bearer.name] -= packets;
    const { handle } = end;
    if (this.#lastCompleted?.handle !== handle || this.#lastCompleted.packets !== packets)
      this.#lastCompleted = {
        handle,
        packets,
        event: Events.completedPackets.write({ handles: 1, handle, packets }),
      };
    this.air.clock.quietlyAfter(0, this.#handOver(this.#lastCompleted.event));
  }

  changeSignal(change: Partial<Signal>): void {
    this.#signal = { ...this.#signal, ...change };
    for (const { link } of this.connections.values()) link.signalChanged();
    this.air.wakeAdvertisers();
  }

  reset(): void {
    this.onReset?.();
    for (const advertiser of this.advertisers) advertiser.stop();
    this.scanner.stop();
    this.advertisingSets.clear();
    this.commandKind = undefined;
    this.resolvingList = new ResolvingList(this.air.clock, this.random);
    this.phyPreference = ANY_PHY;
    this.advertiser = new Advertiser(this);
    this.scanner = new Scanner(this);
    this.initiator = new Initiator(this);
    this.hostBuffers = new HostBuffers((packet) => this.deliver(packet));
    this.updateListening();
    for (const end of this.connections.values()) end.link.abandon(end);
    this.randomAddress = NO_ADDRESS;
    this.acceptList.clear();
    this.suggestedLength = SHORTEST_LENGTH;
    this.eventMask = DEFAULT_EVENT_MASK;
    this.leEventMask = DEFAULT_LE_EVENT_MASK;
  }

  /** As an operating system switches an adapter: going off, it first says goodbye on every link. */
  switchPower(on: boolean): void {
    if (on === this.#powered) return;
    this.initiator.cancel();
    for (const { link } of this.connections.values()) link.hangUp(this, Reason['power-off']);
    this.reset();
    this.#powered = on;
    this.air.clock.after(0, () => {
      this.#poweredAsReported = on;
      this.#host?.powerChanged();
      this.secondHost?.powerChanged();
    });
  }

  #handOver(packet: Buffer): () => void {
    const host = this.#host;
    const { secondHost } = this;
    return () => {
      if (host !== this.#host) return;
      const { observers } = this.air;
      if (observers.size > 0) for (const observer of observers) observer.packet?.(this, 'toHost', packet);
      if (secondHost !== this.secondHost || !secondHost?.takes(packet)) host?.packet(packet);
    };
  }

  #sendData(packet: Buffer): void {
    const end = this.connections.get(handleOfAcl(packet) ?? -1);
    // A host may send on a link whose end it hasn't heard of yet.
    if (!end) return;
    const { name, buffers } = end.link.bearer;
    if (this.#heldBuffers[name] === buffers.count || packet.length - ACL_HEADER_BYTES > buffers.length) {
      return void this.emit(Events.dataBufferOverflow, { linkType: 1 });
    }
    this.#heldBuffers[name]++;
    end.heldBuffers++;
    end.link.sendData(end, packet);
  }
}
