// With att-client.ts and gap-commands.ts, the only place that reaches into noble's private fields.

import { lacksFrameHeader } from '../../bluetooth/acl.js';
import type { Address, TypedAddress } from '../../bluetooth/address.js';
import { DataType, readStructures, structure } from '../../bluetooth/advertising.js';
import { AdvertisingType, Events, PacketType } from '../../bluetooth/hci.js';
import type { Timer } from '../../sim/clock.js';
import type { Host } from '../../sim/stacks/load.js';
import {
  loadNoble,
  type Noble,
  type NobleAclStream,
  type NobleGatt,
  type NobleHci,
  type NoblePeripheral,
} from '../../sim/stacks/noble.js';
import { MILLISECOND_US } from '../../text/duration.js';
import { mendGatt } from './att-client.js';
import { GapCommands, type Report } from './gap-commands.js';

/** noble's objects for one connection. */
export interface NobleConnection {
  peripheral: NoblePeripheral;
  handle: number;
  hci: NobleHci;
  gatt: NobleGatt;
  stream: NobleAclStream;
  own: TypedAddress;
  /** The other side's controller has taken all that was sent. */
  isFlushed(): boolean;
}

interface NobleEvents {
  packetsCompleted(): void;
  /** Any other HCI event. */
  event(packet: Buffer): void;
  advertisingReport(report: Report): void;
  /** The scan that heard it goes on. */
  stillExpects(address: Address): boolean;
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

export class NobleHost {
  readonly noble: Noble;
  readonly gap: GapCommands;

  constructor(host: Host, events: NobleEvents) {
    this.noble = loadNoble({ ...host, callbacksOnly: true }, mendGatt);
    const hci = this.noble._bindings._hci;
    const [stockReport] = hci.listeners('leAdvertisingReport') as Listener[];
    const unanswered = new Map<Address, Timer>();

    const hear = (heard: Report): void => {
      const { type, from, data, rssi } = heard;
      const { address } = from;
      const report = (): void =>
        stockReport?.(0, type, address, from.type ? 'random' : 'public', withoutShortStructures(data), rssi);
      events.advertisingReport(heard);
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
  }

  get powered(): boolean {
    return this.noble._state === 'poweredOn';
  }

  /** A request that the adapter never got would block all later ones. */
  forgetPendingConnection(): void {
    this.noble._bindings._pendingConnectionUuid = null;
  }

  /** noble merges each advertisement into the last one, so a name that is gone would stay. */
  forgetDiscoveries(): void {
    this.noble._peripherals = {};
    this.noble._bindings._gap._discoveries = {};
  }

  connectionTo(peripheral: NoblePeripheral): NobleConnection {
    const { _hci: hci, _handles: handles, _gatts: gatts, _aclStreams: streams } = this.noble._bindings;
    const handle = handles[peripheral.id] ?? 0;
    const [gatt, stream] = [gatts[peripheral.id], streams[handle]];
    if (!gatt || !stream) throw new Error('noble reported a connection that it does not have.');
    const isFlushed = (): boolean =>
      hci._aclQueue.length === 0 && hci._aclConnections.get(handle)?.pending === 0;
    return { peripheral, handle, hci, gatt, stream, own: this.gap.own, isFlushed };
  }
}
