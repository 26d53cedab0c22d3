// The attribute table of a clone, from what discovery showed.
import { hexNumber } from '../../bluetooth/bytes.js';
import { EXTENDED_PROPERTIES, fromBits, notifies, PROPERTIES } from '../../bluetooth/properties.js';
import { GATT, shortUuid, type Uuid } from '../../bluetooth/uuid.js';
import {
  emptyCharacteristic,
  emptyService,
  hasConfiguration,
  type ClonedCharacteristic,
  type ClonedDescriptor,
  type ClonedService,
  type Part,
} from '../clone.js';
import type { Message } from './seen.js';
import type { Table } from './table.js';

export type Warn = (part: Part, message: string) => void;

export interface Attribute {
  service: ClonedService;
  characteristic: ClonedCharacteristic;
  descriptor?: ClonedDescriptor;
}

const DECLARATIONS: Uuid[] = [GATT.primaryService, GATT.secondaryService, GATT.include, GATT.characteristic];

const sorted = <T>(all: Map<number, T>): [number, T][] => [...all].sort(([a], [b]) => a - b);

const within = <T>(all: [number, T][], after: number, last: number): [number, T][] =>
  all.filter(([handle]) => handle > after && handle <= last);

export class ClonedTable {
  readonly services: ClonedService[] = [];
  /** By the handle of a value or a descriptor. */
  readonly attributes = new Map<number, Attribute>();
  readonly #table: Table;
  readonly #messages: Message[];
  readonly #warn: Warn;
  readonly #descriptors: [number, { uuid: Uuid; longUuid?: true }][];

  constructor(table: Table, messages: Message[], warn: Warn, whole: Part) {
    this.#table = table;
    this.#messages = messages;
    this.#warn = warn;
    this.#descriptors = sorted(table.entries.descriptors).filter(
      ([, { uuid }]) => !DECLARATIONS.includes(uuid),
    );
    const [starts, characteristics] = [
      sorted(table.entries.services).filter(([handle]) => handle > 0),
      sorted(table.entries.characteristics),
    ];
    const ends = new Map<ClonedService, number>();
    for (const [index, [handle, { uuid, longUuid, primary, endHandle }]] of starts.entries()) {
      if (uuid === undefined) {
        warn(
          whole,
          `The included service at handle ${hexNumber(handle, 4)} is left out, since its UUID was never read.`,
        );
        continue;
      }
      const end = Math.min(endHandle, (starts[index + 1]?.[0] ?? Infinity) - 1);
      const service = { ...emptyService(uuid), longUuid, handle, secondary: !primary };
      const own = within(characteristics, handle + 1, end);
      for (const [position, [at, each]] of own.entries())
        this.#addCharacteristic(service, at, each, (own[position + 1]?.[0] ?? end + 2) - 2);
      const known = Math.max(
        handle + within([...table.includes], handle, end).length,
        ...own.map(([at]) => at),
      );
      // Find Information shows a declaration, but not what it declares.
      const hasUnread = within([...table.entries.descriptors], handle, end).some(
        ([at, found]) => found.uuid === GATT.characteristic && !table.entries.characteristics.has(at + 1),
      );
      if (
        hasUnread ||
        (end > known + 1 &&
          !table.wasSearched('characteristics', known + 1, end - 1) &&
          !table.wasSearched('descriptors', known + 1, end))
      )
        warn(
          service,
          `The capture ${own.length > 0 ? 'may lack' : 'has no'} characteristics of service ${shortUuid(uuid)}.`,
        );
      this.services.push(service);
      ends.set(service, end);
    }
    for (const [service, end] of ends)
      service.includes = within(sorted(table.includes), service.handle ?? 0, end).flatMap(([, start]) =>
        this.services.filter((other) => other.handle === start && other !== service),
      );
    const homeless = characteristics.filter(([handle]) => !this.attributes.has(handle));
    if (homeless.length > 0)
      warn(
        whole,
        `Characteristics whose service is not in the capture are left out: ${homeless
          .slice(0, 20)
          .map(([, { uuid }]) => shortUuid(uuid))
          .join(', ')} (${homeless.length} in all).`,
      );
  }

  #addCharacteristic(
    service: ClonedService,
    handle: number,
    found: { uuid: Uuid; longUuid?: true; properties: number },
    last: number,
  ): void {
    const { uuid, longUuid } = found;
    const properties = fromBits(PROPERTIES, found.properties);
    const characteristic = { ...emptyCharacteristic(uuid), longUuid, handle, properties };
    const add = (at: number, name: { uuid: Uuid; longUuid?: true }): void => {
      const descriptor = { ...name, handle: at, notes: [] };
      characteristic.descriptors.push(descriptor);
      this.attributes.set(at, { service, characteristic, descriptor });
    };
    service.characteristics.push(characteristic);
    this.attributes.set(handle, { service, characteristic });
    for (const [at, name] of within(this.#descriptors, handle, last)) add(at, name);
    const known = characteristic.descriptors.at(-1)?.handle ?? handle;
    if (properties.includes('extendedProperties')) {
      const at = characteristic.descriptors.find((each) => each.uuid === GATT.extendedProperties)?.handle;
      const bits = this.#messages.find((each) => each.kind === 'read' && each.handle === at)?.value[0];
      properties.push(...fromBits(EXTENDED_PROPERTIES, bits ?? 0));
    }
    if (properties.includes('signedWrite')) {
      this.#warn(
        characteristic,
        `${shortUuid(uuid)} takes signed writes. No capture has their key, so that is left out.`,
      );
      properties.splice(properties.indexOf('signedWrite'), 1);
    }
    if (known >= last || this.#table.wasSearched('descriptors', known + 1, last)) return;
    const lacksConfiguration = notifies(properties) && !hasConfiguration(characteristic);
    const subscription = this.#messages.find(
      ({ kind, handle: at, value }) => kind === 'request' && at > known && at <= last && value.length === 2,
    );
    if (lacksConfiguration) add(subscription?.handle ?? known + 1, { uuid: GATT.clientConfiguration });
    // A last service often claims all the remaining handles.
    if (known === handle || last < 0xffff)
      this.#warn(
        characteristic,
        `The capture ${known > handle ? 'may lack' : 'has no'} descriptors of ${shortUuid(uuid)}.${lacksConfiguration ? ' It gets a 0x2902.' : ''}`,
      );
  }
}
