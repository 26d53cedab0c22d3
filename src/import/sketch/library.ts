import { DEFAULT_MTU, MAX_MTU } from '../../bluetooth/att.js';
import { GATT, tryParseUuid, uuid16, type Uuid } from '../../bluetooth/uuid.js';
import { ScenarioError, type Place } from '../../scenario/problem.js';
import { warn, type Clone, type Part } from '../clone.js';
import { constantsOf, type Flavor } from './constants.js';
import { Characteristic, Descriptor, Service, wrap } from './objects.js';
import { SecuritySettings } from './security.js';
import type { Syntax } from './syntax.js';
import { numberOf, textOf, UNKNOWN, type LibraryObject, type Value } from './values.js';

const NIMBLE_MTU = 255;
/** Far more than an ESP32 has memory for. */
const MAX_MADE = 2000;
const MAX_NAME_BYTES = 248;
const STANDARD_DESCRIPTORS = new Map([
  ['2901', GATT.userDescription],
  ['2902', GATT.clientConfiguration],
  ['2904', GATT.presentationFormat],
]);

/** Calls that shape the device. One that is never reached, or whose object is unknown, must not go unmentioned. */
export const SHAPING =
  /^(create(Service|Characteristic|Descriptor|2904)|add(Characteristic|Descriptor|ServiceUUID))$/;

/** Stands in for the Arduino ESP32 BLE library and for NimBLE-Arduino, and notes in a clone what a sketch asks of them. */
export class Library {
  readonly flavor: Flavor;
  readonly services: Service[] = [];
  readonly reached = new Set<Place>();
  readonly security: SecuritySettings;
  /** Set while the code runs under a condition that can't be known. */
  doubt: Place | undefined;
  /** Of the call that is being made. */
  place: Place;
  #made = 0;
  readonly #clone: Clone;
  readonly #constants: Map<string, number>;

  constructor(clone: Clone, flavor: Flavor, whole: Place) {
    this.#clone = clone;
    this.flavor = flavor;
    this.place = whole;
    this.#constants = constantsOf(flavor);
    this.security = new SecuritySettings(this, clone);
    if (flavor === 'nimble') Object.assign(clone, { mtu: NIMBLE_MTU, databaseHash: false });
    else clone.platform = 'esp32';
  }

  isClass(name: string): boolean {
    return /^(Nim)?BLE([A-Z][a-z]\w*|UUID|290\d)$/.test(name);
  }

  constant(name: string): number | undefined {
    return this.#constants.get(name);
  }

  warn(part: Part, message: string, rule?: string): void {
    warn(this.#clone, part, this.place, message, rule);
  }

  /** What is made for certain; otherwise undefined, with a warning. */
  sure<T>(parent: Part, what: string, made: T | undefined): T | undefined {
    if (++this.#made > MAX_MADE)
      throw new ScenarioError([
        {
          ...this.place,
          message: `The set-up makes more than ${MAX_MADE} services, characteristics and descriptors. Check the loop around this.`,
        },
      ]);
    if (made !== undefined && !this.doubt) return made;
    const why = this.doubt
      ? `depends on the condition in line ${this.doubt.line}, which can't be known`
      : "has a UUID that can't be known";
    return void this.warn(parent, `This ${what} ${why} without running the code, so it is left out.`);
  }

  count(
    value: Value | undefined,
    min: number,
    max: number,
    what: string,
    part: Part = this.#clone,
  ): number | undefined {
    const number = numberOf(value);
    if (number !== undefined && Number.isInteger(number) && number >= min && number <= max) return number;
    const why =
      number === undefined
        ? "can't be known without running the code"
        : `is ${number}, which is not from ${min} to ${max}`;
    return value && void this.warn(part, `This ${what} ${why}, so it is not imported.`);
  }

  uuid(value: Value | undefined): Uuid | undefined {
    if (value?.kind === 'uuid') return value.uuid;
    const number = numberOf(value);
    if (number !== undefined)
      return Number.isInteger(number) && number > 0 && number < 2 ** 32 ? uuid16(number) : undefined;
    const text = textOf(value);
    const uuid = text === undefined ? undefined : tryParseUuid(text);
    if (text !== undefined && uuid === undefined)
      this.warn(this.#clone, `"${text.slice(0, 60)}" is not a UUID. Write 4, 8 or 32 hex digits.`);
    return uuid;
  }

  construct(type: string, [first, second, third]: Value[], at: Syntax): Value | undefined {
    if (!this.isClass(type)) return undefined;
    const name = type.replace(/^(Nim)?BLE/, '');
    this.place = at.place;
    if (name === 'AdvertisementData' || name === 'Advertising') return wrap(this.#advertising);
    if (name === 'Security') return wrap(this.security);
    const uuid =
      STANDARD_DESCRIPTORS.get(name) ??
      (/^(UUID|Characteristic|Descriptor)$/.test(name) && !(name === 'UUID' && second)
        ? this.uuid(first)
        : undefined);
    if (uuid === undefined) return UNKNOWN;
    if (name === 'UUID') return { kind: 'uuid', uuid };
    if (name === 'Characteristic') return wrap(new Characteristic(this, uuid, second));
    return wrap(new Descriptor(this, uuid, this.flavor === 'nimble' ? third : second));
  }

  callStatic(owner: string, method: string, given: Value[], at: Syntax): Value {
    this.place = at.place;
    if (this.security.call(method, given)) return UNKNOWN;
    if (method === 'fromString') return this.construct(owner, given, at) ?? UNKNOWN;
    if (method === 'setMTU')
      this.#clone.mtu = this.count(given[0], DEFAULT_MTU, 0xffff, 'MTU') ?? this.#clone.mtu;
    this.#clone.mtu &&= Math.min(this.#clone.mtu, MAX_MTU);
    if (method === 'init' || method === 'setDeviceName') this.#name(given[0]);
    return /^(create|get)Server$/.test(method)
      ? wrap(this.#server)
      : method === 'getAdvertising'
        ? wrap(this.#advertising)
        : UNKNOWN;
  }

  /** A function of ESP-IDF. Undefined for any that says nothing about the device. */
  callFunction(name: string, given: Value[], at: Syntax): Value | undefined {
    if (!name.startsWith('esp_ble_')) return undefined;
    this.place = at.place;
    return this.security.call(name, given);
  }

  callOn(owner: Value, method: string, given: Value[], at: Syntax): Value | undefined {
    this.place = at.place;
    this.reached.add(at.place);
    if (owner.kind === 'library') return owner.object.call(method, given);
    if (SHAPING.test(method))
      this.warn(
        this.#clone,
        `What ${method} is called on can't be known without running the code, so this is left out.`,
      );
    return undefined;
  }

  readonly #server: LibraryObject = {
    call: (method, [first, second]) => {
      if (method === 'getAdvertising') return wrap(this.#advertising);
      if (method === 'getServiceByUUID')
        return wrap(this.services.find(({ part }) => part.uuid === this.uuid(first)));
      const uuid =
        method === 'createService' ? this.sure(this.#clone, 'service', this.uuid(first)) : undefined;
      const service = uuid === undefined ? undefined : new Service(this, uuid, second);
      if (service) this.services.push(service);
      return wrap(service);
    },
  };

  readonly #advertising: LibraryObject = {
    call: (method, [first, second]) => {
      const clone = this.#clone;
      const { advertising } = clone;
      const bytes = (value: Value | undefined): Buffer | undefined =>
        textOf(value) === undefined || this.doubt ? undefined : Buffer.from(textOf(value) ?? '', 'latin1');
      if (
        method === 'addServiceUUID' ||
        method === 'setCompleteServices' ||
        method === 'setPartialServices'
      ) {
        const uuid = this.sure(clone, 'advertised service', this.uuid(first));
        if (uuid !== undefined && !advertising.services.includes(uuid)) advertising.services.push(uuid);
      } else if (method === 'setAppearance') clone.appearance = this.count(first, 0, 0xffff, 'appearance');
      else if (method === 'setName') this.#name(first);
      else if (method === 'setScanFilter' && this.count(second, 0, 1, 'filter'))
        this.warn(
          clone,
          'The clone takes connections from anybody. If the allow list holds the bonds, add "bondedOnly" under "pairing".',
        );
      else if (/^(setManufacturerData|setServiceData|addData)$/.test(method)) {
        const [data, uuid] =
          method === 'setServiceData'
            ? [bytes(second), this.uuid(first)]
            : [method === 'addData' || second ? undefined : bytes(first)];
        if (data && uuid !== undefined) advertising.serviceData.push({ uuid, data });
        else if (data && data.length >= 2 && method === 'setManufacturerData')
          advertising.manufacturerData = { company: data.readUInt16LE(), data: data.subarray(2) };
        else
          this.warn(
            clone,
            "This advertising data can't be known without running the code, so it is left out.",
          );
      }
      return UNKNOWN;
    },
  };

  #name(value: Value | undefined): void {
    const text = this.doubt ? undefined : textOf(value);
    const name = text === undefined ? undefined : Buffer.from(text, 'latin1').toString();
    this.#clone.place ??= this.place;
    if (name !== undefined && Buffer.byteLength(name) <= MAX_NAME_BYTES) this.#clone.name = name;
    else
      this.warn(
        this.#clone,
        `The device's name ${name === undefined ? "can't be known without running the code" : 'is too long'}, so it is left out.`,
      );
  }
}
