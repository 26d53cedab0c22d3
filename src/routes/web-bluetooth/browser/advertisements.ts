import type { Advertised, SystemApi, SystemEvent } from '../../system/protocol.js';
import { viewOf } from './bytes.js';
import { ask } from './errors.js';
import { isBlockedData } from './filters.js';
import type { ScanOptions } from './options.js';
import { isBlocked } from './uuids.js';

export class AdvertisingEvent extends Event {
  readonly device: BluetoothDevice;
  readonly name: string | null;
  readonly uuids: string[];
  readonly appearance: number | null;
  readonly txPower: number | null;
  readonly rssi: number;
  readonly manufacturerData: Map<number, DataView>;
  readonly serviceData: Map<string, DataView>;

  constructor(device: BluetoothDevice, advertised: Advertised) {
    super('advertisementreceived', { bubbles: true });
    const { name, services, appearance, txPower, rssi, manufacturers, serviceData } = advertised;
    this.device = device;
    this.name = name ?? null;
    this.uuids = services.filter((uuid) => !isBlocked(uuid));
    this.appearance = appearance ?? null;
    this.txPower = txPower ?? null;
    this.rssi = rssi;
    this.manufacturerData = new Map(
      manufacturers
        .filter((each) => !isBlockedData(each))
        .map(({ company, data }) => [company, viewOf(data)]),
    );
    this.serviceData = new Map(
      serviceData.filter(({ uuid }) => !isBlocked(uuid)).map(({ uuid, data }) => [uuid, viewOf(data)]),
    );
  }
}

export class LeScan implements BluetoothLEScan {
  readonly filters: BluetoothLEScanFilter[];
  readonly keepRepeatedDevices: boolean;
  readonly acceptAllAdvertisements: boolean;
  readonly #scanning: AbortController;

  constructor(options: ScanOptions, scanning: AbortController) {
    this.filters = (options.filters ?? []) as BluetoothLEScanFilter[];
    this.keepRepeatedDevices = options.keepRepeatedDevices;
    this.acceptAllAdvertisements = options.acceptAllAdvertisements;
    this.#scanning = scanning;
  }

  get active(): boolean {
    return !this.#scanning.signal.aborted;
  }

  stop(): void {
    this.#scanning.abort();
  }
}

/** One scan for all that watch advertisements, for as long as any does. */
export class Advertisements {
  readonly #system: SystemApi;
  readonly #listeners = new Map<AbortController, (advertised: Advertised) => void>();

  constructor(system: SystemApi) {
    this.#system = system;
  }

  /** Until `end` is aborted: by its owner, or here when the adapter goes off. */
  async listen(listener: (advertised: Advertised) => void, end: AbortController): Promise<void> {
    end.signal.addEventListener('abort', () => {
      if (this.#listeners.delete(end) && this.#listeners.size === 0)
        void this.#system.call({ do: 'stopListening' });
    });
    if (this.#listeners.set(end, listener).size > 1) return;
    await ask(this.#system, { do: 'listen' }).catch((error: unknown) => {
      this.#endAll();
      throw error;
    });
  }

  hear(event: SystemEvent): void {
    if (event.about === 'advertised')
      for (const listener of this.#listeners.values()) listener(event.advertised);
    else if (event.about !== 'power' || !event.on) this.#endAll();
  }

  #endAll(): void {
    for (const end of this.#listeners.keys()) end.abort();
  }
}
