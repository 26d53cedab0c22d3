// What Android and iOS give a library's native half. It also runs in the app, so it uses nothing of Node.
import type { FoundCharacteristic, Table } from '../../central/gatt/discovery.js';
import type { Advertised, SystemApi, SystemEvent } from '../system/protocol.js';
import { wholeUuid } from './bytes.js';
import { Failure } from './failure.js';
import { NativeAdapter, type AdapterOptions, type PhonePlatform, type PhoneState } from './native-adapter.js';
import { Property, type RemoteDevice, type WriteMode } from './remote-device.js';
import { DUTY_CYCLES, offerTo, withoutIBeacon, type AppState, type Scan } from './scans.js';

const LOST_BOND = 14;

export type PhoneEvent =
  | { about: 'state'; state: PhoneState }
  /** `ended` comes at once, whoever ends the link. */
  | { about: 'bonded' | 'changed' | 'ended'; device: RemoteDevice }
  /** `attempt` is that of the link that has ended. There may be a new one by now. */
  | { about: 'disconnected'; device: RemoteDevice; attempt: number }
  | { about: 'value'; device: RemoteDevice; handle: number; hex: string };

export class NativePhone extends NativeAdapter {
  readonly neverForLocation: boolean | undefined;
  readonly devices = new Map<string, RemoteDevice>();
  readonly listeners = new Set<(event: PhoneEvent) => void>();
  readonly #scans = new Set<Scan>();
  #appState: AppState = 'active';

  constructor(
    system: SystemApi,
    platform: PhonePlatform,
    options: AdapterOptions & { neverForLocation?: boolean },
  ) {
    super(system, platform, options);
    this.neverForLocation = options.neverForLocation;
    system.onEvent((event) => this.#hear(event));
  }

  get appState(): AppState {
    return this.#appState;
  }

  set appState(state: AppState) {
    this.#appState = state;
    if (this.isAndroid) void this.system.call({ do: 'dutyCycle', ...DUTY_CYCLES[state] });
  }

  deviceAt(address: string): RemoteDevice {
    const id = this.platform.deviceId(address);
    const device = this.devices.get(id) ?? {
      id,
      address,
      state: 'disconnected',
      attempt: 0,
      mtu: 23,
      notifying: new Set(),
    };
    this.devices.set(id, device);
    return device;
  }

  isId(id: string): boolean {
    return this.isAndroid
      ? /^([0-9A-F]{2}:){5}[0-9A-F]{2}$/.test(id)
      : String(id).length === 36 && wholeUuid(id) !== undefined;
  }

  /** Android takes any address. iOS knows only the devices that it has seen. */
  deviceOf(id: string): RemoteDevice | undefined {
    if (!this.isId(id)) return undefined;
    return this.isAndroid ? this.deviceAt(id.toLowerCase()) : this.devices.get(id.toUpperCase());
  }

  /** Returns false if Android throttles the scan. One that fails on iOS seems to run, since Core Bluetooth has no error for that. */
  async startScan(scan: Scan): Promise<boolean> {
    this.checkUsable('scan');
    this.#scans.add(scan);
    let hasStarted = false;
    try {
      hasStarted = (await this.ask({ do: 'listen' })) !== 'throttled';
      return hasStarted;
    } catch (error) {
      if (this.isAndroid) throw error;
      return true;
    } finally {
      if (!hasStarted) this.stopScan(scan);
    }
  }

  stopScan(scan: Scan | undefined): void {
    if (scan && this.#scans.delete(scan) && this.#scans.size === 0)
      void this.system.call({ do: 'stopListening' });
  }

  /** `null` waits for ever. */
  async connect(device: RemoteDevice, timeoutMs?: number | null): Promise<void> {
    if (device.state === 'disconnected') {
      device.state = 'connecting';
      device.status = undefined;
    }
    const { attempt, address } = device;
    const cancelled = new Failure('cancelled', 'The attempt to connect was cancelled.');
    try {
      this.checkUsable();
      device.mtu = await this.ask({ do: 'connect', address, timeoutMs });
    } catch (error) {
      if (attempt !== device.attempt) this.checkUsable();
      if (attempt !== device.attempt) throw device.status === undefined ? cancelled : error;
      device.state = 'disconnected';
      device.status = this.platform.status?.ofFailure((error as Failure).reason);
      if (device.status === LOST_BOND)
        this.warn(
          `The device ${device.id} has lost the keys of its bond, so iOS refuses it until the user forgets it in Settings. In a test, phone.forget(id) does that.`,
        );
      device.attempt++;
      throw error;
    }
    if (attempt !== device.attempt) throw cancelled;
    device.state = 'connected';
  }

  /** Without `tells`, no event follows. */
  async disconnect(device: RemoteDevice, tells = true): Promise<void> {
    if (device.state === 'disconnected') return;
    const { attempt } = device;
    const ended = this.system.call({ do: 'disconnect', address: device.address });
    this.#forgetLink(device, undefined);
    await ended;
    if (tells) this.#tell({ about: 'disconnected', device, attempt });
  }

  async discover(device: RemoteDevice): Promise<Table> {
    const { address, attempt } = device;
    const { table } = await this.ask({ do: 'discover', address });
    const mtu = await this.ask({ do: 'mtu', address });
    // The system gives the MTU of a link that has ended too, and the next link must not inherit the table.
    if (attempt !== device.attempt) throw new Failure('disconnected', 'The link ended first.');
    device.mtu = mtu;
    return (device.table = table);
  }

  read({ address }: RemoteDevice, handle: number): Promise<string> {
    return this.ask({ do: 'read', address, handle });
  }

  async write({ address }: RemoteDevice, handle: number, hex: string, mode: WriteMode): Promise<void> {
    await this.ask({ do: 'write', address, handle, hex, mode });
  }

  async readRssi(device: RemoteDevice): Promise<number> {
    return (device.rssi = await this.ask({ do: 'rssi', address: device.address }));
  }

  /** Notifications, where a characteristic has indications too, unless `prefer` says otherwise. */
  async setNotifying(
    device: RemoteDevice,
    found: FoundCharacteristic,
    on: boolean,
    prefer = Property.notify,
  ): Promise<void> {
    const offered = found.properties & prefer || found.properties & (Property.notify | Property.indicate);
    const kind = !on ? 'none' : offered === Property.notify ? 'notify' : 'indicate';
    const { notifying, address } = device;
    // A device may notify before it answers.
    if (on) notifying.add(found.handle);
    else notifying.delete(found.handle);
    try {
      await this.ask({ do: 'subscribe', address, characteristic: found, kind });
    } catch (error) {
      notifying.delete(found.handle);
      throw error;
    }
  }

  /** Android connects for it if need be, unseen by the app. */
  async bond({ address, state }: RemoteDevice, passkey: string | undefined): Promise<void> {
    this.checkUsable();
    await this.ask({ do: 'connect', address });
    try {
      await this.ask({ do: 'bond', address, passkey });
    } finally {
      if (state === 'disconnected' && this.deviceAt(address).state === state)
        await this.ask({ do: 'disconnect', address });
    }
  }

  /** Ends the link and removes the bond, as the user does in the settings. Rejects if there is no bond. */
  async forget(device: RemoteDevice): Promise<void> {
    if (!this.isAndroid) device.name = undefined;
    void this.disconnect(device);
    await this.ask({ do: 'unbond', address: device.address });
  }

  protected conditionsChanged(isNewState: boolean): void {
    const { state } = this;
    if (state !== 'on' || !this.has('scan')) for (const scan of this.#scans) this.stopScan(scan);
    if (isNewState) this.#tell({ about: 'state', state });
    if (state === 'on' && this.has('connect')) return;
    for (const device of this.devices.values()) {
      const { attempt } = device;
      const hadLink = device.state === 'connected';
      void this.disconnect(device, false);
      if (hadLink) this.#tell({ about: 'disconnected', device, attempt });
    }
  }

  #forgetLink(device: RemoteDevice, status: number | undefined): void {
    Object.assign(device, {
      state: 'disconnected',
      attempt: device.attempt + 1,
      table: undefined,
      rssi: undefined,
      mtu: 23,
      status,
    });
    device.notifying.clear();
    this.#tell({ about: 'ended', device });
  }

  #hear(event: SystemEvent): void {
    if (event.about === 'power') return this.powerSwitched(event.on);
    if (event.about === 'advertised') return this.#hearAdvertisement(event.advertised);
    const device = this.deviceAt(event.address);
    if (event.about === 'named') device.name = event.name;
    else if (event.about === 'value') {
      if (device.notifying.has(event.handle)) this.#tell({ ...event, device });
    } else if (event.about === 'paired' && event.identity) this.#tell({ about: 'bonded', device });
    else if (event.about === 'changed' && device.table) this.#servicesChanged(device);
    else if (event.about === 'lost' && device.state !== 'disconnected') {
      const { attempt } = device;
      this.#forgetLink(device, this.platform.status?.ofReason(event.reason));
      this.#tell({ about: 'disconnected', device, attempt });
    }
  }

  /** Neither library passes this on to the app. */
  #servicesChanged(device: RemoteDevice): void {
    this.#tell({ about: 'changed', device });
    if (this.isAndroid) return;
    device.table = [];
    device.notifying.clear();
    this.warn(
      `The device ${device.id} has changed its services, so iOS has dropped them without telling the app. Discover them and subscribe again.`,
    );
  }

  #hearAdvertisement(heard: Advertised): void {
    const device = this.deviceAt(heard.address);
    const advertised = this.isAndroid ? heard : withoutIBeacon(this, heard);
    device.advertised = advertised;
    device.name = (this.isAndroid ? undefined : heard.cachedName) ?? heard.name ?? device.name;
    for (const scan of new Set(this.#scans))
      if (this.#scans.has(scan)) offerTo(scan, this, device, advertised);
  }

  #tell(event: PhoneEvent): void {
    for (const listener of this.listeners) listener(event);
  }
}
