// Arduino's own library, ArduinoBLE.
import { MAX_VALUE_BYTES } from '../../bluetooth/bytes.js';
import { fromBits, notifies, PROPERTIES } from '../../bluetooth/properties.js';
import { GATT, type Uuid } from '../../bluetooth/uuid.js';
import type { Place } from '../../scenario/problem.js';
import {
  emptyCharacteristic,
  emptyService,
  hasConfiguration,
  VALUE_IS_UNKNOWN,
  warnOfDevice,
  type Clone,
  type ClonedCharacteristic,
  type ClonedDescriptor,
  type ClonedService,
} from '../clone.js';
import {
  advertiseInterval,
  advertiseManufacturerData,
  advertiseService,
  advertiseServiceData,
  advertiseStructures,
} from './advertised.js';
import { Library, unwrap, wrap } from './library.js';
import type { Syntax } from './syntax.js';
import {
  convert,
  memoryOf,
  numberOf,
  numberType,
  numberValue,
  UNKNOWN,
  type LibraryObject,
  type Value,
} from './values.js';

const FLAGS = new Map(
  Object.entries({
    Broadcast: 1,
    Read: 2,
    WriteWithoutResponse: 4,
    Write: 8,
    Notify: 0x10,
    Indicate: 0x20,
    Encryption: 0x200,
    Authentication: 0x400,
    Authorization: 0x800,
  }),
);
const PROPERTY_BITS = 0x3f;
const ENCRYPTION = 0x200;
const MAX_DEVICE_NAME_BYTES = 20;

/** By the middle of a class's name. */
const VALUE_TYPES = new Map(
  Object.entries({
    Bool: 'bool',
    Boolean: 'bool',
    Char: 'char',
    UnsignedChar: 'uint8_t',
    Byte: 'uint8_t',
    Short: 'int16_t',
    UnsignedShort: 'uint16_t',
    Word: 'uint32_t',
    Int: 'int32_t',
    UnsignedInt: 'uint32_t',
    Long: 'int32_t',
    UnsignedLong: 'uint32_t',
    Float: 'float',
    Double: 'double',
  }),
);

class Descriptor implements LibraryObject {
  readonly part: ClonedDescriptor;

  constructor(part: ClonedDescriptor) {
    this.part = part;
  }

  readonly call = (): Value => UNKNOWN;
}

class Characteristic implements LibraryObject {
  readonly part: ClonedCharacteristic;
  readonly #library: Library;
  readonly #typeName: string | undefined;
  readonly #size: number;
  readonly #isFixed: boolean;

  constructor(library: Library, uuid: Uuid, kind: string, [flags, sizeOrText, isFixed]: Value[]) {
    const part = emptyCharacteristic(uuid, library.place);
    const bits = library.count(flags, 0, 0xffff, 'list of properties', part) ?? 0;
    const typeName = VALUE_TYPES.get(kind);
    const text = library.bytes(sizeOrText);
    part.properties = fromBits(PROPERTIES, bits & PROPERTY_BITS);
    if (bits & ENCRYPTION) part.encrypted = ['read', 'write'];
    if (notifies(part.properties)) part.descriptors.push({ uuid: GATT.clientConfiguration, notes: [] });
    this.part = part;
    this.#library = library;
    this.#typeName = typeName;
    this.#size = Math.min(
      MAX_VALUE_BYTES,
      numberType({ name: typeName ?? '', pointer: false })?.size ??
        text?.length ??
        library.count(sizeOrText, 0, 0xffff, 'size', part) ??
        Infinity,
    );
    this.#isFixed = typeName !== undefined || Boolean(numberOf(isFixed));
    part.value = typeName ? new Uint8Array(this.#size) : text?.subarray(0, this.#size);
  }

  named(name: string): void {
    this.part.name ??= name.replace(/_?char(acteristic)?$/i, '') || undefined;
  }

  call(method: string, [first = UNKNOWN, second]: Value[]): Value {
    const library = this.#library;
    const { part } = this;
    const descriptor =
      method === 'addDescriptor' && library.keepIfKnown(part, 'descriptor', unwrap(first, Descriptor));
    if (descriptor && !(descriptor.part.uuid === GATT.clientConfiguration && hasConfiguration(part)))
      part.descriptors.push(descriptor.part);
    if (method === 'uuid') return { kind: 'uuid', uuid: part.uuid };
    if (method === 'broadcast')
      library.warn(part, 'The clone broadcasts this value only once a central asks for that.');
    if (!/^(write|set)Value([LB]E)?$/.test(method)) return UNKNOWN;
    const isNumber = first.kind === 'number' && !library.unknownCondition;
    const bytes = isNumber
      ? memoryOf(convert(first, { name: this.#typeName ?? 'auto', pointer: false }))
      : library.bytes(first, second?.kind === 'number' && second.type.form === 'bool' ? undefined : second);
    if (!bytes) library.warn(part, VALUE_IS_UNKNOWN);
    const kept =
      bytes &&
      Buffer.concat(
        [method.endsWith('BE') ? bytes.toReversed() : bytes],
        this.#isFixed ? this.#size : Math.min(bytes.length, this.#size),
      );
    part.value = kept;
    part.valuePlace = library.place;
    return numberValue(1);
  }
}

class Service implements LibraryObject {
  readonly holds = 'service';
  readonly part: ClonedService;
  isAdded = false;
  readonly #library: Library;

  constructor(library: Library, uuid: Uuid) {
    this.#library = library;
    this.part = emptyService(uuid, library.place);
  }

  call(method: string, [first]: Value[]): Value {
    const library = this.#library;
    const { part } = this;
    const characteristic =
      method === 'addCharacteristic' &&
      library.keepIfKnown(part, 'characteristic', unwrap(first, Characteristic));
    if (characteristic && this.isAdded)
      library.warn(
        part,
        'This characteristic is added after BLE.addService, so a board never shows it. It is left out.',
      );
    else if (characteristic) part.characteristics.push(characteristic.part);
    return method === 'uuid' ? { kind: 'uuid', uuid: part.uuid } : UNKNOWN;
  }
}

export class ArduinoBleLibrary extends Library {
  constructor(clone: Clone, whole: Place) {
    super(clone, whole);
    Object.assign(clone, { name: 'Arduino', databaseHash: false });
    clone.advertising.name = false;
  }

  isClass(name: string): boolean {
    return /^BLE(Service|\w*Characteristic|Descriptor|AdvertisingData)$/.test(name);
  }

  constant(name: string): Value | undefined {
    const flag = name.startsWith('BLE') ? FLAGS.get(name.slice(3)) : undefined;
    return name === 'BLE' ? wrap(this.#device) : flag === undefined ? undefined : numberValue(flag);
  }

  construct(type: string, [first, ...rest]: Value[], at: Syntax): Value | undefined {
    if (!this.isClass(type)) return undefined;
    this.enter(at);
    if (type === 'BLEAdvertisingData') return wrap(this.#device);
    if (first?.kind === 'library') return first;
    const uuid = this.uuid(first);
    if (uuid === undefined) return UNKNOWN;
    if (type === 'BLEService') return wrap(new Service(this, uuid));
    if (type !== 'BLEDescriptor')
      return wrap(new Characteristic(this, uuid, type.slice(3, -'Characteristic'.length), rest));
    const part = {
      uuid,
      place: this.place,
      notes: [],
      value: this.bytes(rest[0], rest[1])?.subarray(0, MAX_VALUE_BYTES),
    };
    if (!part.value) this.warn(part, VALUE_IS_UNKNOWN);
    return wrap(new Descriptor(part));
  }

  finish(_: Place, mention: (name: string) => Place | undefined): void {
    const place = mention('setDisplayCode') ?? mention('setBinaryConfirmPairing');
    if (place)
      warnOfDevice(
        this.clone,
        place,
        'The clone pairs by Just Works. For this display or button, add "io" under "pairing".',
      );
  }

  /** `BLE` itself, and the objects of advertising data, which share its methods. */
  readonly #device: LibraryObject = {
    holds: 'BLE object',
    call: (method, [first, second, third]) => {
      const { clone } = this;
      if (method === 'begin') clone.place ??= this.place;
      else if (method === 'setLocalName') clone.advertising.name = this.name(first) ?? false;
      else if (method === 'setDeviceName')
        clone.name = Buffer.from(this.name(first) ?? '').toString('utf8', 0, MAX_DEVICE_NAME_BYTES);
      else if (method === 'setAppearance') clone.appearance = this.count(first, 0, 0xffff, 'appearance');
      else if (method === 'setAdvertisedService' || method === 'setAdvertisedServiceUuid') {
        clone.advertising.services = [];
        advertiseService(this, unwrap(first, Service)?.part.uuid ?? this.uuid(first));
      } else if (method === 'setManufacturerData') {
        const parts = third
          ? [
              memoryOf(convert(first ?? UNKNOWN, { name: 'uint16_t', pointer: false })),
              this.bytes(second, third),
            ]
          : [this.bytes(first, second)];
        advertiseManufacturerData(
          this,
          parts.every((each) => each !== undefined) ? Buffer.concat(parts) : undefined,
        );
      } else if (method === 'setAdvertisedServiceData') {
        clone.advertising.serviceData = [];
        advertiseServiceData(this, this.uuid(first), this.bytes(second, third));
      } else if (method === 'setRawData') advertiseStructures(this, this.bytes(first, second));
      else if (method === 'setAdvertisingInterval') advertiseInterval(this, first);
      else if (method === 'setConnectable')
        clone.advertising.connectable = this.count(first, 0, 1, 'setting') !== 0;
      else if (method === 'addService') this.#addService(first);
      else if (method === 'setPairable')
        this.warn(clone, 'This setPairable is not imported, so the clone always pairs.');
      else if (method === 'setConnectionInterval')
        this.warn(clone, 'This setConnectionInterval is not imported.');
      else if (method !== 'advertise') return UNKNOWN;
      return numberValue(1);
    },
  };

  #addService(given: Value | undefined): void {
    const service = this.keepIfKnown(this.clone, 'service', unwrap(given, Service));
    if (!service || service.isAdded) return;
    service.isAdded = true;
    this.clone.services.push(service.part);
  }
}
