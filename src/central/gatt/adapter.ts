import type { Address } from '../../bluetooth/address.js';
import { BluerigError } from '../../bluetooth/errors.js';
import { AdvertisingType } from '../../bluetooth/hci.js';
import type { Host } from '../../sim/stacks/load.js';
import type { Noble, NoblePeripheral } from '../../sim/stacks/noble.js';
import { Connection, SETUP_PARAMETERS } from './connection.js';
import { NobleHost } from './noble-host.js';
import type { GapCommands } from './gap-commands.js';
import { overlookedIn, sightingOf, type Overlooked, type Sighting } from './sighting.js';

/** `record` is the advertisement and its scan response, as they came. */
export type OnSighting = (sighting: Sighting, record: Uint8Array) => void;

/** One noble, which scans or holds one link. Whatever is aborted is wound up before the next thing starts. */
export class Adapter {
  readonly #host: Host;
  readonly #nobleHost: NobleHost;
  readonly #noble: Noble;
  readonly #overlooked = new Map<Address, Overlooked>();
  readonly #found = new Map<Address, NoblePeripheral>();
  /** Of each device's last advertisement, until it is reported. */
  readonly #records = new Map<Address, Buffer[]>();
  #onSighting: OnSighting | undefined;
  #duplicates = false;
  readonly #responded = new Set<Address>();
  #connecting: NoblePeripheral | undefined;
  #connection: Connection | undefined;
  #idle: Promise<unknown> = Promise.resolve();

  constructor(host: Host) {
    this.#host = host;
    this.#nobleHost = new NobleHost(host, {
      stillExpects: (address) => this.#onSighting !== undefined && this.#overlooked.has(address),
      packetsCompleted: () => this.#connection?.packetsCompleted(),
      event: (packet) => this.#connection?.event(packet),
      advertisingReport: (report) => {
        const { address } = report.from;
        if (report.type !== AdvertisingType.scanResponse) this.#records.set(address, []);
        this.#records.get(address)?.push(report.data);
        if (report.type === AdvertisingType.scanResponse) this.#reportIfLate(address);
        this.#overlooked.set(address, overlookedIn(report, this.#overlooked.get(address)));
      },
    });
    const noble = (this.#noble = this.#nobleHost.noble);
    noble.on('discover', (peripheral: NoblePeripheral) => {
      const overlooked = this.#overlooked.get(peripheral.address);
      this.#found.set(peripheral.address, peripheral);
      const record = this.#records.get(peripheral.address);
      this.#records.delete(peripheral.address);
      if (overlooked && (record || !this.#duplicates))
        this.#onSighting?.(sightingOf(peripheral, overlooked), Buffer.concat(record ?? []));
    });
    noble.on('stateChange', () => {
      if (this.powered) return this.#startScanning();
      this.#nobleHost.forgetPendingConnection();
      this.#connecting?.emit('connect', new Error('the adapter was switched off'));
    });
  }

  get powered(): boolean {
    return this.#nobleHost.powered;
  }

  get gap(): GapCommands {
    return this.#nobleHost.gap;
  }

  get idle(): Promise<unknown> {
    return this.#idle;
  }

  async scan(onSighting: OnSighting, signal: AbortSignal, duplicates = false): Promise<void> {
    await this.#idle;
    if (signal.aborted) return;
    this.#onSighting = onSighting;
    this.#duplicates = duplicates;
    signal.addEventListener('abort', () => {
      if (this.#onSighting === onSighting) this.#stopScanning();
    });
    this.#startScanning();
  }

  find(isSought: (sighting: Sighting) => boolean, signal: AbortSignal): Promise<Sighting> {
    return new Promise((resolve, reject) => {
      const onSighting = (sighting: Sighting): void => {
        if (!isSought(sighting)) return;
        this.#stopScanning();
        resolve(sighting);
      };
      this.scan(onSighting, signal).catch(reject);
    });
  }

  connect(address: Address, signal: AbortSignal): Promise<Connection> {
    const attempt = new Promise<Connection>((resolve, reject) => {
      const peripheral = this.#found.get(address);
      const fail = (cause: string): void =>
        reject(new BluerigError('disconnected', `The connection could not be made: ${cause}.`));
      if (!peripheral || !this.powered) return fail('the adapter was switched off');

      this.#connecting = peripheral;
      signal.addEventListener('abort', () => {
        if (this.#connecting === peripheral) this.#noble.cancelConnect(peripheral.id);
      });
      peripheral.once('connect', (error: Error | null) => {
        this.#connecting = undefined;
        if (error) return fail(error.message);
        this.#connection = new Connection(
          this.#nobleHost.connectionTo(peripheral),
          this.#host,
          this.#overlooked.get(address)?.phy,
        );
        if (signal.aborted) this.#connection.end();
        resolve(this.#connection);
      });
      peripheral.connect(SETUP_PARAMETERS);
    });
    this.#idle = attempt.then(
      (connection) => connection.ended,
      () => {},
    );
    return attempt;
  }

  /** Over a slow transport, a device may have been reported before its scan response came, and so without its name. */
  #reportIfLate(address: Address): void {
    const [peripheral, onSighting] = [this.#found.get(address), this.#onSighting];
    const isFirst = !this.#responded.has(address);
    this.#responded.add(address);
    if (!peripheral || !isFirst || this.#duplicates) return;
    // noble has yet to read it.
    this.#host.clock.after(0, () => {
      const overlooked = this.#overlooked.get(address);
      if (overlooked && onSighting === this.#onSighting)
        onSighting?.(sightingOf(peripheral, overlooked), new Uint8Array());
    });
  }

  #startScanning(): void {
    if (!this.#onSighting || !this.powered) return;
    this.#nobleHost.forgetDiscoveries();
    this.#found.clear();
    this.#overlooked.clear();
    this.#records.clear();
    this.#responded.clear();
    this.#noble.startScanning([], this.#duplicates);
  }

  #stopScanning(): void {
    this.#onSighting = undefined;
    if (this.powered) this.#noble.stopScanning();
  }
}
