import { tryParseUuid, uuid16, type Uuid } from '../../bluetooth/uuid.js';
import { errorAt, type Place } from '../../scenario/problem.js';
import { count } from '../../text/printable.js';
import { warn, warnOfDevice, type Clone, type Part } from '../clone.js';
import type { Syntax } from './syntax.js';
import { firstBytesOf, held, numberOf, textOf, UNKNOWN, type LibraryObject, type Value } from './values.js';

/** Far more than a board has memory for. */
const MAX_MADE = 2000;
const MAX_NAME_BYTES = 248;

/** Calls that shape the device. One that is never reached, or whose object is unknown, must not go unmentioned. */
export const SHAPING =
  /^(create(Service|Characteristic|Descriptor|2904)|add(Service|Characteristic|Descriptor|ServiceUUID)|bt_le_adv_start|bt_gatt_service_register)$/;

/** Calls that give the device an address, of Zephyr, NimBLE and ESP-IDF. */
export const SETS_ADDRESS =
  /^(bt_id_(create|reset)|bt_set_id_addr|bt_ctlr_set_public_addr|ble_hs_id_set_rnd|esp_(base|iface)_mac_addr_set|esp_ble_gap_set_rand_addr)$/;

export const addressIsLeftOut = (call: string): string =>
  `The address that ${call} gives is not imported. If your app relies on it, add "address" and "addressType".`;

export const wrap = (object: LibraryObject | undefined): Value =>
  object ? { kind: 'library', object } : UNKNOWN;

export const unwrap = <T>(
  value: Value | undefined,
  Class: abstract new (...given: never[]) => T,
): T | undefined => (value?.kind === 'library' && value.object instanceof Class ? value.object : undefined);

/** Stands in for a Bluetooth library, and notes in a clone what the firmware asks of it. */
export abstract class Library {
  readonly clone: Clone;
  /** Of the names in calls. */
  readonly reached = new Set<Place>();
  /** Set while the code runs under a condition that can't be known. */
  unknownCondition: Place | undefined;
  /** Of the call that is being made. */
  place: Place;
  /** How many attributes it has been asked for. */
  made = 0;
  readonly #storedSettings = new Set<Place>();
  #stalledAt: Place | undefined;

  constructor(clone: Clone, whole: Place) {
    this.clone = clone;
    this.place = whole;
  }

  abstract isClass(name: string): boolean;
  /** A constant or an object of the library's. */
  abstract constant(name: string): Value | undefined;
  /** Undefined for a class of another library. */
  abstract construct(type: string, given: Value[], at: Syntax): Value | undefined;
  /** Puts the services into the clone, once the set-up is over. `mention` finds a name in the source. */
  abstract finish(whole: Place, mention: (name: string) => Place | undefined): void;

  callStatic(_owner: string, _method: string, _given: Value[], _at: Syntax): Value {
    return UNKNOWN;
  }

  /** Undefined for any that is not the library's. */
  callFunction(_name: string, _given: Value[], _at: Syntax): Value | undefined {
    return undefined;
  }

  callOn(owner: Value, method: string, given: Value[], at: Syntax, name: Place): Value | undefined {
    this.reached.add(name);
    this.place = at.place;
    if (owner.kind === 'uuid' && method === 'toString')
      return { kind: 'text', text: owner.uuid, object: true };
    if (owner.kind === 'library' && owner.object.isBluetooth !== false) this.enter(at);
    if (owner.kind === 'library') return owner.object.call(method, given);
    // Other libraries have an addService too.
    const isOurs = method !== 'addService' || given[0]?.kind === 'library';
    if (SHAPING.test(method) && isOurs)
      this.warn(
        this.clone,
        `What ${method} is called on can't be known without running the code, so this is left out.`,
      );
    return undefined;
  }

  /** Each call into the library starts with this. */
  enter({ place }: Syntax): void {
    if (this.#stalledAt)
      warnOfDevice(
        this.clone,
        this.#stalledAt,
        'The set-up does not end by itself here. What follows is imported as if it did.',
      );
    this.#stalledAt = undefined;
    this.place = place;
  }

  /** Code that never ends is passed over. That matters only if the set-up goes on after it. */
  stall(place: Place): void {
    if (!this.unknownCondition) this.#stalledAt ??= place;
  }

  inTask(work: () => void): void {
    const outer = this.#stalledAt;
    work();
    this.#stalledAt = outer;
  }

  underCondition<T>(unknownCondition: Place | undefined, work: () => T): T {
    const outer = this.unknownCondition;
    this.unknownCondition = unknownCondition;
    try {
      return work();
    } finally {
      this.unknownCondition = outer;
    }
  }

  /** These go to code that was not read. */
  handOver(given: Value[], at: Syntax): void {
    const callee =
      at.kind === 'CallExpression' ? at.children[0] : at.child('TypeIdentifier', 'ScopedTypeIdentifier');
    const name = callee?.text.replaceAll(' ', '').slice(0, 60);
    for (const value of given.map(held))
      if (value.kind === 'library' && value.object.holds)
        warnOfDevice(
          this.clone,
          at.place,
          `The ${value.object.holds} is handed to ${name ?? 'a constructor'}, whose code was not read. What it adds is left out.`,
        );
  }

  noteStoredSetting(place = this.place): void {
    this.#storedSettings.add(place);
  }

  warnOfStoredSettings(): void {
    const [first] = this.#storedSettings;
    const settings = count(this.#storedSettings.size, 'stored setting');
    if (first)
      warnOfDevice(
        this.clone,
        first,
        `The set-up reads ${settings}, the first here. The defaults are taken, as on a board with empty flash.`,
      );
  }

  warn(part: Part, message: string, rule?: string): void {
    warn(this.clone, part, this.place, message, rule);
  }

  /** Returns `made` if the code certainly makes it, and otherwise warns and returns undefined. */
  keepIfKnown<T>(parent: Part, what: string, made: T | undefined): T | undefined {
    if (++this.made > MAX_MADE)
      throw errorAt(
        this.place,
        `The set-up makes more than ${MAX_MADE} services, characteristics and descriptors. Check the loop around this.`,
      );
    if (made !== undefined && !this.unknownCondition) return made;
    const why = this.unknownCondition
      ? `depends on the condition in ${this.lineOf(this.unknownCondition)}, which can't be known`
      : "has a UUID that can't be known";
    return void this.warn(parent, `This ${what} ${why} without running the code, so it is left out.`);
  }

  lineOf({ line, file = '' }: Place): string {
    return `line ${line}${file === this.place.file ? '' : ` of ${file.split(/[\\/]/).at(-1)}`}`;
  }

  count(
    value: Value | undefined,
    min: number,
    max: number,
    what: string,
    part: Part = this.clone,
  ): number | undefined {
    const number = numberOf(value);
    if (number !== undefined && Number.isInteger(number) && number >= min && number <= max) return number;
    const why =
      number === undefined
        ? "can't be known without running the code"
        : `is ${number}, which is not from ${min} to ${max}`;
    return value && void this.warn(part, `This ${what} ${why}, so it is not imported.`);
  }

  uuid(given: Value | undefined): Uuid | undefined {
    const value = given && held(given);
    if (value?.kind === 'uuid') return value.uuid;
    const number = numberOf(value);
    if (number !== undefined)
      return Number.isInteger(number) && number > 0 && number < 2 ** 32 ? uuid16(number) : undefined;
    const text = textOf(value);
    const uuid = text === undefined ? undefined : tryParseUuid(text);
    if (text !== undefined && uuid === undefined)
      this.warn(this.clone, `"${text.slice(0, 60)}" is not a UUID. Write 4, 8 or 32 hex digits.`);
    return uuid;
  }

  /** From a text, or from a pointer and a length. */
  bytes(data: Value | undefined, size?: Value): Buffer | undefined {
    const text = textOf(data);
    if (this.unknownCondition) return undefined;
    return size
      ? firstBytesOf(data, numberOf(size) ?? -1)
      : text === undefined
        ? undefined
        : Buffer.from(text, 'latin1');
  }

  name(value: Value | undefined): string | undefined {
    const bytes = this.bytes(value);
    this.clone.place ??= this.place;
    if (bytes && Buffer.byteLength(bytes.toString()) <= MAX_NAME_BYTES) return bytes.toString();
    return void this.warn(
      this.clone,
      `The device's name ${bytes ? 'is too long' : "can't be known without running the code"}, so it is left out.`,
    );
  }
}
