import { parseHex, toUtf8 } from '../../../bluetooth/bytes.js';
import type { Advertised } from '../../system/protocol.js';
import { bytesOf } from './bytes.js';
import { failure } from './errors.js';
import type { Strictness } from './strictness.js';
import { checkNotBlocked, isBlocked } from './uuids.js';

const MAX_NAME_BYTES = 248;

type Test = (device: Advertised) => boolean;

function refuseUnless(condition: unknown, message: string): asserts condition {
  if (!condition) throw new TypeError(`requestDevice: ${message}`);
}

function dataTest({ dataPrefix, mask }: BluetoothDataFilter): (hex: string | undefined) => boolean {
  const prefix = dataPrefix === undefined ? new Uint8Array() : bytesOf(dataPrefix);
  const bits = mask === undefined ? prefix.map(() => 0xff) : bytesOf(mask);
  refuseUnless(dataPrefix === undefined || prefix.length > 0, 'A dataPrefix must not be empty.');
  refuseUnless(bits.length === prefix.length, 'A mask must be as long as its dataPrefix.');
  return (hex) => {
    const data = hex === undefined ? undefined : parseHex(hex);
    return (
      data !== undefined &&
      data.length >= prefix.length &&
      prefix.every((byte, at) => ((byte ^ (data[at] ?? 0)) & (bits[at] ?? 0)) === 0)
    );
  };
}

/** The registries' manufacturer blocklist has one entry: iBeacons. */
const IBEACON = { company: 0x4c, type: 2 };

export const isBlockedData = ({ company, data }: Advertised['manufacturers'][number]): boolean =>
  company === IBEACON.company && parseHex(data)[0] === IBEACON.type;

const asksForBlocked = ({ companyIdentifier, dataPrefix, mask }: BluetoothManufacturerDataFilter): boolean =>
  companyIdentifier === IBEACON.company &&
  dataPrefix !== undefined &&
  bytesOf(dataPrefix)[0] === IBEACON.type &&
  (!mask || bytesOf(mask)[0] === 0xff);

export function filterTest(
  filter: BluetoothLEScanFilter,
  uuids: typeof BluetoothUUID,
  strictness: Strictness,
): Test {
  const { name, namePrefix, services, manufacturerData } = filter;
  if (filter.serviceData) strictness.lacks('ignores serviceData in a filter');
  const serviceData = strictness.isChrome ? undefined : filter.serviceData;
  refuseUnless(
    [name, namePrefix, services, manufacturerData, serviceData].some((part) => part !== undefined),
    'A filter must restrict the devices in some way.',
  );
  refuseUnless(
    [namePrefix, services, manufacturerData, serviceData].every((part) => part?.length !== 0),
    'A namePrefix or a list in a filter must not be empty.',
  );
  refuseUnless(
    [name, namePrefix].every((text) => toUtf8(text ?? '').length <= MAX_NAME_BYTES),
    `A name has at most ${MAX_NAME_BYTES} bytes.`,
  );
  const companies = (manufacturerData ?? []).map(({ companyIdentifier }) => companyIdentifier);
  refuseUnless(
    companies.every(Number.isInteger) && new Set(companies).size === companies.length,
    'Each manufacturerData needs a companyIdentifier of its own.',
  );

  if (manufacturerData?.some(asksForBlocked))
    strictness.refuses(
      'a filter for iBeacons',
      failure('SecurityError', 'A filter for iBeacons is on the manufacturer data blocklist.'),
    );
  const wanted = (services ?? []).map((service) => checkNotBlocked(uuids.getService(service)));
  const tests: Test[] = [
    (device) => name === undefined || device.name === name,
    (device) => namePrefix === undefined || device.name?.startsWith(namePrefix) === true,
    (device) => wanted.every((uuid) => device.services.includes(uuid)),
    ...(manufacturerData ?? []).map((each): Test => {
      const fits = dataTest(each);
      return ({ manufacturers }) =>
        manufacturers.some(({ company, data }) => company === each.companyIdentifier && fits(data));
    }),
    ...(serviceData ?? []).map((each): Test => {
      const [fits, service] = [dataTest(each), checkNotBlocked(uuids.getService(each.service))];
      return (device) => fits(device.serviceData.find(({ uuid }) => uuid === service)?.data);
    }),
  ];
  return (device) => tests.every((test) => test(device));
}

/** Which devices a request matches, and which of their services it may then use. Throws as a browser does. */
export function readRequest(
  options: RequestDeviceOptions | undefined,
  uuids: typeof BluetoothUUID,
  strictness: Strictness,
): { matches: Test; services: string[]; companies: number[] } {
  const {
    filters,
    exclusionFilters,
    acceptAllDevices = false,
    optionalServices = [],
    optionalManufacturerData = [],
  } = (options ?? {}) as Partial<Record<'filters' | 'exclusionFilters', BluetoothLEScanFilter[]>> & {
    acceptAllDevices?: boolean;
    optionalServices?: BluetoothServiceUUID[];
    optionalManufacturerData?: number[];
  };
  refuseUnless(
    (filters !== undefined) !== acceptAllDevices,
    'Give either filters or acceptAllDevices: true.',
  );
  refuseUnless(
    filters?.length !== 0 && exclusionFilters?.length !== 0,
    'A list of filters must not be empty.',
  );
  refuseUnless(filters ?? !exclusionFilters, 'exclusionFilters need filters.');
  const [included, excluded] = [filters, exclusionFilters].map((all) =>
    all?.map((filter) => filterTest(filter, uuids, strictness)),
  );
  const named = [...(filters ?? []).flatMap(({ services = [] }) => services), ...optionalServices];
  return {
    matches: (device) =>
      (included?.some((test) => test(device)) ?? true) && !excluded?.some((test) => test(device)),
    companies: [
      ...(filters ?? []).flatMap(({ manufacturerData = [] }) =>
        manufacturerData.map((each) => each.companyIdentifier),
      ),
      ...optionalManufacturerData,
    ],
    services: named.map((service) => uuids.getService(service)).filter((uuid) => !isBlocked(uuid)),
  };
}
