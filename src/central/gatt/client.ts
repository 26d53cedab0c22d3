import type { Address } from '../../bluetooth/address.js';
import type { Host } from '../../sim/stacks/load.js';
import { Adapter } from './adapter.js';
import { GattConnection, type ConnectionOptions, type PeerRecord } from './connection.js';
import type { Sighting } from './sighting.js';

/**
 * What an operating system gives an app: it scans, connects and remembers bonds. It never reads or
 * reconnects by itself. One app or scan uses it at a time.
 */
export class GattClient {
  readonly host: Host;
  busy = false;
  readonly #adapter: Adapter;
  readonly #records = new Map<Address, PeerRecord>();

  constructor(host: Host) {
    this.host = host;
    this.#adapter = new Adapter(host);
  }

  get powered(): boolean {
    return this.#adapter.powered;
  }

  /** Settles once the last link, or attempt at one, is over. */
  get idle(): Promise<unknown> {
    return this.#adapter.idle;
  }

  /** Reports each device once, until `signal` aborts. While the adapter is off, it waits. */
  scan(onSighting: (sighting: Sighting) => void, signal: AbortSignal): Promise<void> {
    return this.#adapter.scan(onSighting, signal);
  }

  find(isSought: (sighting: Sighting) => boolean, signal: AbortSignal): Promise<Sighting> {
    return this.#adapter.find(isSought, signal);
  }

  /** To a device that the last scan found. `record` is where the bond is kept. */
  async connect(
    address: Address,
    signal: AbortSignal,
    options: ConnectionOptions,
    record = this.recordOf(address),
  ): Promise<GattConnection> {
    return new GattConnection(await this.#adapter.connect(address, signal), record, options);
  }

  recordOf(device: Address): PeerRecord {
    const record = this.#records.get(device) ?? { signCounter: 0 };
    this.#records.set(device, record);
    return record;
  }
}
