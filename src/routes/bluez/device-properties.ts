import { DataType, findAdvertised } from '../../bluetooth/advertising.js';
import { parseHex } from '../../bluetooth/bytes.js';
import { variant, type Variant } from '../../dbus/signature.js';
import type { Advertised } from '../system/protocol.js';
import type { ObjectTree } from './bus/objects.js';
import type { DiscoveryFilter } from './discovery-filter.js';
import { absent, property, StoredProperties, type ValuesOf } from './stored-properties.js';
import { ADAPTER_PATH } from './system.js';

/** Without a filter, a smaller change is not signalled. */
const RSSI_STEP = 8;

/** By an appearance's category, or by all of it. */
const CATEGORY_ICONS: Record<number, string> = {
  0: 'unknown',
  1: 'phone',
  2: 'computer',
  5: 'video-display',
  10: 'multimedia-player',
  11: 'scanner',
};
const ICONS: Record<number, string> = {
  0x3c1: 'input-keyboard',
  0x3c2: 'input-mouse',
  0x3c3: 'input-gaming',
  0x3c4: 'input-gaming',
  0x3c5: 'input-tablet',
  0x3c8: 'scanner',
};

const PROPERTIES = {
  Address: property('s', ''),
  AddressType: property('s', ''),
  Name: absent<string>('s'),
  Alias: property('s', ''),
  Appearance: absent<number>('q'),
  Icon: absent<string>('s'),
  Paired: property('b', false),
  Bonded: property('b', false),
  Trusted: property('b', false),
  Blocked: property('b', false),
  LegacyPairing: property('b', false),
  RSSI: absent<number>('n'),
  Connected: property('b', false),
  UUIDs: property<string[]>('as', []),
  Adapter: property('o', ADAPTER_PATH),
  ManufacturerData: absent<[number, Variant][]>('a{qv}'),
  ServiceData: absent<[string, Variant][]>('a{sv}'),
  TxPower: absent<number>('n'),
  ServicesResolved: property('b', false),
};

type Values = ValuesOf<typeof PROPERTIES>;

export const devicePath = (address: string): string =>
  `${ADAPTER_PATH}/dev_${address.toUpperCase().replaceAll(':', '_')}`;

/** A key that is advertised again replaces its data, and the others stay. */
function merged<Key>(
  known: [Key, Variant][] | undefined,
  fresh: [Key, string][],
  replaces: boolean,
): [Key, Variant][] | undefined {
  if (fresh.length === 0) return known;
  return [
    ...new Map([
      ...(replaces ? [] : (known ?? [])),
      ...fresh.map(([key, hex]): [Key, Variant] => [key, variant('ay', parseHex(hex))]),
    ]),
  ];
}

/** Device1's properties, and how advertisements change them. */
export class DeviceProperties extends StoredProperties<Values> {
  #alias = '';
  #isResolved = false;

  constructor(objects: ObjectTree, { address, addressType }: Advertised) {
    super(objects, devicePath(address), 'Device1', {
      ...PROPERTIES,
      Address: property('s', address.toUpperCase()),
      AddressType: property<string>('s', addressType),
    });
    this.allow('Alias', (alias) => {
      this.#alias = alias;
      this.describe(undefined, undefined);
    });
  }

  hear(advertised: Advertised, filters: (DiscoveryFilter | undefined)[]): void {
    const { name, appearance, rssi, txPower, services, manufacturers, serviceData, record = '' } = advertised;
    const { Name, RSSI = Infinity, TxPower, UUIDs, ManufacturerData, ServiceData } = this.values;
    const isWholeName = findAdvertised(Buffer.from(record, 'hex'), DataType.name) !== undefined;
    const repeats = filters.some((filter) => filter?.DuplicateData);
    this.update(
      {
        ...this.#described(isWholeName || Name === undefined ? name : undefined, appearance),
        RSSI: filters.some(Boolean) || Math.abs(rssi - RSSI) >= RSSI_STEP ? rssi : RSSI,
        TxPower: txPower ?? TxPower,
        UUIDs: this.#isResolved ? UUIDs : [...new Set([...UUIDs, ...services])],
        ManufacturerData: merged(
          ManufacturerData,
          manufacturers.map(({ company, data }) => [company, data]),
          repeats,
        ),
        ServiceData: merged(
          ServiceData,
          serviceData.map(({ uuid, data }) => [uuid, data]),
          repeats,
        ),
      },
      repeats
        ? [
            ...(manufacturers.length > 0 ? (['ManufacturerData'] as const) : []),
            ...(serviceData.length > 0 ? (['ServiceData'] as const) : []),
          ]
        : [],
    );
  }

  describe(name: string | undefined, appearance: number | undefined): void {
    this.update(this.#described(name, appearance));
  }

  /** From now on, these stand in place of the advertised ones. */
  resolve(uuids: string[]): void {
    this.#isResolved = true;
    this.update({ UUIDs: [...new Set(uuids)].sort(), ServicesResolved: true });
  }

  #described(name: string | undefined, appearance: number | undefined): Partial<Values> {
    // A D-Bus string holds no zero, and firmware often pads with them.
    const Name = name?.split('\0')[0] || this.values.Name;
    const Appearance = appearance || this.values.Appearance;
    return {
      Name,
      Alias: this.#alias || (Name ?? this.values.Address.replaceAll(':', '-')),
      Appearance,
      Icon: Appearance === undefined ? undefined : (ICONS[Appearance] ?? CATEGORY_ICONS[Appearance >> 6]),
    };
  }
}
