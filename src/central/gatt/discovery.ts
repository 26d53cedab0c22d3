import { Att, entriesOf } from '../../bluetooth/att.js';
import { fromStackUuid, GATT, uuidFromBytes, uuidToBytes, type Uuid } from '../../bluetooth/uuid.js';
import type { AttClient } from './att-client.js';

export interface FoundDescriptor {
  uuid: Uuid;
  handle: number;
}

export interface FoundCharacteristic extends FoundDescriptor {
  properties: number;
  descriptors: FoundDescriptor[];
}

export interface FoundService extends FoundDescriptor {
  endHandle: number;
  primary: boolean;
  /** By their handles. */
  includes: number[];
  characteristics: FoundCharacteristic[];
}

/** A device's attributes without their values: what a phone caches. */
export type Table = FoundService[];

/** noble's own search for included services mixes up their handles, and throws on a 128-bit UUID. */
async function includesOf(att: AttClient, { handle, endHandle: end }: FoundService): Promise<Buffer[]> {
  const entries: Buffer[] = [];
  for (let start = handle; start <= end;) {
    const response = await att.request(Att.readByType.write({ start, end, type: uuidToBytes(GATT.include) }));
    if (response[0] === Att.error.opcode) break;
    entries.push(...entriesOf(response));
    start = (entries.at(-1)?.readUInt16LE(0) ?? end) + 1;
  }
  return entries;
}

async function characteristicsOf(att: AttClient, service: FoundService): Promise<FoundCharacteristic[]> {
  const all: FoundCharacteristic[] = [];
  for (const found of await att.characteristics(service.handle, service.endHandle)) {
    const entries = found.valueHandle < found.endHandle ? await att.descriptors(found) : [];
    all.push({
      uuid: fromStackUuid(found.uuid),
      handle: found.valueHandle,
      properties: found.properties,
      descriptors: entries.map((entry) => ({
        handle: entry.readUInt16LE(0),
        uuid: uuidFromBytes(entry.subarray(2)),
      })),
    });
  }
  return all;
}

/** The primary services, and the secondary ones that they lead to (Core Vol 3 Part G 4.4 to 4.7). */
export async function discover(att: AttClient): Promise<Table> {
  const services = new Map<number, FoundService>();
  const add = (uuid: Uuid, handle: number, endHandle: number, primary: boolean): void =>
    void services.set(handle, { uuid, handle, endHandle, primary, includes: [], characteristics: [] });
  for (const { uuid, startHandle, endHandle } of await att.services()) {
    add(fromStackUuid(uuid), startHandle, endHandle, true);
  }
  const overlaps = (start: number, end: number): boolean =>
    [...services.values()].some(({ handle, endHandle }) => start <= endHandle && end >= handle);

  // A Map's iterator also visits what is added on the way.
  for (const service of services.values()) {
    for (const entry of await includesOf(att, service)) {
      const [handle, endHandle] = [entry.readUInt16LE(2), entry.readUInt16LE(4)];
      if (handle > 0 && handle <= endHandle && !overlaps(handle, endHandle)) {
        const uuid = entry.length > 6 ? entry.subarray(6) : await att.read(handle);
        if (uuid.length === 2 || uuid.length === 16) add(uuidFromBytes(uuid), handle, endHandle, false);
      }
      if (services.has(handle)) service.includes.push(handle);
    }
    service.characteristics = await characteristicsOf(att, service);
  }
  return [...services.values()].sort((a, b) => a.handle - b.handle);
}
