// bleno's own setServices can't leave out 0x2902, name the device or make a secondary service.
// This builds the table that its request handlers read, in their format.
import { AttError } from '../bluetooth/att.js';
import { PROPERTIES, toBits, type Property } from '../bluetooth/properties.js';
import { fromStackUuid, GATT, stackUuid, type Uuid } from '../bluetooth/uuid.js';
import type { Placement } from '../scenario/device-spec.js';
import type { Bleno, BlenoDeclaration, BlenoHandle, BlenoHandles } from '../sim/stacks/bleno.js';
import type { AttributeTable, Placed, PlacedDescriptor, PlacedService } from './attribute-table.js';

/** The values behind the table, as one central sees them. */
export interface Storage {
  /** The ATT error for a link that lacks the protection which this needs, or 0. */
  denial(attribute: Placed, access: 'read' | 'write'): number;
  /** A read of a characteristic starts. */
  beforeRead(attribute: Placed): void;
  read(attribute: Placed): Uint8Array;
  /** Returns an ATT error code, or 0. */
  write(attribute: Placed, bytes: Uint8Array): number;
}

const bits = (...names: Property[]): number => toBits(PROPERTIES, names);
const READ = bits('read');
const WRITE = bits('write', 'writeWithoutResponse');

/** As bleno takes it. */
const digitsOf = ({ uuid, longUuid }: Placement & { uuid: Uuid }): string =>
  longUuid ? uuid.replaceAll('-', '') : stackUuid(uuid);
const bytesOf = (spec: Placement & { uuid: Uuid }): Buffer => Buffer.from(digitsOf(spec), 'hex').reverse();

/** bleno's searches end at the first handle without an entry, and pass over this. */
const GAP: BlenoHandle = { type: 'gap' };

/** bleno serves a descriptor entry under any UUID, so declarations that it doesn't know are made of these. */
const readOnly = (spec: Placement & { uuid: Uuid }, value: () => Uint8Array): BlenoHandle => ({
  type: 'descriptor',
  uuid: digitsOf(spec),
  properties: READ,
  secure: 0,
  get value() {
    return value();
  },
});

const READ_ONLY = readOnly({ uuid: GATT.characteristic }, () => new Uint8Array());

const asPrimary = ({ spec, handle, endHandle }: PlacedService): BlenoHandle => ({
  type: 'service',
  uuid: digitsOf(spec),
  startHandle: handle,
  endHandle,
});

/** Core Vol 3 Part G 3.2 */
function includeValue({ spec, handle, endHandle }: PlacedService): Uint8Array {
  return Uint8Array.of(
    handle,
    handle >> 8,
    endHandle,
    endHandle >> 8,
    ...(bytesOf(spec).length === 2 ? bytesOf(spec) : []),
  );
}

export class BlenoTable {
  readonly handles: (BlenoHandle | undefined)[] = [];
  readonly attributes: AttributeTable;
  readonly #bleno: Bleno;

  readonly #storage: Storage;
  readonly #writeViews = new Map<PlacedDescriptor, BlenoHandles>();

  constructor(bleno: Bleno, table: AttributeTable, storage: Storage) {
    this.#bleno = bleno;
    this.attributes = table;
    this.#storage = storage;
    this.handles.push(undefined);
    for (const service of table.services) {
      const { secondary, includes } = service.spec;
      this.#skipTo(service.handle);
      this.handles.push(
        secondary
          ? readOnly({ uuid: GATT.secondaryService }, () => bytesOf(service.spec))
          : asPrimary(service),
      );
      for (const included of includes.flatMap((spec) =>
        table.services.filter((other) => other.spec === spec),
      )) {
        this.handles.push(readOnly({ uuid: GATT.include }, () => includeValue(included)));
      }
      for (const characteristic of service.characteristics) {
        this.#skipTo(characteristic.handle - 1);
        this.handles.push(this.#declaration(characteristic, bits(...characteristic.spec.properties)), {
          type: 'characteristicValue',
        });
        for (const descriptor of characteristic.descriptors) {
          this.#skipTo(descriptor.handle);
          this.handles.push(readOnly(descriptor.spec, () => storage.read(descriptor)));
        }
      }
    }
  }

  isGap(handle: number): boolean {
    return this.handles[handle] === GAP;
  }

  typeAt(handle: number): Uuid | undefined {
    const entry = this.handles[handle];
    if (entry?.type === 'descriptor') return fromStackUuid(entry.uuid);
    if (entry?.type === 'service') return GATT.primaryService;
    return entry?.type === 'characteristic' ? GATT.characteristic : this.attributes.at(handle)?.spec.uuid;
  }

  /** bleno takes every descriptor that is written for a 0x2902. Shown as a characteristic of another name, it is written like one. */
  viewForWriting(handle: number): BlenoHandles {
    const attribute = this.attributes.at(handle);
    // It would also take a write to a declaration for one to the value.
    if (!attribute) return this.handles[handle] ? { [handle]: READ_ONLY } : {};
    if (!attribute.owner) return this.handles;
    const view = this.#writeViews.get(attribute) ?? {
      [handle - 1]: {
        ...this.#declaration(attribute, attribute.spec.writable ? WRITE : 0),
        uuid: 'descriptor',
      },
      [handle]: { type: 'characteristicValue' },
    };
    this.#writeViews.set(attribute, view);
    return view;
  }

  #skipTo(handle: number): void {
    while (this.handles.length < handle) this.handles.push(GAP);
  }

  #declaration(attribute: Placed, properties: number): BlenoDeclaration {
    const uuid = digitsOf(attribute.spec);
    const storage = this.#storage;
    const characteristic = new this.#bleno.Characteristic({
      uuid,
      onReadRequest(offset, answer) {
        const denial = storage.denial(attribute, 'read');
        if (denial) return answer(denial);
        if (offset === 0) storage.beforeRead(attribute);
        const bytes = storage.read(attribute);
        if (offset > bytes.length) answer(AttError.invalidOffset);
        else answer(0, offset === 0 ? bytes : bytes.subarray(offset));
      },
      onWriteRequest: (data, _offset, _withoutResponse, answer) =>
        answer(storage.denial(attribute, 'write') || storage.write(attribute, data)),
    });
    const { handle } = attribute;

    return {
      type: 'characteristic',
      uuid,
      properties,
      secure: 0,
      attribute: characteristic,
      startHandle: handle - 1,
      valueHandle: handle,
    };
  }
}
