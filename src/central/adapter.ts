import { lacksFrameHeader } from '../bluetooth/acl.js';
import type { Address } from '../bluetooth/address.js';
import { BluerigError } from '../bluetooth/errors.js';
import { Events } from '../bluetooth/hci.js';
import type { Host } from '../sim/stacks/load.js';
import { loadNoble, type Noble, type NoblePeripheral } from '../sim/stacks/noble.js';
import { mendGatt } from './att-client.js';
import { Link, SETUP_PARAMETERS } from './link.js';
import { overlookedIn, sightingOf, type Overlooked, type Sighting } from './sighting.js';

/** One noble, which scans or holds one link. Whatever is aborted is wound up before the next thing starts. */
export class Adapter {
  readonly #host: Host;
  readonly #noble: Noble;
  readonly #overlooked = new Map<Address, Overlooked>();
  readonly #found = new Map<Address, NoblePeripheral>();
  #onSighting: ((sighting: Sighting) => void) | undefined;
  #connecting: NoblePeripheral | undefined;
  #link: Link | undefined;
  #idle: Promise<unknown> = Promise.resolve();

  constructor(host: Host) {
    this.#host = host;
    const noble = (this.#noble = loadNoble({ ...host, callbacksOnly: true }, mendGatt));
    const hci = noble._bindings._hci;

    const stockReceive = hci.onSocketData.bind(hci);
    hci.onSocketData = (packet) => {
      if (lacksFrameHeader(packet)) return;
      stockReceive(packet);
      if (Events.completedPackets.matches(packet)) this.#link?.packetsCompleted();
    };
    hci.prependListener(
      'leAdvertisingReport',
      (_status, type: number, address: Address, _kind, data: Buffer) => {
        this.#overlooked.set(address, overlookedIn(type, data, this.#overlooked.get(address)));
      },
    );
    noble.on('discover', (peripheral: NoblePeripheral) => {
      const overlooked = this.#overlooked.get(peripheral.address);
      this.#found.set(peripheral.address, peripheral);
      if (overlooked) this.#onSighting?.(sightingOf(peripheral, overlooked));
    });
    noble.on('stateChange', () => {
      if (this.powered) return this.#startScanning();
      // A request that the adapter never got would block all later ones.
      noble._bindings._pendingConnectionUuid = null;
      this.#connecting?.emit('connect', new Error('the adapter was switched off'));
    });
  }

  get powered(): boolean {
    return this.#noble._state === 'poweredOn';
  }

  /** Settles once the last link, or attempt at one, is over. */
  get idle(): Promise<unknown> {
    return this.#idle;
  }

  /** Reports each device once, until `signal` aborts. While the adapter is off, it waits. */
  async scan(onSighting: (sighting: Sighting) => void, signal: AbortSignal): Promise<void> {
    await this.#idle;
    if (signal.aborted) return;
    this.#onSighting = onSighting;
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

  /** To a device that the last scan found. */
  connect(address: Address, signal: AbortSignal): Promise<Link> {
    const attempt = new Promise<Link>((resolve, reject) => {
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
        this.#link = new Link(this.#noble, peripheral, this.#host);
        if (signal.aborted) this.#link.end();
        resolve(this.#link);
      });
      peripheral.connect(SETUP_PARAMETERS);
    });
    this.#idle = attempt.then(
      (link) => link.ended,
      () => {},
    );
    return attempt;
  }

  #startScanning(): void {
    if (!this.#onSighting || !this.powered) return;
    // noble merges each advertisement into the last one, so a name that is gone would stay.
    this.#noble._peripherals = {};
    this.#noble._bindings._gap._discoveries = {};
    this.#found.clear();
    this.#overlooked.clear();
    this.#noble.startScanning([], false);
  }

  #stopScanning(): void {
    this.#onSighting = undefined;
    if (this.powered) this.#noble.stopScanning();
  }
}
