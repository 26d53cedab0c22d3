import { lacksFrameHeader } from '../bluetooth/acl.js';
import { NO_ADDRESS, type Address } from '../bluetooth/address.js';
import { ADVERTISING_UNIT_US, AdvertisingType, Commands, Events, Role } from '../bluetooth/hci.js';
import type { DeviceSpec } from '../scenario/device-spec.js';
import { rotate } from '../sim/rotate.js';
import { loadBleno, type BlenoAclStream, type BlenoHci, type BlenoStack } from '../sim/stacks/bleno.js';
import type { Host } from '../sim/stacks/load.js';

const ALL_CHANNELS = 0b111;

export interface Advertisement {
  intervalUs: number;
  connectable: boolean;
  answersScans: boolean;
  data: Buffer;
  scanResponse: Buffer;
}

interface HostedConnection {
  receive(channel: number, pdu: Buffer): void;
  encryptionChanged(encrypted: number): void;
  /** The controller has room again. */
  flush(): void;
  close(): void;
}

export interface HostEvents<Connection> {
  ready(): void;
  accept(stream: BlenoAclStream, handle: number, address: Address): Connection;
  connected(connection: Connection): void;
  disconnected(connection: Connection, reason: number): void;
}

/** One bleno, mended to keep several connections, and to advertise only when and how it is told. */
export class BlenoHost<Connection extends HostedConnection> {
  readonly stack: BlenoStack;
  readonly connections = new Map<number, Connection>();
  readonly #spec: DeviceSpec;
  readonly #hci: BlenoHci;
  #intervalUs: number | undefined;
  #advertisedType: number | 'none' | 'unknown' = 'none';

  constructor(host: Host, spec: DeviceSpec, events: HostEvents<Connection>) {
    this.stack = loadBleno(host);
    this.#spec = spec;
    const { bleno, AclStream } = this.stack;
    const bindings = bleno._bindings;
    const hci = (this.#hci = bindings._hci);

    bindings.onLeConnComplete = (status, handle, role, addressType, address) => {
      if (status !== 0 || role !== Role.peripheral) return;
      this.#advertisedType = 'unknown';
      const stream = new AclStream(
        hci,
        handle,
        spec.addressType,
        spec.addressType === 'public' ? hci.address : spec.address,
        addressType,
        address,
      );
      const connection = events.accept(stream, handle, address);
      this.connections.set(handle, connection);
      events.connected(connection);
    };
    bindings.onDisconnComplete = (handle, reason) => {
      const connection = this.connections.get(handle);
      this.connections.delete(handle);
      connection?.close();
      if (connection) events.disconnected(connection, reason);
    };
    bindings.onEncryptChange = (handle, encrypted) =>
      this.connections.get(handle)?.encryptionChanged(encrypted);
    bindings.onAclDataPkt = (handle, channel, pdu) => this.connections.get(handle)?.receive(channel, pdu);

    const stockReceive = hci.onSocketData.bind(hci);
    hci.onSocketData = (packet) => {
      if (lacksFrameHeader(packet)) return;
      // bleno overlooks the end of any connection but its newest.
      const ended = Events.disconnectionComplete.read(packet);
      if (ended) hci._mainHandle = ended.handle;
      stockReceive(packet);
      if (ended || Events.completedPackets.matches(packet)) this.#flush();
    };

    bleno.on('stateChange', (state) => {
      if (state !== 'poweredOn') return;
      if (spec.addressType === 'random')
        hci._socket.write(Commands.leSetRandomAddress.write({ address: spec.address }));
      events.ready();
    });
  }

  /** Updates wait in our bounded queues while the controller is full, not in bleno's endless one. */
  get hasRoom(): boolean {
    return this.#hci._aclOutQueue.length === 0;
  }

  disconnect(handle: number): void {
    this.#hci.disconnect(handle);
  }

  advertise(wanted: Advertisement | undefined): void {
    const { bleno } = this.stack;
    if (bleno.state !== 'poweredOn') return;
    const type = !wanted
      ? 'none'
      : wanted.connectable
        ? AdvertisingType.connectable
        : AdvertisingType[wanted.scanResponse.length > 0 ? 'scannable' : 'nonConnectable'];
    const hasOtherInterval =
      wanted && wanted.intervalUs !== this.#intervalUs && this.#advertisedType !== 'none';
    const previous = hasOtherInterval ? 'unknown' : this.#advertisedType;
    this.#intervalUs = wanted?.intervalUs;
    this.#advertisedType = type;
    if (type !== previous && previous !== 'none') bleno.stopAdvertising();
    if (!wanted || type === 'none') return;
    if (type === previous) {
      this.#hci.setAdvertisingData(wanted.data);
      this.#hci.setScanResponseData(wanted.scanResponse);
      return;
    }
    const interval = Math.round(wanted.intervalUs / ADVERTISING_UNIT_US);
    this.#hci._socket.write(
      Commands.leSetAdvertisingParameters.write({
        minInterval: interval,
        maxInterval: interval,
        type,
        ownAddressType: Number(this.#spec.addressType === 'random'),
        peerAddressType: 0,
        peerAddress: NO_ADDRESS,
        channels: ALL_CHANNELS,
        filterPolicy: 0,
      }),
    );
    bleno.startAdvertisingWithEIRData(wanted.data, wanted.scanResponse);
  }

  #flush(): void {
    for (const connection of this.connections.values()) connection.flush();
    rotate(this.connections);
  }
}
