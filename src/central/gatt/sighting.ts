import type { AddressType } from '../../bluetooth/address.js';
import { DataType, findAdvertised, readStructures } from '../../bluetooth/advertising.js';
import { AdvertisingType } from '../../bluetooth/hci.js';
import { PHY_NAMES, type PhyName } from '../../bluetooth/phy.js';
import { fromStackUuid } from '../../bluetooth/uuid.js';
import type { Report } from './gap-commands.js';
import type { Discovery } from './noble-host.js';

/** What a device advertises. */
export interface Sighting {
  address: string;
  addressType: AddressType;
  name: string | undefined;
  rssi: number;
  connectable: boolean;
  /** Only of extended advertising: the PHY that carries its data, on which a link starts. */
  phy?: PhyName;
  services: string[];
  appearance: number | undefined;
  txPower: number | undefined;
  /** Of several, the last. */
  manufacturerData: { company: number; data: Uint8Array } | undefined;
  /** All of them, if there are several. */
  manufacturers?: { company: number; data: Uint8Array }[];
  serviceData: { uuid: string; data: Uint8Array }[];
}

export interface ScanFilter {
  services?: string[];
  name?: string;
  namePrefix?: string;
  company?: number;
  minRssi?: number;
}

/** noble doesn't parse the appearance, keeps one manufacturer, and takes a device that is only scannable for a connectable one. */
export type Overlooked = Pick<Sighting, 'appearance' | 'connectable' | 'phy'> &
  Required<Pick<Sighting, 'manufacturers'>>;

export function overlookedIn(
  { type, data: packet, phy }: Report,
  earlier: Overlooked | undefined,
): Overlooked {
  const field = findAdvertised(packet, DataType.appearance);
  const appearance = field?.length === 2 ? field.readUInt16LE() : undefined;
  const manufacturers = readStructures(packet)
    .filter((each) => each.type === DataType.manufacturerData && each.data.length >= 2)
    .map(({ data }) => ({ company: data.readUInt16LE(), data: Uint8Array.from(data.subarray(2)) }));
  const extended = phy === undefined ? {} : { phy: PHY_NAMES[phy - 1] };
  if (type !== AdvertisingType.scanResponse)
    return { connectable: type < AdvertisingType.scannable, appearance, manufacturers, ...extended };
  return {
    ...extended,
    connectable: earlier?.connectable ?? true,
    appearance: appearance ?? earlier?.appearance,
    manufacturers: [...(earlier?.manufacturers ?? []), ...manufacturers],
  };
}

export function sightingOf(
  { address, addressType, rssi, advertisement }: Discovery,
  { manufacturers, ...overlooked }: Overlooked,
): Sighting {
  return {
    address,
    addressType,
    name: advertisement.localName,
    rssi,
    ...overlooked,
    services: advertisement.serviceUuids.map(fromStackUuid),
    txPower: advertisement.txPowerLevel,
    manufacturerData: manufacturers.at(-1),
    ...(manufacturers.length > 1 && { manufacturers }),
    serviceData: advertisement.serviceData.map(({ uuid, data }) => ({
      uuid: fromStackUuid(uuid),
      data: Uint8Array.from(data),
    })),
  };
}

export const manufacturersOf = ({ manufacturers, manufacturerData }: Sighting): Overlooked['manufacturers'] =>
  manufacturers ?? (manufacturerData ? [manufacturerData] : []);

export function passes(
  sighting: Sighting,
  { services, name, namePrefix, company, minRssi }: ScanFilter,
): boolean {
  const offered = [...sighting.services, ...sighting.serviceData.map(({ uuid }) => uuid)];
  return (
    (!services?.length || services.some((uuid) => offered.includes(uuid))) &&
    (name === undefined || sighting.name === name) &&
    (namePrefix === undefined || sighting.name?.startsWith(namePrefix) === true) &&
    (company === undefined || manufacturersOf(sighting).some((each) => each.company === company)) &&
    (minRssi === undefined || sighting.rssi >= minRssi)
  );
}
