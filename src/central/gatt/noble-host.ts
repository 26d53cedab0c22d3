// With att-client.ts, the only place that reaches into noble's private fields.

import { lacksFrameHeader } from '../../bluetooth/acl.js';
import type { Address } from '../../bluetooth/address.js';
import { Events, INTERVAL_UNIT_US } from '../../bluetooth/hci.js';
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
}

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
    hci.prependListener(
      'leAdvertisingReport',
      (_status, type: number, address: Address, _kind, data: Buffer) =>
        events.advertisingReport(type, address, data),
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
