import { MAX_HANDLE } from '../bluetooth/att.js';
import { toUtf8 } from '../bluetooth/bytes.js';
import { GATT, type Uuid } from '../bluetooth/uuid.js';
import { typeNamed } from '../controls/types.js';
import type {
  CharacteristicSpec,
  DescriptorSpec,
  DeviceSpec,
  Firmware,
  ServiceSpec,
  ValueSpec,
} from '../scenario/device-spec.js';
import { withinBudget } from '../scenario/esp32.js';
import { HASH_HANDLES, leavesRoom, STANDARD_HANDLES } from '../scenario/handles.js';
import { configurationDescriptor } from '../scenario/schema/descriptor.js';
import { handlesOf } from '../scenario/schema/service.js';
import type { Slot } from './values.js';

export interface PlacedService {
  spec: ServiceSpec;
  handle: number;
  endHandle: number;
  characteristics: PlacedCharacteristic[];
}

export interface PlacedCharacteristic {
  spec: CharacteristicSpec;
  slot: Slot;
  /** Of the value; the declaration has the one before. */
  handle: number;
  descriptors: PlacedDescriptor[];
  owner?: undefined;
}

export interface PlacedDescriptor {
  spec: DescriptorSpec;
  slot: Slot;
  handle: number;
  owner: PlacedCharacteristic;
}

export type Placed = PlacedCharacteristic | PlacedDescriptor;

const WHOLE_TABLE = Uint8Array.of(1, 0, MAX_HANDLE, MAX_HANDLE >> 8);

function standardServices(name: string, appearance: number, withHash: boolean): ServiceSpec[] {
  const characteristic = (
    uuid: Uuid,
    details: Partial<CharacteristicSpec> & { initial: Uint8Array },
  ): CharacteristicSpec => ({
    id: undefined,
    uuid,
    properties: ['read'],
    encrypted: [],
    descriptors: [],
    ...details,
  });
  const service = (uuid: Uuid, ...characteristics: CharacteristicSpec[]): ServiceSpec => ({
    uuid,
    secondary: false,
    includes: [],
    characteristics,
  });
  return [
    service(
      GATT.genericAccess,
      characteristic(GATT.deviceName, { initial: toUtf8(name), format: typeNamed('text') }),
      characteristic(GATT.appearance, {
        initial: Uint8Array.of(appearance, appearance >> 8),
        format: typeNamed('uint16'),
      }),
    ),
    service(
      GATT.genericAttribute,
      characteristic(GATT.serviceChanged, {
        initial: WHOLE_TABLE,
        properties: ['indicate'],
        descriptors: [configurationDescriptor(GATT.clientConfiguration)],
      }),
      ...(withHash ? [characteristic(GATT.databaseHash, { initial: new Uint8Array() })] : []),
    ),
  ];
}

/** One firmware's attributes with their handles. GAP and GATT come first, unless the scenario has its own. */
export class AttributeTable {
  readonly services: PlacedService[] = [];
  readonly characteristics: PlacedCharacteristic[] = [];
  readonly #byHandle: (Placed | undefined)[] = [];
  readonly #bySlot = new Map<Slot, PlacedCharacteristic>();

  constructor(device: DeviceSpec, { name, services }: Firmware, slotFor: (spec: ValueSpec) => Slot) {
    // The hash never takes the room that pinned handles leave for the rest.
    const withHash =
      device.databaseHash ??
      (device.platform !== 'esp32' && leavesRoom(services, STANDARD_HANDLES + HASH_HANDLES));
    const missing = standardServices(name, device.appearance ?? 0, withHash).filter(
      ({ uuid }) => !services.some((own) => own.uuid === uuid),
    );
    let last = 0;
    const comeFirst = leavesRoom(
      services,
      missing.reduce((sum, each) => sum + handlesOf(each), 0),
    );
    for (const service of comeFirst ? [...missing, ...services] : [...services, ...missing]) {
      const handle = service.handle ?? last + 1;
      last = handle + service.includes.length;
      const shown = device.platform === 'esp32' ? withinBudget(service) : service.characteristics;
      // What vanished keeps its storage, since rules may name it.
      if (shown !== service.characteristics)
        for (const spec of service.characteristics) [spec, ...spec.descriptors].forEach(slotFor);
      const characteristics = shown.map((spec) => {
        const owner: PlacedCharacteristic = {
          spec,
          slot: slotFor(spec),
          handle: (last = spec.handle ?? last + 2),
          descriptors: [],
        };
        owner.descriptors = spec.descriptors.map((each) => ({
          spec: each,
          slot: slotFor(each),
          handle: (last = each.handle ?? last + 1),
          owner,
        }));
        for (const placed of [owner, ...owner.descriptors]) this.#byHandle[placed.handle] = placed;
        this.#bySlot.set(owner.slot, owner);
        this.characteristics.push(owner);
        return owner;
      });
      this.services.push({ spec: service, handle, endHandle: last, characteristics });
    }
  }

  get serviceChanged(): PlacedCharacteristic | undefined {
    return this.characteristics.find(({ spec }) => spec.uuid === GATT.serviceChanged);
  }

  at(handle: number): Placed | undefined {
    return this.#byHandle[handle];
  }

  /** The last handle of the service or characteristic that is declared there; otherwise the same handle. */
  groupEndAt(handle: number): number {
    const value = this.#byHandle[handle + 1];
    if (value && !value.owner) return value.descriptors.at(-1)?.handle ?? value.handle;
    return this.services.find((service) => service.handle === handle)?.endHandle ?? handle;
  }

  holds(slot: Slot): boolean {
    return this.#bySlot.has(slot) || this.#byHandle.some((placed) => placed?.slot === slot);
  }

  publishing(slot: Slot): PlacedCharacteristic | undefined {
    return this.#bySlot.get(slot);
  }

  /** The values whose broadcast a central has switched on, as service data. One that needs encryption never is. */
  broadcasts(): { uuid: Uuid; data: Uint8Array }[] {
    const isOn = ({ spec, slot }: PlacedDescriptor): boolean =>
      spec.uuid === GATT.serverConfiguration && slot.bytes[0] === 1;
    return this.services.flatMap(({ spec: { uuid }, characteristics }) =>
      characteristics
        .filter(({ descriptors, spec }) => descriptors.some(isOn) && !spec.encrypted.includes('read'))
        .map(({ slot }) => ({ uuid, data: slot.bytes })),
    );
  }
}
