import { parseHex, toUtf8 } from '../../../bluetooth/bytes.js';
import type { Advertised } from '../protocol.js';
import { bytesOf } from './bytes.js';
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

function filterTest(filter: BluetoothLEScanFilter, uuids: typeof BluetoothUUID): Test {
  const { name, namePrefix, services, manufacturerData, serviceData } = filter;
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
): { matches: Test; services: string[] } {
  const {
    filters,
    exclusionFilters,
    acceptAllDevices = false,
    optionalServices = [],
  } = (options ?? {}) as Partial<Record<'filters' | 'exclusionFilters', BluetoothLEScanFilter[]>> & {
    acceptAllDevices?: boolean;
    optionalServices?: BluetoothServiceUUID[];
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
    all?.map((filter) => filterTest(filter, uuids)),
  );
  const named = [...(filters ?? []).flatMap(({ services = [] }) => services), ...optionalServices];
  return {
    matches: (device) =>
      (included?.some((test) => test(device)) ?? true) && !excluded?.some((test) => test(device)),
    services: named.map((service) => uuids.getService(service)).filter((uuid) => !isBlocked(uuid)),
  };
}
