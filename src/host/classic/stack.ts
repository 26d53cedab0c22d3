import type { Address } from '../../bluetooth/address.js';
import { BluerigError } from '../../bluetooth/errors.js';
import { Status } from '../../bluetooth/status.js';
import type { DataChannel } from '../data-channel.js';
import type { Acceptors } from '../l2cap/listeners.js';
import { Psm } from '../l2cap/signals.js';
import type { Dlc } from '../rfcomm/connection.js';
import { RFCOMM_MTU } from '../rfcomm/multiplexer.js';
import { Registry, SdpServer } from '../sdp/server.js';
import { Gap, type Identity } from './gap.js';
import { HciHost, type Surroundings } from './hci-host.js';
import { Peer, type SideOf } from './peer.js';
import { ClassicSecurity, type SecurityOwner } from './security.js';

/** Where a device's faults and rules come in. */
export interface Policy {
  security: SecurityOwner;
  /** Only a central has options for one pairing. */
  sideOf?: SideOf;
  page?(address: Address, answer: (status: number) => void): void;
  sdp?(request: Buffer, channel: DataChannel, answer: () => Buffer): void;
  connected?(peer: Peer): void;
  disconnected?(peer: Peer, reason: number): void;
}

/** All the layers of one Classic host. What it offers outlasts a loss of power; its links don't. */
export class Stack {
  readonly hci: HciHost;
  readonly gap: Gap;
  readonly registry = new Registry();
  readonly acceptors: Acceptors = new Map();
  readonly serialAcceptors: Acceptors<Dlc> = new Map();
  readonly peers = new Map<Address, Peer>();
  readonly #identity: Identity;
  readonly #simplePairing: boolean;
  readonly #paging = new Map<Address, Promise<void>>();
  /** For a link that was made only for some work: how much of that is still going on. */
  readonly #borrowers = new WeakMap<Peer, number>();
  #started: Promise<void> | undefined;

  constructor(surroundings: Surroundings, identity: Identity, policy: Policy) {
    this.#simplePairing = policy.security.simplePairing;
    this.#identity = identity;
    this.hci = new HciHost(surroundings);
    this.gap = new Gap(this.hci);
    this.gap.onPage = (address, answer) =>
      policy.page ? policy.page(address, answer) : answer(Status.success);
    this.hci.powerChanged = () =>
      surroundings.port.powered
        ? this.start()
        : this.stop(new BluerigError('disconnected', 'The adapter was switched off.'));
    this.hci.onLink = (link) => {
      const { security, sideOf = () => security } = policy;
      const peer = new Peer(link, this, new ClassicSecurity(link, this.hci, security), sideOf);
      this.peers.set(peer.address, peer);
      peer.onLost = (reason) => {
        this.peers.delete(peer.address);
        policy.disconnected?.(peer, reason);
      };
      policy.connected?.(peer);
    };
    this.registry.onChange = () => {
      if (this.#started) this.#inBackground(this.gap.announce(identity.name, this.registry.classes));
    };
    this.acceptors.set(Psm.rfcomm, {
      mtu: RFCOMM_MTU,
      hasRoom: () => true,
      accept: (dataChannel) => void this.peers.get(dataChannel.peer)?.multiplex(dataChannel, false),
    });
    this.acceptors.set(Psm.sdp, {
      hasRoom: () => true,
      accept: (dataChannel) => {
        const server = new SdpServer(this.registry);
        dataChannel.onData = (request) => {
          const answer = (): Buffer => server.answer(request, dataChannel.room);
          if (policy.sdp) policy.sdp(request, dataChannel, answer);
          else dataChannel.send(answer());
        };
      },
    });
  }

  start(): void {
    this.#started = this.hci
      .start()
      .then(() => this.gap.configure(this.#identity, this.registry.classes, this.#simplePairing));
    this.#inBackground(this.#started);
  }

  stop(error: BluerigError): void {
    this.#started = undefined;
    this.hci.stop(error);
    this.gap.stop(error);
  }

  /** Lets time pass for work that needs the adapter. */
  perform<T>(work: () => Promise<T>): Promise<T> {
    const started =
      this.#started ??
      Promise.reject(new BluerigError('disconnected', 'The adapter is off. Switch it on first.'));
    return this.hci.surroundings.clock.wait(started.then(work));
  }

  /** Two hosts have one link at most, so this may give the one that there is. It stays until it is ended. */
  async connect(address: Address): Promise<Peer> {
    const { peer } = await this.borrow(address);
    this.#borrowers.delete(peer);
    return peer;
  }

  /** A link that had to be made for this ends with the last `giveBack`. */
  async borrow(address: Address): Promise<{ peer: Peer; giveBack: () => Promise<void> }> {
    const peer = await this.perform(async () => {
      const known = this.peers.get(address);
      if (known?.connected) return known;
      await known?.disconnect();
      const paging =
        this.#paging.get(address) ?? this.gap.page(address).finally(() => this.#paging.delete(address));
      this.#paging.set(address, paging);
      await paging;
      const made = this.peers.get(address);
      if (!made) throw new BluerigError('disconnected', 'The link was lost as soon as it was made.');
      this.#borrowers.set(made, this.#borrowers.get(made) ?? 0);
      return made;
    });
    const count = (change: number): number | undefined => {
      const before = this.#borrowers.get(peer);
      if (before !== undefined) this.#borrowers.set(peer, before + change);
      return this.#borrowers.get(peer);
    };
    count(1);
    return { peer, giveBack: async () => (count(-1) === 0 ? peer.disconnect() : undefined) };
  }

  async using<T>(address: Address, work: (peer: Peer) => Promise<T>): Promise<T> {
    const { peer, giveBack } = await this.borrow(address);
    return work(peer).finally(giveBack);
  }

  #inBackground(work: Promise<unknown>): void {
    work.catch((error: unknown) => {
      if (!(error instanceof BluerigError && error.code === 'disconnected'))
        this.hci.surroundings.clock.fail(error);
    });
  }
}
