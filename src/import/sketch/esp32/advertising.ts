import type { Uuid } from '../../../bluetooth/uuid.js';
import {
  advertiseInterval,
  advertiseManufacturerData,
  advertiseService,
  advertiseServiceData,
  advertiseStructures,
} from '../advertised.js';
import type { Library } from '../library.js';
import { memoryOf, numberOf, numberValue, type LibraryObject, type Value } from '../values.js';

/** These change nothing that a scenario has. */
const WITHOUT_EFFECT =
  /^(start|stop|get\w+|is\w+|setFlags|set(Min|Max)Preferred|setPreferredParams|setMaxInterval|setDiscoverableMode|setAdvertisingCompleteCallback|setCallbacks|refreshAdvertisingData)$/;

/** The advertising of either library, and all its objects of data. */
export class Advertising implements LibraryObject {
  readonly #library: Library;
  /** Whether the library's own data, which has the name, still goes into each packet. */
  readonly #hasDefaults = { data: true, response: true };

  /** Those that only `addServiceUUID` gave. */
  readonly #isOnlyAdded = new Map<Uuid | undefined, boolean>();

  constructor(library: Library) {
    this.#library = library;
  }

  get hasDefaultName(): boolean {
    return this.#hasDefaults.data || this.#hasDefaults.response;
  }

  /** In the ESP32's library, they are part of its own data, which no packet has any more. */
  get replacedServices(): (Uuid | undefined)[] {
    return this.hasDefaultName ? [] : [...this.#isOnlyAdded].flatMap(([uuid, only]) => (only ? [uuid] : []));
  }

  call(method: string, [first, second, third]: Value[]): Value {
    const library = this.#library;
    const { clone } = this.#library;
    const bytes = (data: Value | undefined, size: Value | undefined): Buffer | undefined =>
      !size && data?.kind === 'array' && data.cells[0]?.type.name !== 'char' && !library.unknownCondition
        ? memoryOf(data)
        : library.bytes(data, size);
    if (/^(addServiceUUID|set(Complete|Partial)Services)$/.test(method)) {
      const uuid = library.uuid(first);
      advertiseService(library, uuid);
      this.#isOnlyAdded.set(uuid, method === 'addServiceUUID' && (this.#isOnlyAdded.get(uuid) ?? true));
    } else if (method === 'setAppearance') clone.appearance = library.count(first, 0, 0xffff, 'appearance');
    else if (method === 'setName' || method === 'setShortName')
      clone.advertising.name = library.name(first) ?? clone.advertising.name;
    else if (method === 'setManufacturerData') advertiseManufacturerData(library, bytes(first, second));
    else if (method === 'setServiceData')
      advertiseServiceData(library, library.uuid(first), bytes(second, third));
    else if (method === 'addData') advertiseStructures(library, bytes(first, second));
    else if (method === 'setMinInterval' || method === 'setAdvertisingInterval')
      advertiseInterval(library, first);
    else if (method === 'setAdvertisementData') this.#hasDefaults.data = false;
    else if (method === 'setScanResponseData') this.#hasDefaults.response = false;
    else if (method === 'setScanResponse' || method === 'enableScanResponse')
      this.#hasDefaults.response &&= numberOf(first) !== 0;
    else if (method === 'setConnectableMode' || method === 'setAdvertisementType') this.#setType(first);
    else if (method === 'setScanFilter') {
      if (library.count(second, 0, 1, 'filter'))
        library.warn(
          clone,
          'The clone takes connections from anybody. If the allow list holds the bonds, add "bondedOnly" under "pairing".',
        );
    } else if (method === 'start' && numberOf(first))
      library.warn(clone, "The advertising's duration is not imported, so the clone goes on advertising.");
    else if (!WITHOUT_EFFECT.test(method))
      library.warn(clone, `The advertising's ${method} is not imported.`);
    return numberValue(1);
  }

  #setType(value: Value | undefined): void {
    const type = this.#library.count(value, 0, 1, 'type of advertising');
    if (type !== undefined) this.#library.clone.advertising.connectable = type === 1;
  }
}
