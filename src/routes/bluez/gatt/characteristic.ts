import {
  EXTENDED_PROPERTIES,
  fromBits,
  notifies,
  PROPERTIES,
  type Property,
} from '../../../bluetooth/properties.js';
import type { FoundCharacteristic } from '../../../central/gatt/discovery.js';
import { bluezError, unsupported } from '../errors.js';
import { property, StoredProperties } from '../stored-properties.js';
import { addDescriptor, childPath } from './descriptor.js';
import type { AttLink } from './link.js';
import { Subscription } from './subscription.js';
import { AttributeValue, notInitiated, parseOptions, type Options } from './value.js';

type Values = {
  UUID: string;
  Service: string;
  Value: Uint8Array;
  Notifying: boolean | undefined;
  Flags: string[];
  MTU: number | undefined;
};

const flagOf = (name: Property): string =>
  name === 'signedWrite'
    ? 'authenticated-signed-writes'
    : name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

/** GattCharacteristic1, with its descriptors. */
export class Characteristic {
  readonly found: FoundCharacteristic;
  readonly subscription: Subscription;
  readonly #link: AttLink;
  readonly #properties: Property[];
  readonly #object: StoredProperties<Values>;
  readonly #value: AttributeValue;
  readonly #descriptors: string[];
  /** The clients whose StartNotify waits for the device. */
  readonly #starting = new Set<string>();

  constructor(link: AttLink, service: string, found: FoundCharacteristic, extended = 0) {
    const { objects, warn } = link.system;
    const properties = [
      ...fromBits(PROPERTIES, found.properties),
      ...fromBits(EXTENDED_PROPERTIES, extended),
    ];
    // The path has the declaration's handle.
    const path = childPath(service, 'char', found.handle - 1);
    this.found = found;
    this.subscription = new Subscription(link, found, properties);
    this.#link = link;
    this.#properties = properties;
    this.#value = new AttributeValue(link, found.handle, (Value) =>
      this.#object.update({ Value }, ['Value']),
    );
    this.#object = new StoredProperties<Values>(objects, path, 'GattCharacteristic1', {
      UUID: property('s', found.uuid),
      Service: property('o', service),
      Value: property('ay', new Uint8Array()),
      Notifying: property('b', notifies(properties) ? false : undefined),
      Flags: property('as', properties.map(flagOf)),
      MTU: property('q', link.mtu),
    });
    this.#object.properties.MTU = { type: 'q', get: () => link.mtu };
    this.#object.methods = {
      ReadValue: { in: 'a{sv}', out: 'ay', run: (call) => this.#value.read(...call.args<[Options]>()) },
      WriteValue: { in: 'aya{sv}', run: (call) => this.#write(...call.args<[Uint8Array, Options]>()) },
      ...unsupported(warn, { AcquireWrite: 'a{sv}', AcquireNotify: 'a{sv}' }),
      StartNotify: { run: ({ sender }) => this.#startNotify(sender) },
      StopNotify: {
        run: ({ sender }) => {
          if (!this.stopNotify(sender)) throw bluezError('Failed', 'No notify session started');
        },
      },
    };
    objects.add(path, this.#object);
    this.#descriptors = found.descriptors.map((descriptor) => addDescriptor(link, path, descriptor));
  }

  hear(value: Uint8Array): void {
    if (this.#clients.length > 0) this.#value.hear(value);
  }

  /** On a new link. */
  resume(): void {
    if (this.#link.mtu !== this.#object.values.MTU) this.#object.update({ MTU: this.#link.mtu });
    for (const client of this.#clients) this.#subscribe(client).catch(() => {});
  }

  /** False if that client had not started. */
  stopNotify(client: string): boolean {
    if (!this.subscription.remove(client)) return false;
    if (this.#clients.length === 0) this.#object.update({ Notifying: false });
    return true;
  }

  remove(): void {
    for (const path of [...this.#descriptors, this.#object.path]) this.#link.system.objects.remove(path);
  }

  /** Without BlueZ itself. */
  get #clients(): string[] {
    return [...this.subscription.clients].filter((client) => client.startsWith(':'));
  }

  #startNotify(client: string): Promise<void> | undefined {
    if (this.#link.isDisconnecting) throw bluezError('NotConnected');
    if (this.#object.values.Notifying === undefined) throw bluezError('NotSupported');
    if (this.#starting.has(client)) throw bluezError('InProgress');
    return this.#subscribe(client);
  }

  async #subscribe(client: string): Promise<void> {
    this.#starting.add(client);
    await this.subscription.add(client).finally(() => this.#starting.delete(client));
    if (this.#link.mtu !== undefined && this.#clients.length > 0) this.#object.update({ Notifying: true });
  }

  #write(bytes: Uint8Array, options: Options): Promise<void> | undefined {
    const has = (name: Property): boolean => this.#properties.includes(name);
    const mtu = this.#value.checkWritable();
    const usual =
      has('reliableWrite') && bytes.length > 0
        ? 'reliable'
        : has('write')
          ? 'request'
          : has('writeWithoutResponse') && 'command';
    const { offset, type = usual } = parseOptions(options);
    if (type === 'reliable' || type === 'request') return this.#value.write(bytes, type, offset);
    if (type !== 'command' || offset > 0) throw bluezError('NotSupported');
    if (bytes.length > mtu - 3) throw notInitiated();
    if (has('signedWrite') && !this.#link.isEncrypted)
      this.#link.system.warn(
        `BlueZ signs a write without response to ${this.found.uuid}, and has no key before it pairs. The write was lost.`,
      );
    // The reply means only that it is queued.
    else this.#link.write(this.found.handle, bytes, type).catch(() => {});
    return undefined;
  }
}
