import { DEFAULT_MTU, MAX_MTU } from '../../../bluetooth/att.js';
import { GATT, uuidFromBytes, type Uuid } from '../../../bluetooth/uuid.js';
import type { Place } from '../../../scenario/problem.js';
import { warn, type Clone } from '../../clone.js';
import { addressIsLeftOut, SETS_ADDRESS, Library, wrap } from '../library.js';
import type { Syntax } from '../syntax.js';
import { firstBytesOf, numberOf, numberValue, UNKNOWN, type LibraryObject, type Value } from '../values.js';
import { Advertising } from './advertising.js';
import { constantsOf, HID_ITEMS, type Flavor } from './constants.js';
import { HidDevice, streamServer } from './helpers.js';
import { Characteristic, Descriptor, Service, warnOfMaxLength } from './objects.js';
import { SecuritySettings } from './security.js';

const NIMBLE_MTU = 255;
const NULL = numberValue(0);

const STANDARD_DESCRIPTORS = new Map([
  ['2901', GATT.userDescription],
  ['2902', GATT.clientConfiguration],
  ['2904', GATT.presentationFormat],
]);

/** They give the device nothing by themselves. */
const PASSIVE_CLASSES =
  /Callbacks$|^(Address|AdvertisedDevice|AttValue|Beacon|Client|ConnInfo|Eddystone\w+|Remote\w+|Scan\w*|StreamClient|Server|Service|Utils)$/;
const SAME_AS_METHOD = new Map([
  ['esp_ble_gap_set_device_name', 'setDeviceName'],
  ['ble_svc_gap_device_name_set', 'setDeviceName'],
  ['esp_ble_gatt_set_local_mtu', 'setMTU'],
  ['ble_att_set_preferred_mtu', 'setMTU'],
]);
const NOT_IMPORTED =
  /^(createL2CAPServer|setCustomGattsHandler|setOwnAddr|setDefaultPhy|esp_ble_gatts_(create|add)\w+|esp_ble_gap_config_(adv|scan)\w+|ble_gatts_add_svcs)$/;

/** The Arduino ESP32 BLE library, and NimBLE-Arduino. */
export class Esp32Library extends Library {
  readonly flavor: Flavor;
  readonly #advertisesName: boolean;
  readonly #services: Service[] = [];
  readonly #security: SecuritySettings;
  readonly #advertising = new Advertising(this);
  readonly #constants: Map<string, number>;
  #isInitialized = false;
  #hasServer = false;

  /** Version 2 of NimBLE-Arduino advertises a name only when asked. */
  constructor(clone: Clone, whole: Place, flavor: Flavor, isNimble2: boolean) {
    super(clone, whole);
    this.flavor = flavor;
    this.#advertisesName = !isNimble2;
    this.#constants = constantsOf(flavor);
    this.#security = new SecuritySettings(this, clone);
    if (flavor === 'nimble') Object.assign(clone, { mtu: NIMBLE_MTU, databaseHash: false });
    else clone.platform = 'esp32';
  }

  isClass(name: string): boolean {
    return /^(Nim)?BLE([A-Z][a-z]\w*|UUID|HIDDevice|L2CAP\w+|290\d)$/.test(name);
  }

  constant(name: string): Value | undefined {
    const number = this.#constants.get(name);
    return number === undefined ? undefined : numberValue(number);
  }

  construct(type: string, given: Value[], at: Syntax): Value | undefined {
    if (!this.isClass(type)) return undefined;
    const name = type.replace(/^(Nim)?BLE/, '');
    const [first, second] = given;
    if (PASSIVE_CLASSES.test(name)) return UNKNOWN;
    this.enter(at);
    if (name === 'AdvertisementData' || name === 'Advertising') return wrap(this.#advertising);
    if (name === 'Security') return wrap(this.#security);
    if (name === 'HIDDevice') return wrap(new HidDevice(this, this.#server));
    if (name === 'StreamServer') return wrap(streamServer(this, this.#server));
    if (!STANDARD_DESCRIPTORS.has(name) && !/^(UUID|Characteristic|Descriptor)$/.test(name)) {
      this.warn(this.clone, `The class ${type} is not imported, so what it adds to the device is left out.`);
      return UNKNOWN;
    }
    const uuid =
      STANDARD_DESCRIPTORS.get(name) ?? (name === 'UUID' && second ? uuidOfBytes(given) : this.uuid(first));
    if (uuid === undefined) return UNKNOWN;
    if (name === 'UUID') return { kind: 'uuid', uuid };
    warnOfMaxLength(this, this.clone, given[2]);
    if (name === 'Characteristic') return wrap(new Characteristic(this, uuid, second));
    return wrap(
      this.flavor === 'nimble'
        ? Descriptor.withFlags(this, uuid, second)
        : new Descriptor(this, uuid, second),
    );
  }

  override callStatic(owner: string, method: string, given: Value[], at: Syntax): Value {
    const { clone } = this;
    this.enter(at);
    if (this.#security.call(method, given)) return UNKNOWN;
    if (method === 'fromString') return this.construct(owner, given, at) ?? UNKNOWN;
    if (method === 'setMTU') clone.mtu = this.count(given[0], DEFAULT_MTU, 0xffff, 'MTU') ?? clone.mtu;
    clone.mtu &&= Math.min(clone.mtu, MAX_MTU);
    if (method === 'init' || method === 'setDeviceName') clone.name = this.name(given[0]) ?? clone.name;
    this.#isInitialized ||= method === 'init';
    this.#hasServer ||= method === 'createServer';
    if (method === 'init' || /^(get|is)Initialized$/.test(method)) return numberValue(this.#isInitialized);
    if (/^(create|get)Server$/.test(method)) return this.#hasServer ? wrap(this.#server) : NULL;
    if (NOT_IMPORTED.test(method)) this.warn(clone, `What ${method} sets up is not imported.`);
    else if (!/^(Nim)?BLEDevice$/.test(owner)) this.handOver(given, at);
    return method === 'getAdvertising' ? wrap(this.#advertising) : UNKNOWN;
  }

  /** A function of ESP-IDF. */
  override callFunction(name: string, given: Value[], at: Syntax): Value | undefined {
    const item = HID_ITEMS.get(name);
    const size = numberOf(given[0]);
    if (item !== undefined && size !== undefined) return numberValue(item | size);
    if (!/^(esp_)?ble_/.test(name) && !SETS_ADDRESS.test(name)) return undefined;
    this.place = at.place;
    if (SETS_ADDRESS.test(name)) this.warn(this.clone, addressIsLeftOut(name));
    const method = SAME_AS_METHOD.get(name);
    if (method) return this.callStatic('BLEDevice', method, given, at);
    if (NOT_IMPORTED.test(name)) this.warn(this.clone, `What ${name} sets up is not imported.`);
    return this.#security.call(name, given);
  }

  finish(whole: Place, mention: (name: string) => Place | undefined): void {
    const { clone } = this;
    for (const { part, started } of this.#services) {
      clone.services.push(part);
      if (!started && this.flavor === 'arduino')
        warn(
          clone,
          part,
          part.place ?? whole,
          'This service is never started in setup(), so a board would not show it.',
        );
    }
    if (!this.#advertisesName || !this.#advertising.hasDefaultName) clone.advertising.name ??= false;
    const lost = this.flavor === 'arduino' ? this.#advertising.replacedServices : [];
    clone.advertising.services = clone.advertising.services.filter((uuid) => !lost.includes(uuid));
    this.#security.finish(whole, mention);
  }

  readonly #server: LibraryObject = {
    holds: 'server',
    call: (method, [first, second]) => {
      if (method === 'getAdvertising') return wrap(this.#advertising);
      if (method === 'start' || method === 'startAdvertising') return numberValue(1);
      if (method === 'advertiseOnDisconnect' && numberOf(first) === 0)
        this.warn(
          this.clone,
          'The clone advertises again after a disconnection. To stop that, add a "readvertise" fault.',
        );
      if (method === 'removeService')
        this.warn(this.clone, 'This removeService is not imported, so the clone still has the service.');
      if (method === 'getServiceByUUID') {
        const wanted = this.uuid(first);
        const found = this.#services.find(({ part }) => part.uuid === wanted);
        return found || wanted === undefined ? wrap(found) : NULL;
      }
      this.#hasServer = true;
      const uuid =
        method === 'createService' ? this.keepIfKnown(this.clone, 'service', this.uuid(first)) : undefined;
      const service = uuid === undefined ? undefined : new Service(this, uuid, second);
      if (service) this.#services.push(service);
      return wrap(service);
    },
  };
}

/** As in `BLEUUID(bytes, 16, msbFirst)`. */
function uuidOfBytes([data, size, isMsbFirst]: Value[]): Uuid | undefined {
  const bytes = numberOf(size) === 16 && isMsbFirst?.kind !== 'unknown' ? firstBytesOf(data, 16) : undefined;
  return bytes && uuidFromBytes(numberOf(isMsbFirst) ? bytes.toReversed() : bytes);
}
