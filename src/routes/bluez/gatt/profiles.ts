import { AttError } from '../../../bluetooth/att.js';
import { hexNumber } from '../../../bluetooth/bytes.js';
import type { DeviceProperties } from '../device-properties.js';
import { property, StoredProperties } from '../stored-properties.js';
import type { AttLink } from './link.js';
import type { Services } from './services.js';

const [GENERIC_ACCESS, NAME, APPEARANCE, BATTERY_SERVICE, BATTERY_LEVEL] = [
  0x1800, 0x2a00, 0x2a01, 0x180f, 0x2a19,
];
const NEEDS_PAIRING: number[] = [AttError.insufficientAuthentication, AttError.insufficientEncryption];
const BATTERY = 'Battery1';
const SUBSCRIBER = 'org.bluez';

/** What BlueZ reads by itself on each link: the name, the appearance and the battery's level. */
export class Profiles {
  readonly #link: AttLink;
  readonly #services: Services;
  readonly #device: DeviceProperties;
  #battery: StoredProperties<{ Percentage: number }> | undefined;

  constructor(link: AttLink, services: Services, device: DeviceProperties) {
    this.#link = link;
    this.#services = services;
    this.#device = device;
  }

  async start(): Promise<void> {
    const [name, appearance, level] = await Promise.all([
      this.#read(GENERIC_ACCESS, NAME),
      this.#read(GENERIC_ACCESS, APPEARANCE),
      this.#read(BATTERY_SERVICE, BATTERY_LEVEL),
    ]);
    this.#device.describe(
      name?.toString().trim(),
      appearance?.length === 2 ? appearance.readUInt16LE() : undefined,
    );
    const [Percentage] = level ?? [];
    if (Percentage === undefined || Percentage > 100 || this.#battery || this.#link.mtu === undefined) return;
    const [{ objects }, { path }] = [this.#link.system, this.#device];
    this.#battery = new StoredProperties(objects, path, BATTERY, { Percentage: property('y', Percentage) });
    objects.add(path, this.#battery);
    const found = this.#services.find(BATTERY_SERVICE, BATTERY_LEVEL);
    await this.#services.characteristics
      .find((each) => each.found === found)
      ?.subscription.add(SUBSCRIBER)
      .catch(() => {});
  }

  hear(handle: number, [Percentage]: Uint8Array): void {
    if (
      Percentage !== undefined &&
      Percentage <= 100 &&
      this.#battery &&
      handle === this.#services.find(BATTERY_SERVICE, BATTERY_LEVEL)?.handle
    )
      this.#battery.update({ Percentage });
  }

  stop(): void {
    this.#battery = undefined;
    this.#link.system.objects.remove(this.#device.path, `org.bluez.${BATTERY}`);
  }

  /** BlueZ tells nobody of a failure. */
  async #read(service: number, characteristic: number): Promise<Buffer | undefined> {
    const handle = this.#services.find(service, characteristic)?.handle;
    if (handle === undefined) return undefined;
    const { system, address } = this.#link;
    const { result, attCode, error } = await system.ask({ do: 'read', address, handle });
    if (attCode !== undefined && !NEEDS_PAIRING.includes(attCode))
      system.warn(
        `BlueZ's own read of ${hexNumber(characteristic, 4)} failed, which the program never sees. ${error} If that was a fault, aim it with "id".`,
      );
    return result === undefined ? undefined : Buffer.from(result, 'hex');
  }
}
