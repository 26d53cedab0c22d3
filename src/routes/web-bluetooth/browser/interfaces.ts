// What an app sees. Under `chrome` that is Chrome's interfaces and nothing more, each over an object of ours.
import type { SystemApi } from '../../system/protocol.js';
import type { UuidNames } from '../setup.js';
import { AdvertisingEvent, LeScan } from './advertisements.js';
import { Characteristic, Descriptor, Properties, Service } from './attributes.js';
import { WebBluetooth, type Chooser } from './bluetooth.js';
import { Device, Server } from './device.js';
import { asChromeError } from './errors.js';
import { Strictness, type PageOptions } from './strictness.js';
import { createUuids } from './uuids.js';

interface Members {
  of: abstract new (...parts: never[]) => object;
  /** Names, apart by spaces. One that ends in `()` is a method, `(1)` needs an argument, and `on…` is an event. */
  stable: string;
  experimental?: string;
}

const INTERFACES: Record<string, Members> = {
  Bluetooth: {
    of: WebBluetooth,
    stable: 'getAvailability() requestDevice()',
    experimental: 'getDevices() requestLEScan() onadvertisementreceived',
  },
  BluetoothDevice: {
    of: Device,
    stable: 'id name gatt ongattserverdisconnected',
    experimental: 'forget() watchAdvertisements() watchingAdvertisements onadvertisementreceived',
  },
  BluetoothRemoteGATTServer: {
    of: Server,
    stable: 'device connected connect() disconnect() getPrimaryService(1) getPrimaryServices()',
  },
  BluetoothRemoteGATTService: {
    of: Service,
    stable: 'device uuid isPrimary getCharacteristic(1) getCharacteristics()',
  },
  BluetoothRemoteGATTCharacteristic: {
    of: Characteristic,
    stable:
      'service uuid properties value oncharacteristicvaluechanged getDescriptor(1) getDescriptors() readValue() ' +
      'startNotifications() stopNotifications() writeValue(1) writeValueWithResponse(1) writeValueWithoutResponse(1)',
  },
  BluetoothRemoteGATTDescriptor: {
    of: Descriptor,
    stable: 'characteristic uuid value readValue() writeValue(1)',
  },
  BluetoothCharacteristicProperties: {
    of: Properties,
    stable:
      'broadcast read writeWithoutResponse write notify indicate authenticatedSignedWrites reliableWrite writableAuxiliaries',
  },
  BluetoothLEScan: {
    of: LeScan,
    stable: '',
    experimental: 'filters keepRepeatedDevices acceptAllAdvertisements active stop()',
  },
  BluetoothAdvertisingEvent: {
    of: AdvertisingEvent,
    stable: '',
    experimental: 'device name uuids appearance txPower rssi manufacturerData serviceData',
  },
};

type Handler = ((event: Event) => unknown) | null;
type Make = (inner: object) => object;

class ChromeInterfaces {
  readonly classes: Record<string, unknown> = {};
  readonly #makers = new Map<Members['of'], Make>();
  readonly #outers = new WeakMap<object, object>();
  readonly #inners = new WeakMap<object, object>();

  constructor(experimental: boolean) {
    for (const [name, { of, stable, experimental: more = '' }] of Object.entries(INTERFACES)) {
      const members = `${stable} ${experimental ? more : ''}`.split(' ').filter(Boolean);
      if (members.length > 0) this.#makers.set(of, this.#define(name, of, members));
    }
  }

  wrap(value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (value instanceof Promise) return value.then((result) => this.wrap(result));
    if (Array.isArray(value)) return value.map((each) => this.wrap(each));
    const outer =
      this.#outers.get(value) ?? [...this.#makers].find(([of]) => value instanceof of)?.[1](value);
    if (!outer) return value;
    this.#outers.set(value, outer);
    this.#inners.set(outer, value);
    return outer;
  }

  #innerOf(outer: object): object {
    const inner = this.#inners.get(outer);
    if (!inner) throw new TypeError('Illegal invocation');
    return inner;
  }

  #define(name: string, of: Members['of'], members: string[]): Make {
    const isTarget = [WebBluetooth, Device, Characteristic].some((each) => each === of);
    const Base = (of === AdvertisingEvent ? Event : isTarget ? EventTarget : Object) as new (
      ...parts: unknown[]
    ) => object;
    const Interface = function (): never {
      throw new TypeError('Illegal constructor');
    };
    const prototype = Interface.prototype as object;
    Object.defineProperty(Interface, 'name', { value: name });
    if (Base !== Object) Object.setPrototypeOf(Interface, Base);
    Object.setPrototypeOf(prototype, Base.prototype as object);
    Object.defineProperty(prototype, Symbol.toStringTag, { value: name });
    for (const member of members) {
      const [key = '', needed] = member.split(/[()]/);
      const how =
        needed !== undefined
          ? this.#method(name, key, Number(needed))
          : key.startsWith('on')
            ? handlerOf(key.slice(2))
            : this.#attribute(key);
      Object.defineProperty(prototype, key, { ...how, enumerable: true, configurable: true });
    }
    this.classes[name] = Interface;
    const events = members.filter((member) => member.startsWith('on')).map((member) => member.slice(2));
    return (inner) => {
      const outer = Reflect.construct(
        Base,
        inner instanceof Event ? [inner.type, { bubbles: true }] : [],
        Interface,
      ) as object;
      for (const type of events)
        (inner as EventTarget).addEventListener(type, (event) =>
          (outer as EventTarget).dispatchEvent(
            event instanceof AdvertisingEvent ? (this.wrap(event) as Event) : new Event(type),
          ),
        );
      return outer;
    };
  }

  #attribute(key: string): PropertyDescriptor {
    const read = (outer: object): unknown => this.wrap(Reflect.get(this.#innerOf(outer), key)) ?? null;
    return {
      get(this: object) {
        return read(this);
      },
    };
  }

  #method(owner: string, key: string, needed: number): PropertyDescriptor {
    const call = (outer: object, given: unknown[]): unknown => {
      if (given.length < needed)
        return Promise.reject(new TypeError(`${key}: 1 argument required, but only 0 present.`));
      const inner = this.#innerOf(outer);
      const result = this.wrap(Reflect.apply(Reflect.get(inner, key) as () => unknown, inner, given));
      if (!(result instanceof Promise)) return result;
      return result.catch((error: unknown) => {
        throw asChromeError(error, key, owner);
      });
    };
    return {
      writable: true,
      value(this: object, ...given: unknown[]) {
        return call(this, given);
      },
    };
  }
}

function handlerOf(type: string): PropertyDescriptor {
  const handlers = new WeakMap<EventTarget, Handler>();
  return {
    get(this: EventTarget) {
      return handlers.get(this) ?? null;
    },
    set(this: EventTarget, handler: unknown) {
      if (!handlers.has(this)) this.addEventListener(type, (event) => handlers.get(this)?.call(this, event));
      handlers.set(this, typeof handler === 'function' ? (handler as Handler) : null);
    },
  };
}

/** `navigator.bluetooth`, and the names that go on the global object beside it. */
export function createApi(
  system: SystemApi,
  chooser: Chooser,
  options: PageOptions & { names: UuidNames },
): { bluetooth: Bluetooth; globals: Record<string, unknown> } {
  const BluetoothUUID = createUuids(options.names);
  const bluetooth = new WebBluetooth(system, BluetoothUUID, chooser, new Strictness(system, options));
  if (!options.platform) {
    const classes = Object.entries(INTERFACES).map(([name, { of }]) => [name, of] as const);
    return { bluetooth, globals: { ...Object.fromEntries(classes), BluetoothUUID } };
  }
  const chrome = new ChromeInterfaces(options.experimental ?? false);
  return { bluetooth: chrome.wrap(bluetooth) as Bluetooth, globals: { ...chrome.classes, BluetoothUUID } };
}
