// With att-client.ts, the only place that reaches into noble's private fields.

import { lacksFrameHeader } from '../../bluetooth/acl.js';
import type { Address } from '../../bluetooth/address.js';
import { DataType, readStructures, structure } from '../../bluetooth/advertising.js';
import { AdvertisingType, Events, INTERVAL_UNIT_US } from '../../bluetooth/hci.js';
import type { Timer } from '../../sim/clock.js';
import type { Host } from '../../sim/stacks/load.js';
import {
  loadNoble,
  type Noble,
  type NobleAclStream,
  type NobleGatt,
  type NobleHci,
  type NoblePeripheral,
  type NobleSmp,
} from '../../sim/stacks/noble.js';
import { MILLISECOND_US } from '../../text/duration.js';
import { mendGatt } from './att-client.js';

/** noble's objects for one connection. */
export interface NobleLink {
  peripheral: NoblePeripheral;
  handle: number;
  hci: NobleHci;
  gatt: NobleGatt;
  stream: NobleAclStream;
  smp: NobleSmp;
  /** The other side's controller has taken all that was sent. */
  isFlushed(): boolean;
}

interface NobleEvents {
  packetsCompleted(): void;
  intervalChanged(intervalUs: number): void;
  advertisingReport(type: number, address: Address, data: Buffer): void;
  /** The scan that heard it goes on. */
  stillExpects(address: Address): boolean;
}

type Report = (...details: unknown[]) => void;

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

  constructor(host: Host, events: NobleEvents) {
    this.noble = loadNoble({ ...host, callbacksOnly: true }, mendGatt);
    const hci = this.noble._bindings._hci;
    const stockReceive = hci.onSocketData.bind(hci);
    hci.onSocketData = (packet) => {
      if (lacksFrameHeader(packet)) return;
      stockReceive(packet);
      if (Events.completedPackets.matches(packet)) events.packetsCompleted();
      const updated = Events.leConnectionUpdateComplete.read(packet);
      if (updated?.status === 0) events.intervalChanged(updated.interval * INTERVAL_UNIT_US);
    };
    const [stockReport] = hci.listeners('leAdvertisingReport') as Report[];
    hci.removeAllListeners('leAdvertisingReport');
    const unanswered = new Map<Address, Timer>();
    hci.on(
      'leAdvertisingReport',
      (status: number, type: number, address: Address, addressType: string, data: Buffer, rssi: number) => {
        const report = (): void =>
          stockReport?.(status, type, address, addressType, withoutShortStructures(data), rssi);
        events.advertisingReport(type, address, data);
        unanswered.get(address)?.cancel();
        unanswered.delete(address);
        // noble waits for a scan response or a second report, and the duplicate filter lets no second one through.
        if (type < AdvertisingType.nonConnectable)
          unanswered.set(
            address,
            host.clock.after(
              SCAN_RESPONSE_WAIT_US,
              () => unanswered.delete(address) && events.stillExpects(address) && report(),
            ),
          );
        report();
      },
    );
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

  linkTo(peripheral: NoblePeripheral): NobleLink {
    const { _hci: hci, _handles: handles, _gatts: gatts, _aclStreams: streams } = this.noble._bindings;
    const handle = handles[peripheral.id] ?? 0;
    const [gatt, stream] = [gatts[peripheral.id], streams[handle]];
    if (!gatt || !stream) throw new Error('noble reported a connection that it does not have.');
    const isFlushed = (): boolean =>
      hci._aclQueue.length === 0 && hci._aclConnections.get(handle)?.pending === 0;
    return { peripheral, handle, hci, gatt, stream, smp: stream._smp, isFlushed };
  }
}
