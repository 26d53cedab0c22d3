// The services, characteristics and descriptors of a sketch, and what its calls do to them.
import { MAX_VALUE_BYTES } from '../../../bluetooth/bytes.js';
import { presentationLayout, UNITLESS } from '../../../bluetooth/presentation.js';
import { notifies } from '../../../bluetooth/properties.js';
import { GATT, type Uuid } from '../../../bluetooth/uuid.js';
import type { Place } from '../../../scenario/problem.js';
import {
  DESCRIPTOR_IS_OPEN,
  DESCRIPTOR_IS_READABLE,
  emptyCharacteristic,
  emptyService,
  hasConfiguration,
  type ClonedCharacteristic,
  type ClonedDescriptor,
  type ClonedService,
  type Part,
} from '../../clone.js';
import { unwrap, wrap } from '../library.js';
import {
  NEEDS_AUTHENTICATION,
  NEEDS_AUTHORIZATION,
  NEEDS_PAIRING,
  PERMISSIONS,
  PROPERTY_BITS,
} from './constants.js';

import type { Flavor } from './constants.js';
import {
  convert,
  firstBytesOf,
  memoryOf,
  numberOf,
  numberValue,
  textOf,
  UNKNOWN,
  type LibraryObject,
  type Value,
} from '../values.js';

const NIMBLE_READ = 0x02;
const NIMBLE_WRITE = 0x08;
const PRESENTATION_FIELDS = ['format', 'exponent', 'unit', 'namespace', 'description'] as const;

/** What an object needs of its library while a call is made on it. */
export interface CallContext {
  readonly flavor: Flavor;
  readonly unknownCondition: Place | undefined;
  readonly place: Place;
  lineOf(place: Place): string;
  warn(part: Part, message: string, rule?: string): void;
  keepIfKnown<T>(parent: Part, what: string, made: T | undefined): T | undefined;
  count(value: Value | undefined, min: number, max: number, what: string, part?: Part): number | undefined;
  uuid(value: Value | undefined): Uuid | undefined;
}

/** The bytes that `setValue` stores, if they can be known. */
function bytesOf(library: CallContext, [data, size]: Value[]): Uint8Array | undefined {
  if (size) {
    return firstBytesOf(data, numberOf(size) ?? -1);
  }
  const isCharacters =
    data?.kind === 'text' || (data?.kind === 'array' && data.cells[0]?.type.name === 'char');
  const text = isCharacters ? textOf(data) : undefined;
  if (text !== undefined) return Buffer.from(text, 'latin1');
  if (library.flavor === 'nimble') return data?.kind === 'pointer' ? undefined : memoryOf(data);
  if (data?.kind !== 'number') return undefined;
  // The Arduino library has no overload for the small types but uint16_t, so C++ makes an int of them.
  const { size: width, form } = data.type;
  return memoryOf(
    width < 4 && !(width === 2 && form === 'unsigned')
      ? convert(data, { name: 'int', pointer: false })
      : data,
  );
}

function valueFor(library: CallContext, part: Part, given: Value[], rule?: string): Uint8Array | undefined {
  const bytes = library.unknownCondition ? undefined : bytesOf(library, given);
  if (!bytes)
    return void library.warn(
      part,
      `This value ${library.unknownCondition ? 'is set under a condition that ' : ''}can't be known without running the code, so it is left empty.`,
    );
  if (bytes.length <= MAX_VALUE_BYTES) return bytes;
  return void library.warn(
    part,
    `This value has ${bytes.length} bytes, more than the ${MAX_VALUE_BYTES} that an attribute holds, so it is left empty.`,
    rule,
  );
}

/** NimBLE takes a longest length after the properties of a characteristic or a descriptor. */
export function warnOfMaxLength(library: CallContext, part: Part, maxLength: Value | undefined): void {
  const length = library.flavor === 'nimble' ? numberOf(maxLength) : undefined;
  if (length !== undefined && length < MAX_VALUE_BYTES)
    library.warn(part, `The limit of ${length} bytes is not imported, so the clone takes longer writes.`);
}

export class Descriptor implements LibraryObject {
  readonly part: ClonedDescriptor;
  /** ESP-IDF's, for a 0x2902. */
  permissions = 0;
  onPermissions: () => void = () => {};
  readonly #library: CallContext;

  constructor(library: CallContext, uuid: Uuid, maxLength?: Value) {
    this.#library = library;
    this.part = {
      uuid,
      notes: [],
      place: library.place,
      writable: library.flavor === 'arduino',
      maxLength: library.flavor === 'arduino' ? library.count(maxLength, 0, 0xffff, 'length') : undefined,
    };
    if (maxLength && this.part.maxLength === undefined && library.flavor === 'arduino')
      this.part.maxLength = MAX_VALUE_BYTES;
    if (uuid === GATT.presentationFormat)
      this.part.value = presentationLayout.write({
        format: 0,
        exponent: 0,
        unit: UNITLESS,
        namespace: 1,
        description: 0,
      });
  }

  /** NimBLE's, which can be read and written by default. */
  static withFlags(library: CallContext, uuid: Uuid, flags: Value | undefined): Descriptor {
    const descriptor = new Descriptor(library, uuid);
    const { part } = descriptor;
    const bits = flags && (library.count(flags, 0, 0xffff, 'list of properties', part) ?? NIMBLE_READ);
    part.writable = bits === undefined ? uuid !== GATT.presentationFormat : (bits & NIMBLE_WRITE) !== 0;
    const { read, write } = NEEDS_PAIRING.flags;
    if (bits !== undefined && bits & (read | write | NEEDS_AUTHORIZATION))
      library.warn(part, DESCRIPTOR_IS_OPEN);
    if (bits !== undefined && !(bits & NIMBLE_READ)) library.warn(part, DESCRIPTOR_IS_READABLE);
    return descriptor;
  }

  call(method: string, given: Value[]): Value | undefined {
    const { part } = this;
    const field = PRESENTATION_FIELDS.find((name) => method.toLowerCase() === `set${name}`);
    const presentation =
      field &&
      part.uuid === GATT.presentationFormat &&
      presentationLayout.read(Buffer.from(part.value ?? []));
    if (presentation) {
      const [min, max] =
        field === 'exponent' ? [-128, 127] : [0, field === 'unit' || field === 'description' ? 0xffff : 0xff];
      part.value = presentationLayout.write({
        ...presentation,
        [field]: this.#library.count(given[0], min, max, field, part) ?? presentation[field],
      });
    } else if (method === 'setAccessPermissions') {
      this.permissions = this.#library.count(given[0], 0, 0xffff, 'list of permissions', part) ?? 0;
      const { read, write } = NEEDS_PAIRING.permissions;
      part.writable = (this.permissions & (PERMISSIONS.WRITE | write)) !== 0;
      if (part.uuid !== GATT.clientConfiguration && this.permissions & (read | write))
        this.#library.warn(part, DESCRIPTOR_IS_OPEN);
      if (part.uuid !== GATT.clientConfiguration && !(this.permissions & (PERMISSIONS.READ | read)))
        this.#library.warn(part, DESCRIPTOR_IS_READABLE);
      this.onPermissions();
    } else if (method === 'setValue' || method === 'setDescription') {
      part.value = valueFor(this.#library, part, given, 'descriptor-too-long');
      part.place = this.#library.place;
    }
    return UNKNOWN;
  }
}

export class Characteristic implements LibraryObject {
  readonly part: ClonedCharacteristic;
  readonly #library: CallContext;
  readonly #descriptors: Descriptor[] = [];

  constructor(library: CallContext, uuid: Uuid, flags: Value | undefined) {
    this.#library = library;
    const { flavor, place } = library;
    this.part = emptyCharacteristic(uuid, place);
    const bits = flags
      ? (library.count(flags, 0, 0xffff, 'list of properties', this.part) ?? 0)
      : flavor === 'nimble'
        ? 0x0a
        : 0;
    this.part.properties = PROPERTY_BITS[flavor]
      .filter(([, bit]) => bits & bit)
      .map(([, , property]) => property);
    this.#secure(bits, 'flags');
    if (flavor === 'nimble' && notifies(this.part.properties))
      this.#add(new Descriptor(library, GATT.clientConfiguration));
  }

  named(name: string): void {
    this.part.name ??= name.replace(/^p(?=[A-Z])/, '').replace(/_?char(acteristic)?s?_?/gi, '') || undefined;
  }

  call(method: string, given: Value[]): Value | undefined {
    const library = this.#library;
    const { part } = this;
    const [first, second] = given;
    const flag = /^set(\w+)Property$/
      .exec(method)?.[1]
      ?.replace('NoResponse', 'WithoutResponse')
      .toLowerCase();
    const property = PROPERTY_BITS.arduino.find(([, , name]) => name.toLowerCase() === flag)?.[2];
    if (property) {
      const on = library.count(first, 0, 1, 'property', part);
      if (on !== undefined)
        part.properties = [
          ...part.properties.filter((other) => other !== property),
          ...(on ? [property] : []),
        ];
    }
    switch (method) {
      case 'setValue':
        part.value = valueFor(library, part, given);
        part.valuePlace = library.place;
        return UNKNOWN;
      case 'setAccessPermissions':
        this.#secure(library.count(first, 0, 0xffff, 'list of permissions', part) ?? 0, 'permissions');
        return UNKNOWN;
      case 'addDescriptor':
        return wrap(this.#add(library.keepIfKnown(part, 'descriptor', unwrap(first, Descriptor))));
      case 'create2904':
        return wrap(
          this.#add(
            library.keepIfKnown(part, 'descriptor', new Descriptor(library, GATT.presentationFormat)),
          ),
        );
      case 'createDescriptor': {
        warnOfMaxLength(library, part, given[2]);
        const uuid = library.keepIfKnown(part, 'descriptor', library.uuid(first));
        return wrap(this.#add(uuid === undefined ? undefined : Descriptor.withFlags(library, uuid, second)));
      }
      case 'getUUID':
        return { kind: 'uuid', uuid: part.uuid };
      case 'getDescriptorByUUID':
        return wrap(this.#descriptors.find((each) => each.part.uuid === library.uuid(first)));
      default:
        return UNKNOWN;
    }
  }

  #add(descriptor: Descriptor | undefined): Descriptor | undefined {
    const isSecond2902 = descriptor?.part.uuid === GATT.clientConfiguration && hasConfiguration(this.part);
    if (!descriptor || isSecond2902) return descriptor;
    this.#descriptors.push(descriptor);
    this.part.descriptors.push(descriptor.part);
    descriptor.onPermissions = () => this.#secureSubscribing();
    this.#secureSubscribing();
    return descriptor;
  }

  #secure(bits: number, kind: keyof typeof NEEDS_PAIRING): void {
    const among = (needs: Record<'read' | 'write', number>): ('read' | 'write')[] =>
      (['read', 'write'] as const).filter((access) => bits & needs[access]);
    this.part.authenticated = among(NEEDS_AUTHENTICATION[kind]);
    this.part.encrypted = among(NEEDS_PAIRING[kind]);
    this.#secureSubscribing();
    if (kind === 'flags' && bits & NEEDS_AUTHORIZATION)
      this.#library.warn(
        this.part,
        'A scenario has no authorization, so this is left out. Use "accept" to refuse writes.',
      );
  }

  #secureSubscribing(): void {
    const { part } = this;
    const bits =
      this.#descriptors.find((each) => each.part.uuid === GATT.clientConfiguration)?.permissions ?? 0;
    for (const [key, needs] of [
      ['encrypted', NEEDS_PAIRING],
      ['authenticated', NEEDS_AUTHENTICATION],
    ] as const) {
      const others = (part[key] ?? []).filter((access) => access !== 'subscribe');
      part[key] = bits & needs.permissions.write ? [...others, 'subscribe'] : others;
    }
  }
}

export class Service implements LibraryObject {
  readonly holds = 'service';
  readonly part: ClonedService;
  started = false;
  readonly #library: CallContext;
  readonly #characteristics: Characteristic[] = [];

  constructor(library: CallContext, uuid: Uuid, handles: Value | undefined) {
    this.#library = library;
    this.part = emptyService(uuid, library.place);
    if (library.flavor === 'arduino' && handles)
      this.part.handles = library.count(handles, 1, 0xffff, 'number of handles', this.part) ?? 0xffff;
  }

  call(method: string, [first, second, third]: Value[]): Value | undefined {
    const library = this.#library;
    const { part } = this;
    switch (method) {
      case 'createCharacteristic': {
        warnOfMaxLength(library, part, third);
        const uuid = library.keepIfKnown(part, 'characteristic', library.uuid(first));
        return this.#add(uuid === undefined ? undefined : new Characteristic(library, uuid, second));
      }
      case 'addCharacteristic':
        return this.#add(library.keepIfKnown(part, 'characteristic', unwrap(first, Characteristic)));
      case 'getCharacteristic': {
        const uuid = library.uuid(first);
        const found = this.#characteristics.find((each) => each.part.uuid === uuid);
        return found || uuid === undefined ? wrap(found) : numberValue(0);
      }
      case 'getUUID':
        return { kind: 'uuid', uuid: part.uuid };
      default:
        this.started ||= method === 'start';
        return UNKNOWN;
    }
  }

  #add(characteristic: Characteristic | undefined): Value {
    if (characteristic && this.started && this.#library.flavor === 'arduino')
      this.#library.warn(
        this.part,
        'This characteristic is added after its service has started, so a board never shows it. It is left out.',
      );
    else if (characteristic) {
      this.#characteristics.push(characteristic);
      this.part.characteristics.push(characteristic.part);
    }
    return wrap(characteristic);
  }
}
