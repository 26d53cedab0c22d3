import { parseHex, toUtf8 } from '../../../bluetooth/bytes.js';
import type { Advertised } from '../../system/protocol.js';
import { CHROME } from './chrome-errors.js';
import { failure } from './errors.js';
import type { DataFilter, Filter, RequestOptions } from './options.js';
import type { Strictness } from './strictness.js';
import { checkNotBlocked, isBlocked } from './uuids.js';

const MAX_NAME_BYTES = 248;

type Test = (device: Advertised) => boolean;

function refuseUnless(condition: unknown, message: string): asserts condition {
  if (!condition) throw new TypeError(`requestDevice: ${message}`);
}

function dataTest({ dataPrefix, mask }: DataFilter): (hex: string | undefined) => boolean {
  const prefix = dataPrefix ?? new Uint8Array();
  const bits = mask ?? prefix.map(() => 0xff);
  refuseUnless(dataPrefix?.length !== 0, 'A dataPrefix must not be empty.');
  refuseUnless(dataPrefix ?? !mask, 'A mask needs a dataPrefix.');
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

/** A browser looks at the blocklists only once all the options are well-formed. */
export function checkBlocklists(
  filters: Filter[],
  uuids: typeof BluetoothUUID,
  strictness: Strictness,
): void {
  for (const { services = [], serviceData = [], manufacturerData = [] } of filters) {
    for (const service of [...services, ...serviceData.map((each) => each.service)])
      checkNotBlocked(uuids.getService(service), CHROME.blockedFilter);
    const asksForBeacons = manufacturerData.some(
      ({ companyIdentifier, dataPrefix, mask }) =>
        companyIdentifier === IBEACON.company &&
        dataPrefix?.[0] === IBEACON.type &&
        (!mask || mask[0] === 0xff),
    );
    if (asksForBeacons)
      strictness.refuses(
        'a filter for iBeacons',
        failure(
          'SecurityError',
          'A filter for iBeacons is on the manufacturer data blocklist.',
          CHROME.blockedFilter,
        ),
      );
  }
}

export function filterTest(filter: Filter, uuids: typeof BluetoothUUID, strictness: Strictness): Test {
  const { name, namePrefix, services, manufacturerData, serviceData } = filter;
  if (serviceData) strictness.lacks('ignores serviceData in a filter');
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
    new Set(companies).size === companies.length,
    'Each manufacturerData needs a companyIdentifier of its own.',
  );

  const wanted = (services ?? []).map((service) => uuids.getService(service));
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
      const [fits, service] = [dataTest(each), uuids.getService(each.service)];
      return (device) => fits(device.serviceData.find(({ uuid }) => uuid === service)?.data);
    }),
  ];
  return (device) => tests.every((test) => test(device));
}

/** Which devices a request matches, and which of their services it may then use. Throws as a browser does. */
export function readRequest(
  options: RequestOptions,
  uuids: typeof BluetoothUUID,
  strictness: Strictness,
): { matches: Test; services: string[]; companies: number[] } {
  const {
    filters,
    exclusionFilters,
    acceptAllDevices,
    optionalServices = [],
    optionalManufacturerData = [],
  } = options;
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
  const granted = named.map((service) => uuids.getService(service)).filter((uuid) => !isBlocked(uuid));
  checkBlocklists(filters ?? [], uuids, strictness);
  return {
    matches: (device) =>
      (included?.some((test) => test(device)) ?? true) && !excluded?.some((test) => test(device)),
    companies: [
      ...(filters ?? []).flatMap(({ manufacturerData = [] }) =>
        manufacturerData.map((each) => each.companyIdentifier),
      ),
      ...optionalManufacturerData,
    ],
    services: granted,
  };
}
