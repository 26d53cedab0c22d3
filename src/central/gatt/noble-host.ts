// With att-client.ts and gap-commands.ts, the only place that reaches into noble's private fields.

import { lacksFrameHeader } from '../../bluetooth/acl.js';
import {
  addressFromDigits,
  type Address,
  type AddressType,
  type TypedAddress,
} from '../../bluetooth/address.js';
import { DataType, readStructures, structure } from '../../bluetooth/advertising.js';
import { AdvertisingType, Events, PacketType } from '../../bluetooth/hci.js';
import type { Timer } from '../../sim/clock.js';
import type { Host } from '../../sim/stacks/load.js';
import {
  loadNoble,
  type Noble,
  type NobleAclStream,
  type NobleAdvertisement,
  type NobleGatt,
  type NobleHci,
} from '../../sim/stacks/noble.js';
import { MILLISECOND_US } from '../../text/duration.js';
import { mendGatt } from './att-client.js';
import { GapCommands, type Report } from './gap-commands.js';

/** noble's objects for one connection. */
export interface NobleConnection {
  handle: number;
  hci: NobleHci;
  gatt: NobleGatt;
  stream: NobleAclStream;
  own: TypedAddress;
  /** The other side's controller has taken all that was sent. */
  isFlushed(): boolean;
}

/** A device as noble has parsed its advertisement and its scan response so far. */
export interface Discovery {
  address: Address;
  addressType: AddressType;
  advertisement: NobleAdvertisement;
  rssi: number;
}

export interface NobleEvents {
  powerChanged(): void;
  /** Comes before noble parses the report. Returns false to drop it. */
  advertisingReport(report: Report): boolean;
  discovered(discovery: Discovery): void;
  /** Whether the scan that heard this address still runs. */
  stillExpects(address: Address): boolean;
  connected(address: Address, connection: NobleConnection): void;
  connectFailed(cause: string, status: number): void;
  disconnected(handle: number, reason: number): void;
  packetsCompleted(): void;
  /** Any other HCI event. */
  event(packet: Buffer): void;
}

type Listener = (...details: unknown[]) => void;

const SCAN_RESPONSE_WAIT_US = 20 * MILLISECOND_US;
const LEAST_BYTES: Record<number, number> = {
  [DataType.txPower]: 1,
  [DataType.serviceData16]: 2,
  [DataType.serviceData32]: 4,
  [DataType.serviceData128]: 16,
};

/** noble throws on them, and loses the whole report. */
const withoutShortStructures = (packet: Buffer): Buffer =>
  Buffer.concat(
    readStructures(packet).flatMap(({ type, data }) =>
      data.length < (LEAST_BYTES[type] ?? 0) ? [] : structure(type, data),
    ),
  );

/** One noble, used below its Peripheral objects, which don't outlast a new scan. */
export class NobleHost {
  readonly gap: GapCommands;
  readonly #noble: Noble;

  constructor(host: Host, events: NobleEvents) {
    this.#noble = loadNoble({ ...host, callbacksOnly: true }, mendGatt);
    const bindings = this.#noble._bindings;
    const hci = bindings._hci;
    const [stockReport] = hci.listeners('leAdvertisingReport') as Listener[];
    const unanswered = new Map<Address, Timer>();

    const hear = (heard: Report): void => {
      const { type, from, data, rssi } = heard;
      const { address } = from;
      const report = (): void =>
        stockReport?.(0, type, address, from.type ? 'random' : 'public', withoutShortStructures(data), rssi);
      if (!events.advertisingReport(heard)) return;
      unanswered.get(address)?.cancel();
      unanswered.delete(address);
      report();
      if (type >= AdvertisingType.nonConnectable) return;
      // noble waits for a scan response or a second report, and the duplicate filter lets no second one through.
      const again = (): unknown => unanswered.delete(address) && events.stillExpects(address) && report();
      unanswered.set(address, host.clock.after(heard.expectsResponse ? SCAN_RESPONSE_WAIT_US : 0, again));
    };
    hci.removeAllListeners('leAdvertisingReport');
    hci.on(
      'leAdvertisingReport',
      (_status, type: number, address: Address, addressType: string, data: Buffer, rssi: number) =>
        hear({
          type,
          from: { type: Number(addressType === 'random'), address },
          data,
          rssi,
          expectsResponse: true,
        }),
    );
    this.gap = new GapCommands(hci, hear);

    const stockReceive = hci.onSocketData.bind(hci);
    hci.onSocketData = (packet) => {
      if (packet[0] !== PacketType.event) return lacksFrameHeader(packet) ? undefined : stockReceive(packet);
      if (this.gap.takes(packet)) return;
      stockReceive(packet);
      if (Events.completedPackets.matches(packet)) events.packetsCompleted();
      else events.event(packet);
    };

    for (const name of ['discover', 'connect', 'disconnect', 'rssiUpdate']) bindings.removeAllListeners(name);
    bindings.on(
      'discover',
      (
        _id,
        address: Address,
        addressType: AddressType,
        _connectable,
        advertisement: NobleAdvertisement,
        rssi: number,
      ) => events.discovered({ address, addressType, advertisement, rssi }),
    );
    let status = 0;
    hci.prependListener('leConnComplete', (given: number) => (status = given));
    bindings.on('connect', (id: string, error: Error | null) =>
      error
        ? events.connectFailed(error.message, status)
        : events.connected(addressFromDigits(id), this.#connectionTo(id)),
    );
    hci.on('disconnComplete', (handle: number, reason: number) => events.disconnected(handle, reason));
    this.#noble.on('stateChange', () => events.powerChanged());
  }

  get powered(): boolean {
    return this.#noble._state === 'poweredOn';
  }

  /** Starts afresh, since noble merges each advertisement into the last one, and a name that is gone would stay. */
  startScanning(duplicates: boolean): void {
    this.#noble._bindings._gap._discoveries = {};
    this.#noble._bindings.startScanning([], duplicates);
  }

  stopScanning(): void {
    this.#noble._bindings.stopScanning();
  }

  #connectionTo(id: string): NobleConnection {
    const { _hci: hci, _handles: handles, _gatts: gatts, _aclStreams: streams } = this.#noble._bindings;
    const handle = handles[id] ?? 0;
    const gatt = gatts[id];
    const stream = streams[handle];
    if (!gatt || !stream) throw new Error('noble reported a connection that it does not have.');
    const isFlushed = (): boolean =>
      hci._aclConnections.get(handle)?.pending === 0 && !hci._aclQueue.some((each) => each.handle === handle);
    return { handle, hci, gatt, stream, own: this.gap.own, isFlushed };
  }
}
