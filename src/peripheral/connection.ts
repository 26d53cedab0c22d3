import { Channel, rejectionOf, type ChannelLayer } from '../bluetooth/acl.js';
import type { Address } from '../bluetooth/address.js';
import { Att } from '../bluetooth/att.js';
import { MAX_VALUE_BYTES } from '../bluetooth/bytes.js';
import { parameterRequest } from '../bluetooth/connection-parameters.js';
import { BluerigError } from '../bluetooth/errors.js';
import { INTERVAL_UNIT_US, TIMEOUT_UNIT_US } from '../bluetooth/hci.js';
import { Reason } from '../bluetooth/status.js';
import type { ConnectionParameters } from '../scenario/schema/actions.js';
import type { Timer } from '../sim/clock.js';
import type { Controller } from '../sim/controller.js';
import type { BlenoAclStream } from '../sim/stacks/bleno.js';
import { AttChannel } from './att-channel.js';
import type { Placed, PlacedCharacteristic } from './attribute-table.js';
import type { BlenoHost } from './bleno-host.js';

import { TimerGroup } from '../sim/timer-group.js';
import type { DeviceParts, LinkAccess } from './link-access.js';
import { SecurityChannel } from './security-channel.js';
import { Subscriptions } from './subscriptions.js';
import type { Slot } from './values.js';

/** The device, and what it wants to hear of its links. */
interface ConnectionOwner extends DeviceParts {
  readonly controller: Controller;
  written(writer: Connection, attribute: Placed): void;
  subscriptionChanged(connection: Connection, characteristic: PlacedCharacteristic): void;
  encrypted(connection: Connection): void;
  confirmed(connection: Connection, characteristic: PlacedCharacteristic): void;
}

/** The device's side of its link to one central. */
export class Connection implements LinkAccess {
  readonly peripheral: ConnectionOwner;
  readonly address: Address;
  readonly handle: number;
  readonly subscriptions: Subscriptions;
  channels: ChannelLayer | undefined;
  /** Run once, when nothing more can be sent. */
  readonly closers = new Set<() => void>();
  readonly #host: BlenoHost<Connection>;
  readonly #stream: BlenoAclStream;
  readonly #att: AttChannel;
  readonly #security: SecurityChannel;
  readonly #timers: TimerGroup;
  #open = true;
  #lastSignalId = 0x80;

  constructor(
    peripheral: ConnectionOwner,
    host: BlenoHost<Connection>,
    stream: BlenoAclStream,
    handle: number,
    address: Address,
  ) {
    this.peripheral = peripheral;
    this.address = address;
    this.handle = handle;
    this.#host = host;
    this.#stream = stream;
    this.#timers = new TimerGroup(peripheral.clock);
    this.subscriptions = new Subscriptions(this);
    this.#att = new AttChannel(this, host.stack, this.subscriptions, {
      written: (attribute) => peripheral.written(this, attribute),
      subscriptionChanged: (characteristic) => peripheral.subscriptionChanged(this, characteristic),
    });
    this.#security = new SecurityChannel(this, stream);
  }

  get open(): boolean {
    return this.#open;
  }

  get mtu(): number {
    return this.#att.server.mtu;
  }

  get encrypted(): boolean {
    return this.#stream.encrypted ?? false;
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
    if (channel === Channel.security) return this.#security.receive(pdu);
    if (pdu[0] !== Att.confirmation.opcode) return this.#att.receive(pdu);
    const confirmed = this.subscriptions.confirm();
    if (confirmed) this.peripheral.confirmed(this, confirmed);
  }

  send(channel: number, pdu: Buffer): void {
    if (this.#open) this.#stream.write(channel, pdu);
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

  encryptionChanged(encrypted: number): void {
    this.#stream.pushEncrypt(encrypted);
    if (encrypted) this.peripheral.encrypted(this);
  }

  flush(): void {
    this.subscriptions.flush();
  }

  tableChanged(): void {
    this.subscriptions.clear();
    this.#att.server.changeTable(this.peripheral.table);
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
    this.channels?.lose(new BluerigError('disconnected', 'The link was lost.'));
  }
}
