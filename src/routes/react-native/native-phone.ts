// What Android and iOS give a library's native half. It also runs in the app, so it uses nothing of Node.
import type { FoundCharacteristic, Table } from '../../central/gatt/discovery.js';
import { PLATFORMS, type Platform } from '../system/platforms.js';
import type { Advertised, Call, SystemApi, SystemEvent, Results } from '../system/protocol.js';
import { wholeUuid } from './bytes.js';

export type PhonePlatform = 'android' | 'ios';
/** Android's BLUETOOTH_SCAN and BLUETOOTH_CONNECT. iOS has one permission for both. */
export type Permission = 'scan' | 'connect';
export type PhoneState = 'on' | 'off' | 'unauthorized';

export const Property = { read: 0x02, writeWithoutResponse: 0x04, write: 0x08, notify: 0x10, indicate: 0x20 };
export const CONFIGURATION = wholeUuid('2902');
/** Android's connection intervals for the priorities balanced, high and low. */
const INTERVALS_MS = [50, 15, 125];

/** `code` is a BluerigError's, or else `off`, `unauthorized` or `away`. */
export class Failure extends Error {
  readonly code: string;
  readonly attCode: number | undefined;

  constructor(code: string, message: string, attCode?: number) {
    super(message);
    this.code = code;
    this.attCode = attCode;
  }
}

export interface RemoteDevice {
  readonly id: string;
  readonly address: string;
  advertised?: Advertised;
  state: 'disconnected' | 'connecting' | 'connected';
  /** Counts the attempts to connect, so that a late answer can tell that it is late. */
  attempt: number;
  mtu: number;
  /** Of this link. */
  table?: Table;
  rssi?: number;
  /** By the value's handle. */
  readonly notifying: Set<number>;
  /** The platform's number for the end of the last link or attempt. Undefined if the app ended it. */
  status?: number;
}

export type PhoneEvent =
  | { about: 'state'; state: PhoneState }
  | { about: 'scanEnded' }
  | { about: 'advertised' | 'disconnected' | 'bonded'; device: RemoteDevice }
  | { about: 'value'; device: RemoteDevice; handle: number; hex: string };

export class NativePhone {
  readonly isAndroid: boolean;
  readonly platform: Platform;
  readonly devices = new Map<string, RemoteDevice>();
  readonly listeners = new Set<(event: PhoneEvent) => void>();
  /** Settles once the state is known. Calls wait for it, in their order. */
  readonly ready: Promise<void>;
  readonly #system: SystemApi;
  readonly #scanners = new Set<object>();
  #powered = false;
  readonly #permitted: Record<Permission, boolean>;
  #away: string | undefined;

  constructor(system: SystemApi, platform: PhonePlatform, permitted = true) {
    this.isAndroid = platform === 'android';
    this.platform = PLATFORMS[platform];
    this.#system = system;
    this.#permitted = { scan: permitted, connect: permitted };
    system.onEvent((event) => this.#hear(event));
    this.ready = this.askPower();
  }

  /** Android has no state for a refused permission. */
  get state(): PhoneState {
    return !this.#permitted.connect && !this.isAndroid ? 'unauthorized' : this.#powered ? 'on' : 'off';
  }

  has(permission: Permission): boolean {
    return this.#permitted[permission];
  }

  permit(permitted: boolean, only?: Permission): void {
    this.#changeState(() =>
      Object.assign(this.#permitted, only ? { [only]: permitted } : { scan: permitted, connect: permitted }),
    );
  }

  /** A server that is away is an adapter that is off. */
  async askPower(): Promise<void> {
    const { result, error } = await this.#system.call({ do: 'available' });
    this.#away = error;
    this.#changeState(() => (this.#powered = result === true));
  }

  /** Throws why the app can't use Bluetooth now. */
  checkUsable(needed: Permission = 'connect'): void {
    if (!this.has(needed)) throw new Failure('unauthorized', `The app has no permission to ${needed}.`);
    if (!this.#powered) throw new Failure('off', this.#away ?? 'The adapter is off.');
  }

  warn(message: string): void {
    void this.#system.call({ do: 'warn', message });
  }

  async ask<C extends Call>(call: C): Promise<Results[C['do']]> {
    const { result, error, code = 'refused', attCode } = await this.#system.call(call);
    if (error !== undefined) throw new Failure(code === 'away' ? 'disconnected' : code, error, attCode);
    return result as Results[C['do']];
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

  isScanning(owner: object): boolean {
    return this.#scanners.has(owner);
  }

  async startScan(owner: object, forMs?: number): Promise<void> {
    this.checkUsable('scan');
    this.#scanners.add(owner);
    await this.ask({ do: 'listen', forMs });
  }

  async stopScan(owner: object): Promise<void> {
    if (this.#scanners.delete(owner))
      await this.ask({ do: this.#scanners.size > 0 ? 'listen' : 'stopListening' });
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
      device.status = this.platform.status?.connectFailed;
      device.attempt++;
      throw error;
    }
    if (attempt !== device.attempt) throw cancelled;
    device.state = 'connected';
  }

  /** Without `tells`, no event follows. */
  async disconnect(device: RemoteDevice, tells = true): Promise<void> {
    if (device.state === 'disconnected') return;
    const ended = this.#system.call({ do: 'disconnect', address: device.address });
    this.#forgetLink(device, undefined);
    await ended;
    if (tells) this.#tell({ about: 'disconnected', device });
  }

  async discover(device: RemoteDevice): Promise<Table> {
    const { address } = device;
    const { table } = await this.ask({ do: 'discover', address });
    device.mtu = await this.ask({ do: 'mtu', address });
    return (device.table = table);
  }

  async requestMtu(device: RemoteDevice): Promise<number> {
    return (device.mtu = await this.ask({ do: 'requestMtu', address: device.address }));
  }

  async requestPriority({ address }: RemoteDevice, priority: number): Promise<void> {
    const intervalMs = INTERVALS_MS[priority];
    if (intervalMs === undefined)
      throw new Failure('invalid-value', `${priority} is not a connection priority.`);
    await this.ask({ do: 'priority', address, intervalMs });
  }

  /** Warns if it does. */
  dropsCommand({ uuid, properties }: FoundCharacteristic): boolean {
    const drops = !this.isAndroid && !(properties & Property.writeWithoutResponse);
    if (drops) this.warn(`iOS drops a write without response to ${uuid}, which lacks that property.`);
    return drops;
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

  #changeState(change: () => void): void {
    const before = this.state;
    change();
    if (!this.#powered || !this.has('scan')) {
      if (this.#powered && this.#scanners.size > 0) void this.#system.call({ do: 'stopListening' });
      this.#scanners.clear();
    }
    if (!this.#powered || !this.has('connect'))
      for (const device of this.devices.values()) void this.disconnect(device);
    if (this.state !== before) this.#tell({ about: 'state', state: this.state });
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
  }

  #hear(event: SystemEvent): void {
    if (event.about === 'power') return this.#changeState(() => (this.#powered = event.on));
    if (event.about === 'scanEnded') return this.#tell(event);
    const device = this.deviceAt(event.about === 'advertised' ? event.advertised.address : event.address);
    if (event.about === 'advertised') {
      device.advertised = event.advertised;
      this.#tell({ about: 'advertised', device });
    } else if (event.about === 'value') {
      if (device.notifying.has(event.handle)) this.#tell({ ...event, device });
    } else if (event.about === 'paired' && event.identity) this.#tell({ about: 'bonded', device });
    else if (event.about === 'lost' && device.state !== 'disconnected') {
      this.#forgetLink(device, this.platform.status?.ofReason(event.reason));
      this.#tell({ about: 'disconnected', device });
    }
  }

  #tell(event: PhoneEvent): void {
    for (const listener of this.listeners) listener(event);
  }
}
