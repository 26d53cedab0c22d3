import { DataType, findAdvertised } from '../../bluetooth/advertising.js';
import { tryParseUuid } from '../../bluetooth/uuid.js';
import type { Variant } from '../../dbus/signature.js';
import type { Advertised } from '../system/protocol.js';
import { own } from './bus/call.js';
import { bluezError } from './errors.js';

const DISCOVERABLE_FLAGS = 0x03;
const MAX_PATHLOSS = 137;

export const FILTER_TYPES = {
  UUIDs: 'as',
  RSSI: 'n',
  Pathloss: 'q',
  Transport: 's',
  DuplicateData: 'b',
  Discoverable: 'b',
  Pattern: 's',
};

export interface DiscoveryFilter {
  UUIDs?: (string | undefined)[];
  RSSI?: number;
  /** BlueZ 5.66 takes it, and lets every device pass. */
  Pathloss?: number;
  Transport?: string;
  DuplicateData?: boolean;
  Pattern?: string;
}

/** An empty one is none. */
export function parseFilter(entries: [string, Variant][]): DiscoveryFilter | undefined {
  if (entries.some(([key, { signature }]) => own(FILTER_TYPES, key) !== signature))
    throw bluezError('InvalidArguments');
  const filter: DiscoveryFilter = Object.fromEntries(entries.map(([key, { value }]) => [key, value]));
  const { RSSI, Pathloss, Transport = 'auto' } = filter;
  filter.UUIDs &&= filter.UUIDs.map((uuid = '') => tryParseUuid(uuid));
  const isWrong =
    filter.UUIDs?.includes(undefined) ||
    !['auto', 'le', 'bredr'].includes(Transport) ||
    (Pathloss ?? 0) > MAX_PATHLOSS ||
    (RSSI !== undefined && (RSSI < -127 || RSSI > 20 || Pathloss !== undefined));
  if (isWrong) throw bluezError('InvalidArguments');
  return entries.length > 0 ? filter : undefined;
}

/** The filters of all who scan are merged, so each client also hears what the others asked for. */
export function isReported(
  { address, name, rssi, services, record = '' }: Advertised,
  filters: (DiscoveryFilter | undefined)[],
): boolean {
  const patterns = filters.flatMap((filter) => filter?.Pattern ?? []);
  const flags = findAdvertised(Buffer.from(record, 'hex'), DataType.flags)?.[0] ?? 0;
  const isDiscoverable =
    patterns.length > 0
      ? patterns.some((pattern) => address.toUpperCase().startsWith(pattern) || name?.startsWith(pattern))
      : filters.some(Boolean) || (flags & DISCOVERABLE_FLAGS) !== 0;
  return (
    isDiscoverable &&
    filters.some((filter) => filter?.Transport !== 'bredr') &&
    filters.some((filter) => rssi >= (filter?.RSSI ?? rssi)) &&
    filters.some((filter) => !filter?.UUIDs?.length || services.some((uuid) => filter.UUIDs?.includes(uuid)))
  );
}
