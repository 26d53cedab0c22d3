import { uuid16 } from '../../bluetooth/uuid.js';
import type { SystemEvent } from '../system/protocol.js';
import type { Call } from './bus/call.js';
import { Device } from './device.js';
import { isReported } from './discovery-filter.js';
import { checkPowered, Discovery } from './discovery.js';
import { bluezError, unsupported } from './errors.js';
import { property, StoredProperties, type ValuesOf } from './stored-properties.js';
import { ADAPTER_PATH, BLUEZ_VERSION, type System } from './system.js';

const NAME = `BlueZ ${BLUEZ_VERSION}`;

const PROPERTIES = {
  Address: property('s', ''),
  AddressType: property('s', 'public'),
  Name: property('s', NAME),
  Alias: property('s', NAME),
  Class: property('u', 0),
  Powered: property('b', true),
  Discoverable: property('b', false),
  DiscoverableTimeout: property('u', 180),
  Pairable: property('b', false),
  PairableTimeout: property('u', 0),
  Discovering: property('b', false),
  UUIDs: property(
    'as',
    [0x1801, 0x1800, 0x180a].map((each) => uuid16(each)),
  ),
  Modalias: property('s', 'usb:v1D6Bp0246d0542'),
  Roles: property('as', ['central']),
};

/** Adapter1, and its devices. */
export class Adapter {
  readonly properties: StoredProperties<ValuesOf<typeof PROPERTIES>>;
  readonly discovery: Discovery;
  /** By the address at which each was first heard. */
  readonly devices = new Map<string, Device>();
  readonly #system: System;

  constructor(system: System, address: string) {
    const { objects, warn } = system;
    const declared = { ...PROPERTIES, Address: property('s', address.toUpperCase()) };
    const properties = (this.properties = new StoredProperties(objects, ADAPTER_PATH, 'Adapter1', declared));
    this.#system = system;
    this.discovery = new Discovery(system, (Discovering) => {
      if (!Discovering) for (const device of this.devices.values()) device.discoveryEnded();
      properties.update({ Discovering });
    });
    properties.methods = {
      ...this.discovery.methods,
      RemoveDevice: { in: 'o', run: (call) => this.#remove(call) },
    };
    properties
      .allow('Alias', (alias) => properties.update({ Alias: alias || NAME }))
      .allow('Powered', (on) => this.#setPowered(on))
      .allow('Discoverable')
      .allow('DiscoverableTimeout')
      .allow('Pairable')
      .allow('PairableTimeout');
    objects.add(
      ADAPTER_PATH,
      properties,
      {
        name: 'org.bluez.GattManager1',
        methods: unsupported(warn, { RegisterApplication: 'oa{sv}', UnregisterApplication: 'o' }),
      },
      {
        name: 'org.bluez.LEAdvertisingManager1',
        methods: unsupported(warn, { RegisterAdvertisement: 'oa{sv}', UnregisterAdvertisement: 'o' }),
      },
    );
  }

  take(event: SystemEvent): void {
    if (event.about === 'power') this.power(event.on);
    else if (event.about === 'advertised') {
      const { advertised } = event;
      const { filters } = this.discovery;
      const { address } = advertised;
      if (!isReported(advertised, filters)) return;
      const known = this.devices.get(address);
      if (known) known.hear(advertised, filters);
      else
        this.devices.set(
          address,
          new Device(this.#system, advertised, filters, () => this.devices.delete(address)),
        );
    } else this.devices.get(event.address)?.take(event);
  }

  power(on: boolean): void {
    if (!on) {
      this.discovery.dropAll();
      for (const { connection } of this.devices.values()) connection.end();
    }
    this.properties.update({ Powered: on });
  }

  clientLeft(client: string): void {
    this.discovery.drop(client);
    for (const device of this.devices.values()) device.clientLeft(client);
  }

  async #setPowered(on: boolean): Promise<void> {
    if (on && !(await this.#system.ask({ do: 'available' })).result)
      await this.#system.ask({ do: 'switchOn' });
    this.power(on);
  }

  #remove(call: Call): Promise<void> {
    const device = [...this.devices.values()].find(
      ({ properties }) => properties.path === call.args<[string]>()[0],
    );
    if (!device) throw bluezError('DoesNotExist');
    checkPowered(this.#system);
    device.remove(() => call.reply());
    return call.answered;
  }
}
