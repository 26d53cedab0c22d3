import { SCAN_ROUND_MS, type Advertised, type SystemApi } from '../../system/protocol.js';
import { Advertisements, AdvertisingEvent, LeScan } from './advertisements.js';
import { Bubbling } from './bubbling.js';
import { CHROME } from './chrome-errors.js';
import { Device, type Surroundings } from './device.js';
import { ask, failure } from './errors.js';
import { checkBlocklists, filterTest, readRequest } from './filters.js';
import { toRequestOptions, toScanOptions } from './options.js';
import type { Strictness } from './strictness.js';

/** Longer than the longest advertising interval. */
const PATIENCE_MS = 11_000;

/** A device as the chooser lists it. */
export interface Candidate {
  id: string;
  name: string | undefined;
  rssi: number;
}

/** Answers in place of a person: a device, undefined to wait for more, or null to cancel. */
export type Choose = (candidates: Candidate[]) => Candidate | null | undefined;

/** `scan` gives all that match so far, after one more round. Gives null for a cancellation. */
export type Chooser = (scan: () => Promise<Candidate[]>) => Promise<Candidate | null>;

export const automatic =
  (choose: Choose): Chooser =>
  async (scan) => {
    for (let waitedMs = 0; waitedMs < PATIENCE_MS; waitedMs += SCAN_ROUND_MS) {
      const candidates = await scan();
      const answer = candidates.length > 0 ? choose(candidates) : undefined;
      if (answer !== undefined) return answer;
    }
    throw failure(
      'NotFoundError',
      'No device that matches the filters was found and chosen.',
      CHROME.cancelled,
    );
  };

export class WebBluetooth extends Bubbling implements Bluetooth {
  onavailabilitychanged = null as unknown as (event: Event) => unknown;
  readonly #surroundings: Surroundings;
  readonly #chooser: Chooser;
  readonly #devices = new Map<string, Device>();
  /** What each device that was chosen advertised then. */
  readonly #chosen = new Map<Device, Advertised>();

  constructor(system: SystemApi, uuids: typeof BluetoothUUID, chooser: Chooser, strictness: Strictness) {
    super(strictness);
    const advertisements = new Advertisements(system);
    this.#surroundings = { system, uuids, bluetooth: this, strictness, advertisements };
    this.#chooser = chooser;
    system.onEvent((event) =>
      'address' in event ? this.#devices.get(event.address)?.gatt.hear(event) : advertisements.hear(event),
    );
  }

  async getAvailability(): Promise<boolean> {
    const { system, strictness } = this.#surroundings;
    if (!strictness.isPermitted()) return false;
    const { result: isOn } = await system.call({ do: 'available' });
    // Chrome says whether there is an adapter, be it on or off.
    return strictness.isChrome ? isOn !== undefined : isOn === true;
  }

  async getDevices(): Promise<BluetoothDevice[]> {
    this.#surroundings.strictness.needsFlag('getDevices');
    this.#surroundings.strictness.checkPermitted();
    return [...this.#chosen.keys()].filter(({ forgotten }) => !forgotten);
  }

  async requestDevice(options?: RequestDeviceOptions): Promise<BluetoothDevice> {
    const { system, uuids, strictness } = this.#surroundings;
    const request = toRequestOptions(options, strictness);
    strictness.checkPermitted();
    const { matches, services, companies } = readRequest(request, uuids, strictness);
    const heard = new Map<string, Advertised>();
    let rounds = 0;
    const chosen = await this.#chooser(async () => {
      // A connected device may have stopped advertising.
      const connected = [...this.#chosen].flatMap(([{ gatt }, advertised]) =>
        gatt.connected ? advertised : [],
      );
      for (const advertised of [
        ...(await ask(system, { do: 'scan', continues: rounds++ > 0 })),
        ...connected,
      ])
        if (matches(advertised)) heard.set(strictness.platform.deviceId(advertised.address), advertised);
      return [...heard].map(([id, { name, rssi }]) => ({ id, name, rssi }));
    });
    const advertised = chosen && heard.get(chosen.id);
    if (!advertised) throw failure('NotFoundError', CHROME.cancelled.message);
    const device = this.#deviceOf(advertised);
    this.#chosen.set(device, advertised);
    for (const uuid of services) device.allowed.add(uuid);
    for (const company of companies) device.companies.add(company);
    return device;
  }

  async requestLEScan(options?: BluetoothLEScanOptions): Promise<BluetoothLEScan> {
    const { uuids, strictness, advertisements } = this.#surroundings;
    const request = toScanOptions(options, strictness);
    const { filters, acceptAllAdvertisements, keepRepeatedDevices } = request;
    strictness.needsFlag('requestLEScan');
    strictness.checkPermitted();
    if ((filters !== undefined) === acceptAllAdvertisements || filters?.length === 0)
      throw new TypeError('requestLEScan: Give either filters or acceptAllAdvertisements: true.');
    const tests = filters?.map((filter) => filterTest(filter, uuids, strictness));
    checkBlocklists(filters ?? [], uuids, strictness);
    const scanning = new AbortController();
    const reported = new Set<string>();
    await advertisements.listen((advertised) => {
      if (tests?.every((test) => !test(advertised)) || reported.has(advertised.address)) return;
      // Chrome has no filter for duplicates.
      if (!keepRepeatedDevices && !strictness.isChrome) reported.add(advertised.address);
      this.fire(
        'advertisementreceived',
        this,
        () => new AdvertisingEvent(this.#deviceOf(advertised), advertised),
      );
    }, scanning);
    return new LeScan(request, scanning);
  }

  #deviceOf(advertised: Advertised): Device {
    const known = this.#devices.get(advertised.address);
    const device = known && !known.forgotten ? known : new Device(advertised, this.#surroundings);
    this.#devices.set(advertised.address, device);
    return device;
  }
}
