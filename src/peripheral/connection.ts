import { Channel, rejectionOf, type ChannelLayer } from '../bluetooth/acl.js';
import type { Address } from '../bluetooth/address.js';
import { Att } from '../bluetooth/att.js';
import { MAX_VALUE_BYTES } from '../bluetooth/bytes.js';
import { parameterRequest } from '../bluetooth/connection-parameters.js';
import { BluerigError } from '../bluetooth/errors.js';
import { INTERVAL_UNIT_US, TIMEOUT_UNIT_US } from '../bluetooth/hci.js';
import { Subscription } from '../bluetooth/properties.js';
import { Reason } from '../bluetooth/status.js';
import { GATT } from '../bluetooth/uuid.js';
import type { Protection } from '../host/pairing/policy.js';
import type { SmpLink } from '../host/smp/exchange.js';
import type { OwnIdentity } from '../host/smp/keys.js';
import type { ConnectionParameters } from '../scenario/schema/actions.js';
import type { Timer } from '../sim/clock.js';
import type { Controller } from '../sim/controller.js';
import type { Random } from '../sim/random.js';
import { AttChannel } from './att-channel.js';
import type { AttributeTable, Placed, PlacedCharacteristic } from './attribute-table.js';
import type { BlenoHost, NewLink } from './bleno-host.js';

import { TimerGroup } from '../sim/timer-group.js';
import type { DeviceBond } from './bonds.js';
import type { DeviceParts, LinkAccess } from './link-access.js';
import { SecurityChannel } from './security-channel.js';
import { Subscriptions } from './subscriptions.js';
import type { Slot } from './values.js';

/** The device, and what it wants to hear of its links. */
interface ConnectionOwner extends DeviceParts {
  readonly controller: Controller;
  written(writer: Connection, attribute: Placed): void;
  subscriptionChanged(connection: Connection, characteristic: PlacedCharacteristic): void;
  readonly identity: OwnIdentity;
  readonly pairingRandom: Random;
}

/** The device's side of its link to one central. */
export class Connection implements LinkAccess {
  readonly peripheral: ConnectionOwner;
  readonly address: Address;
  readonly handle: number;
  readonly subscriptions: Subscriptions;
  readonly security: SecurityChannel;
  channels: ChannelLayer | undefined;
  /** Run once, when nothing more can be sent. */
  readonly closers = new Set<() => void>();
  readonly #host: BlenoHost<Connection>;

  readonly #att: AttChannel;

  readonly #timers: TimerGroup;
  #open = true;
  #lastSignalId = 0x80;

  constructor(peripheral: ConnectionOwner, host: BlenoHost<Connection>, { handle, own, peer }: NewLink) {
    this.peripheral = peripheral;
    this.address = peer.address;
    this.handle = handle;
    this.#host = host;
    this.#timers = new TimerGroup(peripheral.clock);
    this.subscriptions = new Subscriptions(this);
    this.#att = new AttChannel(this, host.stack, this.subscriptions, {
      written: (attribute) => peripheral.written(this, attribute),
      configured: () => this.#shareWithBond(),
      subscriptionChanged: (characteristic) => peripheral.subscriptionChanged(this, characteristic),
    });
    const link: SmpLink = {
      isCentral: false,
      handle,
      own,
      peer,
      timers: this.#timers,
      random: peripheral.pairingRandom,
      send: (pdu) => this.send(Channel.security, pdu),
      command: (packet) => host.command(packet),
    };
    this.security = new SecurityChannel(this, link, peripheral.identity, () => {
      this.#shareWithBond();
      this.#resumeWatching(this.security.provenBond?.watching, this.security.provenBond?.uninformed);
    });
  }

  get open(): boolean {
    return this.#open;
  }

  get mtu(): number {
    return this.#att.server.mtu;
  }

  get protection(): Protection | undefined {
    return this.security.protection;
  }

  get bond(): DeviceBond | undefined {
    return this.security.bond;
  }

  get hasRoom(): boolean {
    return this.#open && this.#host.hasRoom;
  }

  receive(channel: number, pdu: Buffer): void {
    if (!this.#open) return;
    if (channel !== Channel.att && channel !== Channel.security) {
      const rejection = !this.channels && rejectionOf(channel, pdu);
      return rejection ? this.send(channel, rejection) : this.channels?.receive(channel, pdu);
    }
    if (pdu.length === 0) return;
    if (channel === Channel.security) return this.security.receive(pdu);
    if (pdu[0] !== Att.confirmation.opcode) return this.#att.receive(pdu);
    const { provenBond } = this.security;
    if (this.subscriptions.confirm()?.spec.uuid === GATT.serviceChanged && provenBond)
      provenBond.uninformed = false;
  }

  send(channel: number, pdu: Buffer): void {
    if (this.#open) this.#host.send(this.handle, channel, pdu);
  }

  sendAtt(pdu: Buffer): void {
    this.send(Channel.att, pdu);
  }

  subscribesTo(slot: Slot): boolean {
    const characteristic = this.peripheral.table.publishing(slot);
    return characteristic !== undefined && this.subscriptions.bitsOf(characteristic) !== 0;
  }

  /** In as many notifications or indications as it takes. */
  sendMessage(slot: Slot, bytes: Uint8Array, split = Infinity): void {
    const characteristic = this.peripheral.table.publishing(slot);
    const room = Math.min(split, this.mtu - 3, MAX_VALUE_BYTES);
    for (let at = 0; characteristic && (at === 0 || at < bytes.length); at += room)
      this.subscriptions.publish(
        characteristic,
        bytes.length <= room ? bytes : bytes.subarray(at, at + room),
      );
  }

  requestMtu(): void {
    this.#att.requestMtu();
  }

  requestParameters({ minIntervalUs, maxIntervalUs, latency, timeoutUs }: ConnectionParameters): void {
    const values = {
      minInterval: Math.round(minIntervalUs / INTERVAL_UNIT_US),
      maxInterval: Math.round(maxIntervalUs / INTERVAL_UNIT_US),
      latency,
      timeout: Math.round(timeoutUs / TIMEOUT_UNIT_US),
    };
    this.#lastSignalId = (this.#lastSignalId % 0xff) + 1;
    this.send(Channel.signaling, parameterRequest(this.#lastSignalId, values));
  }

  event(packet: Buffer): void {
    if (this.#open) this.security.manager.event(packet);
  }

  flush(): void {
    this.subscriptions.flush();
  }

  tableChanged(earlier: AttributeTable, announce: boolean): void {
    const watching = this.#isWatching(earlier);
    this.subscriptions.clear();
    this.#att.server.changeTable(this.peripheral.table);
    this.#resumeWatching(watching, announce);
  }

  after(delayUs: number, run: () => void): Timer {
    return this.#timers.after(delayUs, run);
  }

  disconnect(): void {
    this.close();
    this.#host.disconnect(this.handle);
  }

  break(reason: number = Reason['low-resources']): void {
    this.close();
    const link = this.peripheral.controller.connections.get(this.handle)?.link;
    // An outside controller can only be asked to disconnect.
    if (link) link.break(reason);
    else this.#host.disconnect(this.handle);
  }

  /** From now on nothing is sent or served. */
  close(): void {
    const wasOpen = this.#open;
    this.#open = false;
    for (const closer of wasOpen ? this.closers : []) closer();
    this.#timers.cancelAll();
    const error = new BluerigError('disconnected', 'The link was lost.');
    this.security.manager.lose(error);
    this.channels?.lose(error);
  }

  #isWatching({ serviceChanged }: AttributeTable): boolean {
    return serviceChanged !== undefined && this.subscriptions.bitsOf(serviceChanged) !== 0;
  }

  #shareWithBond(): void {
    const { provenBond: bond } = this.security;
    const { table } = this.peripheral;
    if (!bond) return;
    this.subscriptions.shareWith(bond.configurations);
    if (table.serviceChanged && bond.configurations.has(table.serviceChanged))
      bond.watching = this.#isWatching(table);
  }

  #resumeWatching(watching = false, announce = false): void {
    const { serviceChanged } = this.peripheral.table;
    if (!serviceChanged || !watching) return;
    this.subscriptions.configure(serviceChanged, Subscription.indicate);
    if (announce) this.subscriptions.publish(serviceChanged);
  }
}
