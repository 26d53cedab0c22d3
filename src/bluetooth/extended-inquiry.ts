// The extended inquiry response (Core Vol 3 Part C 8), which has the structures of advertising data.
import { DataType, findAdvertised, shorten, structure } from './advertising.js';
import { fromUtf8, toUtf8 } from './bytes.js';
import { EXTENDED_RESPONSE_BYTES } from './classic-hci.js';
import { isUuid16, uuidFromBytes, uuidToBytes, type Uuid } from './uuid.js';

/** By the size of its UUIDs, the type of a complete list. An incomplete one has the type before. */
const LISTS = [
  { size: 2, type: DataType.services16 },
  { size: 4, type: 0x05 },
  { size: 16, type: DataType.services128 },
];
/** This many of each leave room for a name. */
const MOST = { 2: 32, 16: 6 } as Record<number, number>;

export function writeExtendedResponse(name: string, services: readonly Uuid[]): Buffer {
  const lists = LISTS.flatMap(({ size, type }) => {
    const all = services.filter((uuid) => (isUuid16(uuid) ? 2 : 16) === size);
    const listed = all.slice(0, MOST[size]);
    return all.length === 0
      ? []
      : structure(listed.length < all.length ? type - 1 : type, ...listed.map(uuidToBytes));
  });
  const whole = toUtf8(name);
  const start = shorten(whole, EXTENDED_RESPONSE_BYTES - Buffer.concat(lists).length - 2);
  return Buffer.concat([
    structure(start.length < whole.length ? DataType.shortName : DataType.name, start),
    ...lists,
  ]);
}

/** A shortened name is left out: the whole one can be asked for. */
export function readExtendedResponse(bytes: Uint8Array): { name: string | undefined; services: Uuid[] } {
  const data = Buffer.from(bytes);
  const name = findAdvertised(data, DataType.name);
  const services = LISTS.flatMap(({ size, type }) => {
    const list = findAdvertised(data, type) ?? findAdvertised(data, type - 1) ?? Buffer.alloc(0);
    return Array.from({ length: Math.floor(list.length / size) }, (_, index) =>
      uuidFromBytes(list.subarray(index * size, (index + 1) * size)),
    );
  });
  return { name: name && fromUtf8(name), services };
}
