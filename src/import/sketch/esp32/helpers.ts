// The libraries' classes that build services: BLEHIDDevice, NimBLEHIDDevice and NimBLEStreamServer.
import { presentationLayout } from '../../../bluetooth/presentation.js';
import type { Property } from '../../../bluetooth/properties.js';
import { GATT, uuid16 } from '../../../bluetooth/uuid.js';
import { unwrap, wrap } from '../library.js';
import { bytesValue, numberOf, numberValue, UNKNOWN, type LibraryObject, type Value } from '../values.js';
import { PERMISSIONS, PROPERTY_BITS, SECURITY_FLAGS } from './constants.js';
import { Characteristic, Descriptor, Service, type CallContext } from './objects.js';

type Server = LibraryObject;

const HID_HANDLES = 40;
const [UINT8, PERCENT] = [4, 0x27ad];
const REPORTS: Record<string, [type: number, Property[]] | undefined> = {
  inputReport: [1, ['read', 'notify']],
  outputReport: [2, ['read', 'write', 'writeWithoutResponse']],
  featureReport: [3, ['read', 'write']],
};

const flagsOf = ({ flavor }: CallContext, properties: Property[]): number =>
  PROPERTY_BITS[flavor].reduce(
    (bits, [, bit, property]) => bits | (properties.includes(property) ? bit : 0),
    0,
  );

export class HidDevice implements LibraryObject {
  readonly #library: CallContext;
  /** Services and characteristics, by the names of their getters. */
  readonly #parts = new Map<string, LibraryObject | undefined>();

  constructor(library: CallContext, server: Server) {
    this.#library = library;
    const services: [string, number, number?][] = [
      ['deviceInfo', 0x180a],
      ['hidService', 0x1812, HID_HANDLES],
      ['batteryService', 0x180f],
    ];
    for (const [name, ...given] of services)
      this.#parts.set(
        name,
        unwrap(
          server.call(
            'createService',
            given.map((each = 0) => numberValue(each)),
          ),
          Service,
        ),
      );
    this.#add('pnp', 'deviceInfo', 0x2a50, ['read']);
    this.#add('hidInfo', 'hidService', 0x2a4a, ['read']);
    this.#add('reportMap', 'hidService', 0x2a4b, ['read']);
    this.#add('hidControl', 'hidService', 0x2a4c, ['writeWithoutResponse']);
    this.#add('protocolMode', 'hidService', 0x2a4e, ['read', 'writeWithoutResponse']);
    this.#store('protocolMode', [1]);
    const battery = this.#add('batteryLevel', 'batteryService', 0x2a19, ['read', 'notify']);
    this.#describe(
      battery,
      GATT.presentationFormat,
      presentationLayout.write({ format: UINT8, exponent: 0, unit: PERCENT, namespace: 1, description: 0 }),
    );
    this.#describe(battery, GATT.clientConfiguration);
  }

  /** Version 2 of NimBLE-Arduino has "get" and "set" before the same names. */
  call(method: string, given: Value[]): Value {
    const name = method
      .replace(/^[gs]et(.)/, (_, first: string) => first.toLowerCase())
      .replace('deviceInfoService', 'deviceInfo');
    const [first, ...rest] = given.map(numberOf);
    const report = Object.hasOwn(REPORTS, name) ? REPORTS[name] : undefined;
    if (report) return this.#report(given[0], ...report);
    if (name === 'startServices')
      for (const part of this.#parts.values()) if (part instanceof Service) part.started = true;
    if (name === 'manufacturer' && !this.#parts.has(name)) this.#add(name, 'deviceInfo', 0x2a29, ['read']);
    if (name === 'bootInput' && !this.#parts.has(name))
      this.#describe(this.#add(name, 'hidService', 0x2a22, ['notify']), GATT.clientConfiguration);
    if (name === 'bootOutput' && !this.#parts.has(name))
      this.#add(name, 'hidService', 0x2a32, ['read', 'write', 'writeWithoutResponse']);
    if (given.length === 0) return wrap(this.#parts.get(name));
    // Only setPnp has the specification's byte order.
    const shifts = method === 'setPnp' ? [0, 8] : [8, 0];
    if (name === 'pnp')
      this.#store(name, [first, ...rest.flatMap((word) => shifts.map((shift) => word && word >> shift))]);
    else if (name === 'hidInfo') this.#store(name, [0x11, 0x01, first, rest[0]]);
    else if (name === 'batteryLevel') this.#store(name, [first]);
    else this.#parts.get(name)?.call('setValue', given);
    return UNKNOWN;
  }

  #add(name: string, service: string, uuid: number, properties: Property[]): Characteristic | undefined {
    const made = unwrap(
      this.#parts
        .get(service)
        ?.call('createCharacteristic', [numberValue(uuid), numberValue(flagsOf(this.#library, properties))]),
      Characteristic,
    );
    if (made) made.part.name = name;
    this.#parts.set(name, made);
    return made;
  }

  #store(name: string, bytes: (number | undefined)[]): void {
    this.#parts.get(name)?.call('setValue', [bytesValue(bytes), numberValue(bytes.length)]);
  }

  #describe(characteristic: Characteristic | undefined, uuid: string, value?: Uint8Array): Descriptor {
    const descriptor = new Descriptor(this.#library, uuid);
    descriptor.part.value = value;
    characteristic?.call('addDescriptor', [wrap(descriptor)]);
    return descriptor;
  }

  #report(given: Value | undefined, type: number, properties: Property[]): Value {
    const [library, isArduino] = [this.#library, this.#library.flavor === 'arduino'];
    const id = library.count(given, -128, 255, "report's id") ?? 0;
    const name = `${['', 'input', 'output', 'feature'][type]}Report ${id}`;
    if (this.#parts.has(name) && !isArduino) return wrap(this.#parts.get(name));
    const report = this.#add(name, 'hidService', 0x2a4d, properties);
    if (report) report.part.encrypted = type === 1 ? ['read'] : ['read', 'write'];
    if (type === 1 && isArduino)
      this.#describe(report, GATT.clientConfiguration).call('setAccessPermissions', [
        numberValue(PERMISSIONS.WRITE_ENCRYPTED),
      ]);
    this.#describe(report, uuid16(0x2908), Uint8Array.of(id, type)).part.writable = isArduino || type !== 1;
    return wrap(report);
  }
}

export const streamServer = (library: CallContext, server: Server): LibraryObject => ({
  /** It may also be given a characteristic, and then makes nothing. */
  call(method, [service = UNKNOWN, characteristic = UNKNOWN, ...rest]) {
    if (method !== 'begin') return UNKNOWN;
    if (service.kind === 'library') return numberValue(1);
    const [sends = 1, takes = 1, isSecure] = rest.map((each) =>
      library.count(each, 0, 2 ** 32, 'setting of the stream'),
    );
    const properties: Property[] = [
      ...(sends ? (['notify'] as const) : []),
      ...(takes ? (['write', 'writeWithoutResponse'] as const) : []),
    ];
    const needs = isSecure
      ? (sends ? SECURITY_FLAGS.READ_ENC : 0) | (takes ? SECURITY_FLAGS.WRITE_ENC : 0)
      : 0;
    const made = unwrap(server.call('createService', [service]), Service)?.call('createCharacteristic', [
      characteristic,
      numberValue(flagsOf(library, properties) | needs),
    ]);
    unwrap(made, Characteristic)?.named('stream');
    return numberValue(1);
  },
});
