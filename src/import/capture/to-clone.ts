import { NO_ADDRESS } from '../../bluetooth/address.js';
import { DataType } from '../../bluetooth/advertising.js';
import { DEFAULT_MTU, MAX_MTU } from '../../bluetooth/att.js';
import { fromUtf8, hexNumber, toUtf8 } from '../../bluetooth/bytes.js';
import { EXTENDED_PROPERTIES, fromBits, PROPERTIES } from '../../bluetooth/properties.js';
import { GATT, shortUuid, uuidFromBytes } from '../../bluetooth/uuid.js';
import type { Place } from '../../scenario/problem.js';
import { LONGEST_DURATION_US } from '../../text/duration.js';
import { count } from '../../text/printable.js';
import {
  emptyClone,
  warn,
  type Clone,
  type ClonedCharacteristic,
  type ClonedService,
  type Part,
} from '../clone.js';
import type { Knowledge } from './conversation.js';
import type { Seen } from './survey.js';

const MAX_UPDATES = 1000;
const MAX_NAME_BYTES = 248;
const ADDED_BY_ITSELF: string[] = [GATT.deviceName, GATT.appearance, GATT.serviceChanged, GATT.databaseHash];
const CONFIGURATIONS: string[] = [GATT.clientConfiguration, GATT.serverConfiguration];

function* structuresIn(packet: Uint8Array = new Uint8Array()): Generator<[type: number, data: Buffer]> {
  const bytes = Buffer.from(packet);
  for (let at = 0; at + 1 < bytes.length && bytes[at] !== 0; at += 1 + bytes.readUInt8(at)) {
    yield [bytes.readUInt8(at + 1), bytes.subarray(at + 2, at + 1 + bytes.readUInt8(at))];
  }
}

function readAdvertising({ advertisement, scanResponse }: Seen, clone: Clone): void {
  const { advertising } = clone;
  for (const [type, data] of [...structuresIn(advertisement), ...structuresIn(scanResponse)]) {
    // Each kind of list has an incomplete form, whose type is one less.
    const listed = (type | 1) === DataType.services16 ? 2 : (type | 1) === DataType.services128 ? 16 : 0;
    const keyed = type === DataType.serviceData16 ? 2 : type === DataType.serviceData128 ? 16 : 0;
    for (let at = 0; listed > 0 && at + listed <= data.length; at += listed)
      advertising.services.push(uuidFromBytes(data.subarray(at, at + listed)));
    if (keyed > 0 && data.length >= keyed)
      advertising.serviceData.push({
        uuid: uuidFromBytes(data.subarray(0, keyed)),
        data: data.subarray(keyed),
      });
    else if (type === DataType.name || (type === DataType.shortName && clone.name === undefined))
      clone.name = fromUtf8(data);
    else if (type === DataType.appearance && data.length === 2) clone.appearance = data.readUInt16LE();
    else if (type === DataType.txPower && data.length === 1)
      advertising.txPower = Math.max(-127, Math.min(data.readInt8(), 20));
    else if (type === DataType.manufacturerData && data.length >= 2)
      advertising.manufacturerData = { company: data.readUInt16LE(), data: data.subarray(2) };
    else if (listed === 0 && type !== DataType.flags)
      clone.notes.push(`Advertising data of type ${hexNumber(type)} is left out.`);
  }
}

export function nameOf(seen: Seen): string | undefined {
  const clone = emptyClone();
  readAdvertising(seen, clone);
  const { characteristics, values } = seen.knowledge;
  const [handle = 0] = [...characteristics].find(([, { uuid }]) => uuid === GATT.deviceName) ?? [];
  const read = values.get(handle)?.bytes;
  const whole = read && fromUtf8(read);
  const name = whole?.startsWith(clone.name ?? '') ? whole : clone.name;
  return name !== undefined && toUtf8(name).length <= MAX_NAME_BYTES ? name : undefined;
}

const sorted = <T>(all: Map<number, T>, after: number, last: number): [number, T][] =>
  [...all].filter(([handle]) => handle > after && handle <= last).sort(([a], [b]) => a - b);

class TableReader {
  unread = 0;
  readonly #known: Knowledge;
  readonly #warn: (part: Part, message: string) => void;

  constructor(known: Knowledge, warnOf: (part: Part, message: string) => void) {
    this.#known = known;
    this.#warn = warnOf;
  }

  services(): ClonedService[] {
    const { services, characteristics, includes } = this.#known;
    const all = new Map<number, ClonedService>();
    const starts = sorted(services, 0, Infinity);
    for (const [index, [handle, { uuid, primary, endHandle }]] of starts.entries()) {
      const end = Math.min(endHandle, (starts[index + 1]?.[0] ?? Infinity) - 1);
      const own = sorted(characteristics, handle, end);
      const isStandard =
        (uuid === GATT.genericAccess || uuid === GATT.genericAttribute) &&
        own.every(([, each]) => ADDED_BY_ITSELF.includes(each.uuid));
      if (uuid === undefined || isStandard) continue;
      const cloned = own.map(([at, each], position) =>
        this.#characteristic(at, each.uuid, each.properties, (own[position + 1]?.[0] ?? end + 2) - 2),
      );
      const service: ClonedService = {
        uuid,
        secondary: !primary,
        notes: [],
        includes: [],
        characteristics: cloned,
      };
      if (own.length === 0 && end > handle + sorted(includes, handle, end).length)
        this.#warn(service, `The capture has no characteristics of service ${shortUuid(uuid)}.`);
      all.set(handle, service);
    }
    for (const [handle, service] of all) {
      service.includes = sorted(includes, handle, services.get(handle)?.endHandle ?? 0).flatMap(
        ([, start]) => (start === handle ? [] : (all.get(start) ?? [])),
      );
    }
    return [...all.values()];
  }

  #characteristic(handle: number, uuid: string, bits: number, last: number): ClonedCharacteristic {
    const { descriptors: found, needPairing, updates } = this.#known;
    const cloned: ClonedCharacteristic = {
      uuid,
      notes: [],
      properties: fromBits(PROPERTIES, bits),
      encrypted: [...(needPairing.get(handle) ?? [])],
      descriptors: [],
      updates: [],
    };
    if (cloned.properties.includes('read')) cloned.value = this.#value(handle, cloned);
    for (const [at, descriptorUuid] of sorted(found, handle, last)) {
      const descriptor = { uuid: descriptorUuid, notes: [] };
      const value = CONFIGURATIONS.includes(descriptorUuid) ? undefined : this.#value(at, descriptor);
      if (descriptorUuid === GATT.clientConfiguration && needPairing.has(at))
        cloned.encrypted.push('subscribe');
      if (descriptorUuid === GATT.extendedProperties)
        cloned.properties.push(...fromBits(EXTENDED_PROPERTIES, value?.[0] ?? 0));
      cloned.descriptors.push({ ...descriptor, value });
    }
    const sent = (updates.get(handle)?.all ?? []).filter(({ delayUs }) => delayUs < LONGEST_DURATION_US);
    cloned.updates = sent.slice(0, MAX_UPDATES);
    if (sent.length > MAX_UPDATES)
      this.#warn(
        cloned,
        `Of the ${sent.length} notifications of ${shortUuid(uuid)}, the first ${MAX_UPDATES} are replayed.`,
      );
    if (cloned.descriptors.length === 0 && last > handle) {
      this.#warn(cloned, `The capture has no descriptors of ${shortUuid(uuid)}.`);
      if (sent.length > 0) cloned.descriptors.push({ uuid: GATT.clientConfiguration, notes: [] });
    }
    if (cloned.properties.includes('signedWrite'))
      this.#warn(
        cloned,
        `${shortUuid(uuid)} takes signed writes. No capture has their key, so that is left out.`,
      );
    cloned.properties = cloned.properties.filter((property) => property !== 'signedWrite');
    return cloned;
  }

  #value(handle: number, part: Part): Uint8Array | undefined {
    const value = this.#known.values.get(handle);
    if (!value) {
      this.unread++;
      part.notes.push('This was never read, so it is left empty.');
    } else if (!value.whole)
      this.#warn(
        part,
        `The value at handle ${hexNumber(handle, 4)} was not read to its end, so it may be cut.`,
      );
    return value?.bytes;
  }
}

/** `lacks` is what is wrong with the file as a whole. */
export function toClone(seen: Seen, place: Place, lacks: string[]): Clone {
  const clone = emptyClone();
  const { knowledge, address, addressType, connectable } = seen;
  const say = (message: string): void => warn(clone, clone, place, message);
  const table = new TableReader(knowledge, (part, message) => warn(clone, part, place, message));
  readAdvertising(seen, clone);
  clone.name = nameOf(seen);
  clone.advertising.connectable = connectable;
  clone.services = table.services();
  const hasHash = [...knowledge.characteristics.values()].some(({ uuid }) => uuid === GATT.databaseHash);
  if (knowledge.services.size > 0 && !hasHash) clone.databaseHash = false;
  clone.mtu = knowledge.mtu && Math.max(DEFAULT_MTU, Math.min(knowledge.mtu, MAX_MTU));
  clone.mtu ||= undefined;
  if (address !== undefined && address !== NO_ADDRESS) Object.assign(clone, { address, addressType });

  lacks.forEach(say);
  if (!seen.advertisement) say('The capture has no advertisement of the device.');
  if (clone.name === undefined) say("The capture doesn't have the device's name.");
  if (connectable && knowledge.services.size === 0) {
    say(
      `The capture has no discovery, so the services are unknown. ${seen.connected ? 'The phone used its cache: unpair the device, and capture again.' : 'Capture a connection too.'}`,
    );
  }
  if (table.unread > 0)
    say(
      `${count(table.unread, 'value')} never came up in the capture, and ${table.unread === 1 ? 'is' : 'are'} left empty.`,
    );
  if (seen.connected && knowledge.mtu === undefined)
    say("The capture has no MTU exchange, so the device's limit is unknown.");
  return clone;
}
