import { uuid16 } from '../../../bluetooth/uuid.js';
import type { FoundCharacteristic, FoundService } from '../../../central/gatt/discovery.js';
import { PLATFORMS } from '../../system/platforms.js';
import type { Attributes } from '../../system/protocol.js';
import { property, StoredProperties } from '../stored-properties.js';
import { Characteristic } from './characteristic.js';
import { childPath } from './descriptor.js';
import type { AttLink } from './link.js';

interface Service {
  found: FoundService;
  /** None of a service that BlueZ keeps for itself. */
  characteristics: Characteristic[];
}

const isSame = (a: FoundService, b: FoundService): boolean =>
  a.uuid === b.uuid && a.handle === b.handle && a.endHandle === b.endHandle;

/** A device's GATT objects. They stay between links. */
export class Services {
  readonly #link: AttLink;
  readonly #device: string;
  #services: Service[] = [];

  constructor(link: AttLink, device: string) {
    this.#link = link;
    this.#device = device;
  }

  get uuids(): string[] {
    return this.#services.filter(({ found }) => found.primary).map(({ found }) => found.uuid);
  }

  get characteristics(): Characteristic[] {
    return this.#services.flatMap(({ characteristics }) => characteristics);
  }

  /** Also in hidden services. */
  find(service: number, characteristic: number): FoundCharacteristic | undefined {
    return this.#services
      .find(({ found }) => found.uuid === uuid16(service))
      ?.found.characteristics.find(({ uuid }) => uuid === uuid16(characteristic));
  }

  /** As BlueZ 5.66 does, it keeps a service whose UUID and handles are the same, whatever has changed inside. */
  update({ table, extended }: Attributes): void {
    const gone = this.#services.filter(({ found }) => !table.some((each) => isSame(each, found)));
    for (const service of gone) this.#remove(service);
    this.#services = table.map((found) => {
      const known = this.#services.find((each) => isSame(each.found, found));
      if (known && JSON.stringify(known.found) !== JSON.stringify(found))
        this.#link.system.warn(
          `The service ${found.uuid} has changed within the same handles, and BlueZ keeps its old characteristics until the device is removed.`,
        );
      return known ?? this.#add(found, extended);
    });
  }

  clear(): void {
    this.update({ table: [], extended: {} });
  }

  #pathOf(handle: number): string {
    return childPath(this.#device, 'service', handle);
  }

  #add(found: FoundService, extended: Attributes['extended']): Service {
    if (PLATFORMS.linux.hiddenServices.includes(found.uuid)) return { found, characteristics: [] };
    const [{ objects }, path] = [this.#link.system, this.#pathOf(found.handle)];
    const object = new StoredProperties(objects, path, 'GattService1', {
      UUID: property('s', found.uuid),
      Device: property('o', this.#device),
      Primary: property('b', found.primary),
      Includes: property(
        'ao',
        found.includes.map((handle) => this.#pathOf(handle)),
      ),
    });
    objects.add(path, object);
    return {
      found,
      characteristics: found.characteristics.map(
        (each) => new Characteristic(this.#link, path, each, extended[each.handle]),
      ),
    };
  }

  #remove({ found, characteristics }: Service): void {
    for (const characteristic of characteristics) characteristic.remove();
    this.#link.system.objects.remove(this.#pathOf(found.handle));
  }
}
