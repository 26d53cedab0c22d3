import { SCAN_ROUND_MS, type Advertised, type Radio } from '../protocol.js';
import { Bubbling } from './bubbling.js';
import { Device, idOf, type Surroundings } from './device.js';
import { ask, failure } from './errors.js';
import { readRequest } from './filters.js';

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
    throw failure('NotFoundError', 'No device that matches the filters was found and chosen.');
  };

export class WebBluetooth extends Bubbling implements Bluetooth {
  onavailabilitychanged = null as unknown as (event: Event) => unknown;
  readonly #surroundings: Surroundings;
  readonly #chooser: Chooser;
  readonly #devices = new Map<string, Device>();

  constructor(radio: Radio, uuids: typeof BluetoothUUID, chooser: Chooser) {
    super();
    this.#surroundings = { radio, uuids, bluetooth: this };
    this.#chooser = chooser;
    radio.onEvent((event) => this.#devices.get(event.address)?.gatt.hear(event));
  }

  async getAvailability(): Promise<boolean> {
    return (await this.#surroundings.radio.call({ do: 'available' })).result === true;
  }

  async getDevices(): Promise<BluetoothDevice[]> {
    return [...this.#devices.values()].filter(({ forgotten }) => !forgotten);
  }

  async requestDevice(options?: RequestDeviceOptions): Promise<BluetoothDevice> {
    const { radio, uuids } = this.#surroundings;
    const { matches, services } = readRequest(options, uuids);
    const heard = new Map<string, Advertised>();
    const chosen = await this.#chooser(async () => {
      for (const advertised of await ask(radio, { do: 'scan' }))
        if (matches(advertised)) heard.set(idOf(advertised), advertised);
      return [...heard].map(([id, { name, rssi }]) => ({ id, name, rssi }));
    });
    const advertised = chosen && heard.get(chosen.id);
    if (!advertised) throw failure('NotFoundError', 'User cancelled the requestDevice() chooser.');

    const known = this.#devices.get(advertised.address);
    const device = known && !known.forgotten ? known : new Device(advertised, this.#surroundings);
    this.#devices.set(advertised.address, device);
    for (const uuid of services) device.allowed.add(uuid);
    return device;
  }

  async requestLEScan(): Promise<BluetoothLEScan> {
    throw failure('NotSupportedError', 'bluerig does not implement requestLEScan.');
  }
}
