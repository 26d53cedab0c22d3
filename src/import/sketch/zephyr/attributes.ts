// Zephyr's lists of attributes, as services.
import { MAX_VALUE_BYTES } from '../../../bluetooth/bytes.js';
import { presentationLayout } from '../../../bluetooth/presentation.js';
import { fromBits, PROPERTIES } from '../../../bluetooth/properties.js';
import { GATT } from '../../../bluetooth/uuid.js';
import type { Place } from '../../../scenario/problem.js';
import {
  DESCRIPTOR_IS_OPEN,
  DESCRIPTOR_IS_READABLE,
  emptyCharacteristic,
  emptyService,
  hasConfiguration,
  VALUE_IS_UNKNOWN,
  type ClonedCharacteristic,
  type ClonedService,
  type Part,
} from '../../clone.js';
import { unwrap, type Library } from '../library.js';
import { ANY_TYPE, held, numberOf, numberValue, UNKNOWN, type LibraryObject, type Value } from '../values.js';
import { Permission } from './names.js';

/** One macro in the list, with its arguments. */
export class Attribute implements LibraryObject {
  readonly macro: string;
  readonly given: Value[];
  readonly place: Place;

  constructor(macro: string, given: Value[], place: Place) {
    this.macro = macro;
    this.given = given;
    this.place = place;
  }

  readonly call = (): Value => UNKNOWN;
}

export interface Reader extends Library {
  /** What the callback gives to bt_gatt_attr_read. */
  read(callback: Value | undefined, attribute: Value): Buffer | undefined;
}

const NEEDS = {
  encrypted: {
    read: Permission.READ_ENCRYPT | Permission.READ_AUTHEN | Permission.READ_LESC,
    write: Permission.WRITE_ENCRYPT | Permission.WRITE_AUTHEN | Permission.WRITE_LESC,
  },
  authenticated: { read: Permission.READ_AUTHEN, write: Permission.WRITE_AUTHEN },
};
const READABLE = Permission.READ | NEEDS.encrypted.read;
const WRITABLE = Permission.WRITE | NEEDS.encrypted.write;

function valueOf(
  library: Reader,
  part: Part,
  callback: Value | undefined,
  data: Value = UNKNOWN,
): Uint8Array | undefined {
  const { place } = library;
  const bytes = library.read(callback, {
    kind: 'record',
    of: '',
    fields: new Map([['user_data', { value: data, type: ANY_TYPE }]]),
  });
  library.place = place;
  if (bytes && bytes.length <= MAX_VALUE_BYTES) return bytes;
  return void library.warn(part, VALUE_IS_UNKNOWN);
}

function characteristicOf(
  library: Reader,
  service: ClonedService,
  [uuid, flags, permissions, read, write, data]: Value[],
): ClonedCharacteristic | undefined {
  const known = library.keepIfKnown(service, 'characteristic', library.uuid(uuid));
  if (known === undefined) return undefined;
  const part = emptyCharacteristic(known, library.place);
  const properties = fromBits(PROPERTIES, library.count(flags, 0, 0xff, 'list of properties', part) ?? 0);
  const bits = library.count(permissions, 0, 0xffff, 'list of permissions', part) ?? 0;
  part.properties = properties.filter((each) => each !== 'signedWrite');
  if (part.properties.length < properties.length)
    library.warn(part, 'Signed writes are left out. Add the property signedWrite, and "pairing".');
  for (const key of ['encrypted', 'authenticated'] as const)
    part[key] = (['read', 'write'] as const).filter((access) => bits & NEEDS[key][access]);
  const refused = [
    properties.includes('read') && (!(bits & READABLE) || numberOf(read) === 0) && 'read',
    properties.some((each) => each.startsWith('write')) &&
      (!(bits & WRITABLE) || numberOf(write) === 0) &&
      'write',
  ].filter(Boolean);
  for (const access of refused)
    library.warn(
      part,
      `This has the property ${access}, but not its permission or its callback. A board refuses each ${access}, and the clone doesn't.`,
    );
  if (properties.includes('read') && numberOf(read) !== 0) part.value = valueOf(library, part, read, data);
  return part;
}

function presentationOf(value: Value | undefined): Uint8Array | undefined {
  const record = value && held(value);
  if (record?.kind !== 'record') return undefined;
  const field = (name: string): number => numberOf(record.fields.get(name)?.value ?? numberValue(0)) ?? NaN;
  const fields = {
    format: field('format') & 0xff,
    exponent: (field('exponent') << 24) >> 24,
    unit: field('unit') & 0xffff,
    namespace: field('name_space') & 0xff,
    description: field('description') & 0xffff,
  };
  return [...record.fields.keys()].some((name) => Number.isNaN(field(name)))
    ? undefined
    : presentationLayout.write(fields);
}

function describe(library: Reader, owner: ClonedCharacteristic, { macro, given }: Attribute): void {
  const [first, second, read, , data] = given;
  const bits = numberOf(macro === 'CCC_WITH_WRITE_CB' ? read : second) ?? 0;
  if (macro.startsWith('CCC')) {
    if (!hasConfiguration(owner)) owner.descriptors.push({ uuid: GATT.clientConfiguration, notes: [] });
    for (const key of ['encrypted', 'authenticated'] as const)
      if (bits & NEEDS[key].write) owner[key]?.push('subscribe');
    return;
  }
  const uuid = library.keepIfKnown(
    owner,
    'descriptor',
    macro === 'CUD' ? GATT.userDescription : macro === 'CPF' ? GATT.presentationFormat : library.uuid(first),
  );
  if (uuid === undefined) return;
  const part = {
    uuid,
    place: library.place,
    notes: [],
    writable: macro === 'DESCRIPTOR' && (bits & WRITABLE) !== 0,
  };
  if (macro !== 'CPF' && bits & (NEEDS.encrypted.read | NEEDS.encrypted.write))
    library.warn(part, DESCRIPTOR_IS_OPEN);
  if (macro !== 'CPF' && numberOf(second) !== undefined && !(bits & READABLE))
    library.warn(part, DESCRIPTOR_IS_READABLE);
  const value =
    macro === 'DESCRIPTOR'
      ? valueOf(library, part, read, data)
      : macro === 'CUD'
        ? library.bytes(first)?.subarray(0, MAX_VALUE_BYTES)
        : presentationOf(first);
  if (!value && macro !== 'DESCRIPTOR') library.warn(part, VALUE_IS_UNKNOWN);
  owner.descriptors.push({ ...part, value });
}

export function servicesOf(library: Reader, list: Value, place: Place): ClonedService[] {
  const services: ClonedService[] = [];
  let service: ClonedService | undefined;
  let characteristic: ClonedCharacteristic | undefined;
  for (const { value } of list.kind === 'array' ? list.cells : [{ value: UNKNOWN }]) {
    const attribute = unwrap(value, Attribute);
    const { macro = '', given = [] } = attribute ?? {};
    library.place = attribute?.place ?? place;
    if (macro === 'PRIMARY_SERVICE' || macro === 'SECONDARY_SERVICE') {
      const uuid = library.keepIfKnown(library.clone, 'service', library.uuid(given[0]));
      const secondary = macro !== 'PRIMARY_SERVICE';
      service = uuid === undefined ? undefined : { ...emptyService(uuid, library.place), secondary };
      characteristic = undefined;
      if (service) services.push(service);
    } else if (macro === 'CHARACTERISTIC') {
      characteristic = service && characteristicOf(library, service, given);
      if (characteristic) service?.characteristics.push(characteristic);
    } else if (!attribute || !/^(CCC\w*|CUD|CPF|DESCRIPTOR)$/.test(macro))
      library.warn(
        service ?? library.clone,
        `${attribute ? `BT_GATT_${macro}` : 'An entry of this list'} is not imported.`,
      );
    else if (characteristic) describe(library, characteristic, attribute);
  }
  return services;
}
