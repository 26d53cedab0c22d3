import type { Advertised, Attributes, LinkEvent, SystemApi } from '../../system/protocol.js';
import { AdvertisingEvent, type Advertisements } from './advertisements.js';
import { children, Service, type Access } from './attributes.js';
import { Bubbling } from './bubbling.js';
import {
  CHROME,
  disconnected,
  immediately,
  missing,
  stale,
  type ChromeError,
  type Purpose,
} from './chrome-errors.js';
import { ask, failure, notConnected } from './errors.js';
import { Operations } from './operations.js';
import type { Strictness } from './strictness.js';
import { checkNotBlocked } from './uuids.js';

export interface Surroundings {
  system: SystemApi;
  uuids: typeof BluetoothUUID;
  bluetooth: Bubbling;
  strictness: Strictness;
  advertisements: Advertisements;
}

const forgotten = (chrome: ChromeError): DOMException =>
  failure('SecurityError', 'The device was forgotten. Request it again.', chrome);

const outdated = (chrome: ChromeError): DOMException =>
  failure(
    'InvalidStateError',
    'This is from before the device reconnected or changed. Get it again.',
    chrome,
  );

export class Server implements BluetoothRemoteGATTServer {
  readonly device: Device;
  readonly #address: string;
  readonly #surroundings: Surroundings;
  /** Counts links and attempts at one, so that a late answer can tell that it is late. */
  #turn = 0;
  #connecting = 0;
  /** Set while there is a link. */
  #operations: Operations | undefined;
  #discovery: Promise<Access> | undefined;
  #access: Access | undefined;
  #services: Service[] = [];

  constructor(device: Device, address: string, surroundings: Surroundings) {
    this.device = device;
    this.#address = address;
    this.#surroundings = surroundings;
  }

  get connected(): boolean {
    return this.#operations !== undefined;
  }

  async connect(): Promise<this> {
    const { system, strictness } = this.#surroundings;
    if (this.device.forgotten) throw forgotten(CHROME.notAuthorized);
    const turn = this.#turn;
    this.#connecting++;
    const [attempt] = await Promise.allSettled([ask(system, { do: 'connect', address: this.#address })]);
    this.#connecting--;
    if (turn !== this.#turn)
      throw failure(
        'AbortError',
        'The connection was ended while it was being made.',
        CHROME.connectCancelled,
      );
    if (attempt.status === 'rejected') throw attempt.reason;
    this.#operations ??= new Operations(system, strictness, this.#address, attempt.value);
    return this;
  }

  disconnect(): void {
    if (this.connected || this.#connecting > 0)
      void this.#surroundings.system.call({ do: 'disconnect', address: this.#address });
    this.#end('page');
  }

  async getPrimaryService(service: BluetoothServiceUUID): Promise<BluetoothRemoteGATTService> {
    return children(
      await this.getPrimaryServices(this.#surroundings.uuids.getService(service)),
      undefined,
      'service',
    )[0];
  }

  async getPrimaryServices(service?: BluetoothServiceUUID): Promise<Service[]> {
    const uuid = service === undefined ? undefined : this.#surroundings.uuids.getService(service);
    const operations = this.#operationsFor('service');
    this.#permitted(uuid);
    const discovery = (this.#discovery ??= this.#discover(operations));
    const access = await discovery.catch((error: unknown) => {
      if (this.#discovery === discovery) this.#discovery = undefined;
      throw error;
    });
    if (operations.endedBy) throw notConnected(disconnected('service'));
    if (this.#access !== access) throw outdated(missing('service', uuid));
    return access.services(uuid, ({ primary }) => primary);
  }

  hear(event: LinkEvent): void {
    if (event.about === 'value') return this.#access?.listeners.get(event.handle)?.(event.hex);
    if (event.about === 'lost') return this.connected ? this.#end('system') : undefined;
    if (event.about !== 'changed') return;
    const services = this.#services;
    this.#forgetAttributes();
    for (const service of services) if (this.device.allowed.has(service.uuid)) service.fire('servicechanged');
  }

  #end(by: Operations['endedBy']): void {
    const wasConnected = this.connected;
    this.#turn++;
    if (this.#operations) this.#operations.endedBy = by;
    this.#operations = undefined;
    this.#forgetAttributes();
    if (wasConnected) this.device.fire('gattserverdisconnected');
  }

  #forgetAttributes(): void {
    this.#discovery = undefined;
    this.#access = undefined;
    this.#services = [];
  }

  /** Throws without a link. */
  #operationsFor(purpose: Purpose): Operations {
    if (!this.#operations) throw notConnected(immediately(disconnected(purpose)));
    return this.#operations;
  }

  #permitted(service: BluetoothServiceUUID | undefined): string | undefined {
    const { allowed } = this.device;
    const chrome = allowed.size > 0 ? CHROME.notGranted : CHROME.noGrants;
    const uuid =
      service === undefined
        ? undefined
        : checkNotBlocked(this.#surroundings.uuids.getService(service), chrome);
    if (uuid === undefined ? allowed.size > 0 : allowed.has(uuid)) return uuid;
    throw failure(
      'SecurityError',
      `This page may not use ${uuid ?? 'any service'}. Add it to optionalServices in requestDevice().`,
      chrome,
    );
  }

  async #discover(operations: Operations): Promise<Access> {
    const { system, uuids, strictness } = this.#surroundings;
    const turn = this.#turn;
    const attributes: Attributes = await ask(system, { do: 'discover', address: this.#address });
    const access: Access = {
      ...attributes,
      device: this.device,
      uuids,
      strictness,
      operations,
      listeners: new Map(),
      check: (kind, uuid, purpose) => {
        this.#operationsFor(purpose);
        if (this.#access !== access) throw outdated(stale(kind, uuid));
      },
      services: (service, among) => {
        const visible = services.filter(
          ({ uuid }, index) =>
            this.device.allowed.has(uuid) && attributes.table.slice(index, index + 1).some(among),
        );
        return children(visible, this.#permitted(service), 'service');
      },
    };
    const services = attributes.table.map((found) => new Service(found, access));
    if (turn === this.#turn) {
      this.#access = access;
      this.#services = services;
    }
    return access;
  }
}

export class Device extends Bubbling implements BluetoothDevice {
  readonly id: string;
  name: string | undefined;
  readonly gatt: Server;
  watchingAdvertisements = false;
  /** The services that this page has asked for. */
  readonly allowed = new Set<string>();
  /** Those whose manufacturer data it has asked for. */
  readonly companies = new Set<number>();
  forgotten = false;
  readonly #address: string;
  readonly #surroundings: Surroundings;
  #watch: AbortController | undefined;

  constructor({ address, name }: Advertised, surroundings: Surroundings) {
    super(surroundings.strictness, surroundings.bluetooth);
    this.id = surroundings.strictness.platform.deviceId(address);
    this.name = name;
    this.gatt = new Server(this, address, surroundings);
    this.#address = address;
    this.#surroundings = surroundings;
  }

  async forget(): Promise<void> {
    this.#surroundings.strictness.needsFlag('forget');
    this.gatt.disconnect();
    this.#watch?.abort();
    this.allowed.clear();
    this.forgotten = true;
  }

  async watchAdvertisements({ signal }: WatchAdvertisementsOptions = {}): Promise<void> {
    const { strictness, advertisements } = this.#surroundings;
    strictness.needsFlag('watchAdvertisements');
    if (this.forgotten) throw forgotten(CHROME.noGrants);
    const aborted = failure('AbortError', 'The watch for advertisements was aborted.', CHROME.watchAborted);
    if (signal?.aborted) {
      this.#watch?.abort();
      throw aborted;
    }
    const isNew = !this.#watch;
    const watch = (this.#watch ??= new AbortController());
    signal?.addEventListener('abort', () => watch.abort());
    if (!isNew) return;
    watch.signal.addEventListener('abort', () => {
      this.#watch = undefined;
      this.watchingAdvertisements = false;
    });
    await advertisements.listen((advertised) => this.#hear(advertised), watch);
    if (watch.signal.aborted) throw aborted;
    this.watchingAdvertisements = true;
  }

  #hear(advertised: Advertised): void {
    if (advertised.address !== this.#address) return;
    const granted = {
      ...advertised,
      services: advertised.services.filter((uuid) => this.allowed.has(uuid)),
      serviceData: advertised.serviceData.filter(({ uuid }) => this.allowed.has(uuid)),
      manufacturers: advertised.manufacturers.filter(({ company }) => this.companies.has(company)),
    };
    this.name = advertised.name ?? this.name;
    this.fire('advertisementreceived', this, () => new AdvertisingEvent(this, granted));
  }
}
