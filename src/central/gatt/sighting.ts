import type { AddressType } from '../../bluetooth/address.js';
import { DataType, findAdvertised } from '../../bluetooth/advertising.js';
import { AdvertisingType } from '../../bluetooth/hci.js';
import { fromStackUuid } from '../../bluetooth/uuid.js';
import type { NoblePeripheral } from '../../sim/stacks/noble.js';

/** What a device advertises. */
export interface Sighting {
  address: string;
  addressType: AddressType;
  name: string | undefined;
  rssi: number;
  connectable: boolean;
  services: string[];
  appearance: number | undefined;
  txPower: number | undefined;
  manufacturerData: { company: number; data: Uint8Array } | undefined;
  serviceData: { uuid: string; data: Uint8Array }[];
}

export interface ScanFilter {
  services?: string[];
  name?: string;
  namePrefix?: string;
  company?: number;
  minRssi?: number;
}

/** noble doesn't parse the appearance, and takes a device that is only scannable for a connectable one. */
export type Overlooked = Pick<Sighting, 'appearance' | 'connectable'>;

export function overlookedIn(type: number, data: Buffer, earlier: Overlooked | undefined): Overlooked {
  const field = findAdvertised(data, DataType.appearance);
  const appearance = field?.length === 2 ? field.readUInt16LE() : undefined;
  return type === AdvertisingType.scanResponse
    ? { connectable: earlier?.connectable ?? true, appearance: appearance ?? earlier?.appearance }
    : { connectable: type < AdvertisingType.scannable, appearance };
}

export function sightingOf(peripheral: NoblePeripheral, overlooked: Overlooked): Sighting {
  const { address, addressType, rssi, advertisement } = peripheral;
  const maker = advertisement.manufacturerData;
  return {
    address,
    addressType,
    name: advertisement.localName,
    rssi,
    ...overlooked,
    services: advertisement.serviceUuids.map(fromStackUuid),
    txPower: advertisement.txPowerLevel,
    manufacturerData:
      maker && maker.length >= 2
        ? { company: maker.readUInt16LE(), data: Uint8Array.from(maker.subarray(2)) }
        : undefined,
    serviceData: advertisement.serviceData.map(({ uuid, data }) => ({
      uuid: fromStackUuid(uuid),
      data: Uint8Array.from(data),
    })),
  };
}

export function passes(
  sighting: Sighting,
  { services, name, namePrefix, company, minRssi }: ScanFilter,
): boolean {
  const offered = [...sighting.services, ...sighting.serviceData.map(({ uuid }) => uuid)];
  return (
    (!services?.length || services.some((uuid) => offered.includes(uuid))) &&
    (name === undefined || sighting.name === name) &&
    (namePrefix === undefined || sighting.name?.startsWith(namePrefix) === true) &&
    (company === undefined || sighting.manufacturerData?.company === company) &&
    (minRssi === undefined || sighting.rssi >= minRssi)
  );
}
