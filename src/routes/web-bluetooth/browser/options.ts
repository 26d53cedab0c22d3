// The options of requestDevice and requestLEScan, as their IDL declares them.
import { bytesOf } from './bytes.js';
import { dictionaryOf, listOf, optional, toNameOrAlias, toText, toUnsigned } from './idl.js';
import type { Strictness } from './strictness.js';

const data = { dataPrefix: optional(bytesOf), mask: optional(bytesOf) };

const toCompany = (value: unknown, what: string): number => toUnsigned(value, 16, what);

/** For a member that Chrome doesn't declare, and so never looks at. */
const ignored = (): undefined => undefined;

export interface DataFilter {
  dataPrefix: Uint8Array | undefined;
  mask: Uint8Array | undefined;
}

export interface Filter {
  name: string | undefined;
  namePrefix: string | undefined;
  services: BluetoothServiceUUID[] | undefined;
  manufacturerData: (DataFilter & { companyIdentifier: number })[] | undefined;
  serviceData: (DataFilter & { service: BluetoothServiceUUID })[] | undefined;
}

export interface RequestOptions {
  filters: Filter[] | undefined;
  exclusionFilters: Filter[] | undefined;
  acceptAllDevices: boolean;
  optionalServices: BluetoothServiceUUID[] | undefined;
  optionalManufacturerData: number[] | undefined;
}

export interface ScanOptions {
  filters: Filter[] | undefined;
  acceptAllAdvertisements: boolean;
  keepRepeatedDevices: boolean;
}

function filtersFor({ isChrome }: Strictness): (value: unknown, what: string) => Filter[] | undefined {
  const filter = dictionaryOf({
    name: optional(toText),
    namePrefix: optional(toText),
    services: optional(listOf(toNameOrAlias)),
    manufacturerData: optional(listOf(dictionaryOf({ ...data, companyIdentifier: toCompany }))),
    serviceData: isChrome ? ignored : optional(listOf(dictionaryOf({ ...data, service: toNameOrAlias }))),
  });
  return optional(listOf(filter));
}

export const toRequestOptions = (options: unknown, strictness: Strictness): RequestOptions =>
  dictionaryOf({
    filters: filtersFor(strictness),
    exclusionFilters: filtersFor(strictness),
    acceptAllDevices: Boolean,
    optionalServices: optional(listOf(toNameOrAlias)),
    optionalManufacturerData: strictness.hasExperimental
      ? optional(listOf((company) => Number(company) & 0xffff))
      : ignored,
  })(options, 'The options of requestDevice');

export const toScanOptions = (options: unknown, strictness: Strictness): ScanOptions =>
  dictionaryOf({
    filters: filtersFor(strictness),
    acceptAllAdvertisements: Boolean,
    keepRepeatedDevices: Boolean,
  })(options, 'The options of requestLEScan');
