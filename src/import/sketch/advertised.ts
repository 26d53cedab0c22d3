// What the libraries' advertising calls have in common.
import { DataType, readStructures } from '../../bluetooth/advertising.js';
import { hexNumber } from '../../bluetooth/bytes.js';
import { uuidFromBytes, type Uuid } from '../../bluetooth/uuid.js';
import type { Library } from './library.js';
import { numberOf, type Value } from './values.js';

const INTERVAL_UNIT_US = 625;
const SHORTEST = 32;
const LONGEST = 16_384;

export const warnOfUnknownData = (library: Library): void =>
  library.warn(
    library.clone,
    "This advertising data can't be known without running the code, so it is left out.",
  );

export function advertiseService(library: Library, given: Uuid | undefined): void {
  const { services } = library.clone.advertising;
  const uuid = library.keepIfKnown(library.clone, 'advertised service', given);
  if (uuid !== undefined && !services.includes(uuid)) services.push(uuid);
}

/** It starts with the company. */
export function advertiseManufacturerData(library: Library, data: Buffer | undefined): void {
  if (!data || data.length < 2) return warnOfUnknownData(library);
  library.clone.advertising.manufacturerData = { company: data.readUInt16LE(), data: data.subarray(2) };
}

export function advertiseServiceData(
  library: Library,
  uuid: Uuid | undefined,
  data: Buffer | undefined,
): void {
  if (data && uuid !== undefined) library.clone.advertising.serviceData.push({ uuid, data });
  else warnOfUnknownData(library);
}

export function advertiseInterval(library: Library, units: Value | undefined): void {
  const { advertising } = library.clone;
  // 0 asks for the stack's default.
  const interval =
    numberOf(units) === 0 ? undefined : library.count(units, SHORTEST, LONGEST, 'advertising interval');
  if (interval !== undefined) advertising.intervalUs = interval * INTERVAL_UNIT_US;
}

/** Whole structures, each with its length and type. */
export function advertiseStructures(library: Library, bytes: Buffer | undefined): void {
  const { clone } = library;
  const all = bytes ? readStructures(bytes) : [];
  if (all.reduce((sum, { data }) => sum + 2 + data.length, 0) !== bytes?.length)
    return warnOfUnknownData(library);
  for (const { type, data } of all) {
    // Each kind of list has an incomplete form, whose type is one less.
    const listed = (type | 1) === DataType.services16 ? 2 : (type | 1) === DataType.services128 ? 16 : 0;
    const keyed = type === DataType.serviceData16 ? 2 : type === DataType.serviceData128 ? 16 : Infinity;
    for (let at = 0; listed > 0 && at + listed <= data.length; at += listed)
      advertiseService(library, uuidFromBytes(data.subarray(at, at + listed)));
    if (data.length >= keyed)
      advertiseServiceData(library, uuidFromBytes(data.subarray(0, keyed)), data.subarray(keyed));
    else if (type === DataType.name || type === DataType.shortName) clone.advertising.name = data.toString();
    else if (type === DataType.appearance && data.length === 2) clone.appearance = data.readUInt16LE();
    else if (type === DataType.txPower && data.length === 1)
      clone.advertising.txPower = Math.max(-127, Math.min(data.readInt8(), 20));
    else if (type === DataType.manufacturerData) advertiseManufacturerData(library, data);
    else if (listed === 0 && type !== DataType.flags)
      library.warn(clone, `Advertising data of type ${hexNumber(type)} is left out.`);
  }
}
