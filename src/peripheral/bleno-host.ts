import { lacksFrameHeader } from '../bluetooth/acl.js';
import type { Address, TypedAddress } from '../bluetooth/address.js';
import { Commands, Events, leEventMask, PacketType, readConnectionComplete, Role } from '../bluetooth/hci.js';
import { bitOf, Phy } from '../bluetooth/phy.js';
import type { Bond } from '../host/smp/keys.js';
import type { DeviceSpec } from '../scenario/device-spec.js';
import { rotate } from '../sim/rotate.js';
import { loadBleno, type BlenoHci, type BlenoStack } from '../sim/stacks/bleno.js';
import type { Host } from '../sim/stacks/load.js';
import {
  extendedAdvertiser,
  legacyAdvertiser,
  legacyTypeOf,
  type Advertisement,
  type Advertiser,
} from './advertisers.js';

const DEVICE_PRIVACY = 1;
const NO_KEY = new Uint8Array(16);
/** With a resolving list, only the enhanced event has the address that pairing needs. */
const WITH_ENHANCED_EVENT = leEventMask([
  Events.leEnhancedConnectionComplete,
  Events.leConnectionUpdateComplete,
  Events.leLongTermKeyRequest,
]);

export interface NewLink {
  handle: number;
  own: TypedAddress;
  peer: TypedAddress;
}

interface HostedConnection {
  receive(channel: number, pdu: Buffer): void;
  /** Any HCI event that may concern it. */
  event(packet: Buffer): void;
  /** The controller has room again. */
  flush(): void;
  close(): void;
}

export interface HostEvents<Connection> {
  ready(): void;
  accept(link: NewLink): Connection;
  connected(connection: Connection): void;
  disconnected(connection: Connection, reason: number): void;
}

/** One bleno, mended to keep several connections, and to advertise only when and how it is told. */
export class BlenoHost<Connection extends HostedConnection> {
  readonly stack: BlenoStack;
  readonly connections = new Map<number, Connection>();
  readonly #hci: BlenoHci;
  readonly #advertiser: Advertiser;
  #randomAddress: Address | undefined;
  #listedOnly = false;
  /** The parameters of the advertising that goes on. After a connection, it may have stopped. */
  #advertised: string | undefined;

  constructor(host: Host, spec: DeviceSpec, events: HostEvents<Connection>) {
    this.stack = loadBleno({ ...host, hasSecurityManager: true });
    const { bleno } = this.stack;
    const { extended, phy: advertisingPhy } = spec.advertising.given;
    const bindings = bleno._bindings;
    const hci = (this.#hci = bindings._hci);
    const phys = spec.phy && { anyPhy: 0, txPhys: bitOf(Phy[spec.phy]), rxPhys: bitOf(Phy[spec.phy]) };
    this.#advertiser = extended ? extendedAdvertiser(bleno, advertisingPhy) : legacyAdvertiser(bleno);

    bindings.onLeConnComplete = (status, handle, role, addressType, address) => {
      if (status !== 0 || role !== Role.peripheral) return;
      this.#advertised = 'unknown';
      const peer = { type: Number(addressType === 'random'), address };
      const connection = events.accept({ handle, own: this.#own, peer });
      this.connections.set(handle, connection);
      if (phys) this.command(Commands.leSetPhy.write({ handle, ...phys, coding: 0 }));
      events.connected(connection);
    };
    bindings.onDisconnComplete = (handle, reason) => {
      const connection = this.connections.get(handle);
      this.connections.delete(handle);
      connection?.close();
      if (connection) events.disconnected(connection, reason);
    };
    bindings.onEncryptChange = () => {};
    bindings.onAclDataPkt = (handle, channel, pdu) => this.connections.get(handle)?.receive(channel, pdu);

    const stockReceive = hci.onSocketData.bind(hci);
    hci.onSocketData = (packet) => {
      if (packet[0] !== PacketType.event) return lacksFrameHeader(packet) ? undefined : stockReceive(packet);
      // bleno overlooks the end of any connection but its newest.
      const ended = Events.disconnectionComplete.read(packet);
      if (ended) hci._mainHandle = ended.handle;
      const made = readConnectionComplete(packet);
      stockReceive(made ? Events.leConnectionComplete.write(made) : packet);
      if (ended || Events.completedPackets.matches(packet)) this.#flush();
      else for (const connection of this.connections.values()) connection.event(packet);
    };

    bleno.on('stateChange', (state) => {
      if (state !== 'poweredOn') return;
      if (extended || spec.pairing.bondedOnly)
        this.command(Commands.leSetEventMask.write({ mask: WITH_ENHANCED_EVENT }));
      if (phys) this.command(Commands.leSetDefaultPhy.write(phys));
      events.ready();
    });
  }

  /** Updates wait in our bounded queues while the controller is full, not in bleno's endless one. */
  get hasRoom(): boolean {
    return this.#hci._aclOutQueue.length === 0;
  }

  get #own(): TypedAddress {
    return this.#randomAddress
      ? { type: 1, address: this.#randomAddress }
      : { type: 0, address: this.#hci.address };
  }

  get #isReady(): boolean {
    return this.stack.bleno.state === 'poweredOn';
  }

  command(packet: Buffer): void {
    this.#hci._socket.write(packet);
  }

  send(handle: number, channel: number, pdu: Buffer): void {
    this.#hci.queueAclDataPkt(handle, channel, pdu);
  }

  disconnect(handle: number): void {
    this.#hci.disconnect(handle);
  }

  /** Stops advertising, and from then on lets only these centrals connect. With none, all may. */
  admitOnly(bonds: readonly Bond[]): void {
    if (!this.#isReady) return;
    this.advertise(undefined);
    this.#listedOnly = bonds.length > 0;
    this.command(Commands.leClearAcceptList.write({}));
    this.command(Commands.leClearResolvingList.write({}));
    for (const { peer, resolvingKey: peerKey } of bonds) {
      const named = { addressType: peer.type, address: peer.address };
      this.command(Commands.leAddToAcceptList.write(named));
      if (!peerKey) continue;
      this.command(Commands.leAddToResolvingList.write({ ...named, peerKey, localKey: NO_KEY }));
      this.command(Commands.leSetPrivacyMode.write({ ...named, mode: DEVICE_PRIVACY }));
    }
    this.command(Commands.leSetAddressResolution.write({ enable: 1 }));
  }

  /** Without a random address, from the public one. */
  advertise(wanted: Advertisement | undefined, randomAddress?: Address): void {
    if (!this.#isReady) return;
    const parameters = wanted && `${legacyTypeOf(wanted)} ${wanted.intervalUs} ${randomAddress}`;
    if (wanted && parameters === this.#advertised && this.#advertiser.updates(wanted))
      return this.#advertiser.update(wanted);
    if (this.#advertised) this.#advertiser.stop();
    this.#advertised = parameters;
    if (!wanted) return;
    this.#randomAddress = randomAddress;
    this.#advertiser.start(wanted, this.#own, this.#listedOnly);
  }

  #flush(): void {
    for (const connection of this.connections.values()) connection.flush();
    rotate(this.connections);
  }
}
