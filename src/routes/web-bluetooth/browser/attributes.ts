import { MAX_VALUE_BYTES, toHex } from '../../../bluetooth/bytes.js';
import { messageOf } from '../../../bluetooth/errors.js';
import {
  EXTENDED_PROPERTIES,
  fromBits,
  PROPERTIES,
  type SubscriptionKind,
} from '../../../bluetooth/properties.js';
import { GATT } from '../../../bluetooth/uuid.js';
import type { FoundCharacteristic, FoundDescriptor, FoundService } from '../../../central/gatt/discovery.js';
import type { Attributes } from '../../system/protocol.js';
import { Bubbling } from './bubbling.js';
import { bytesOf, viewOf } from './bytes.js';
import { blocked, CHROME, missing, type ChromeError, type Kind, type Purpose } from './chrome-errors.js';
import { failure } from './errors.js';
import type { Operations } from './operations.js';
import type { Strictness } from './strictness.js';
import { checkNotBlocked, isBlocked } from './uuids.js';

/** What the attributes of one discovery need of their device. */
export interface Access extends Attributes {
  device: BluetoothDevice & Bubbling;
  uuids: typeof BluetoothUUID;
  strictness: Strictness;
  operations: Operations;
  /** Throws if the link is gone, or the attribute is from before it was made. */
  check(kind: Kind, uuid: string, purpose: Purpose): void;
  services(uuid: BluetoothServiceUUID | undefined, among: (service: FoundService) => boolean): Service[];
  listeners: Map<number, (hex: string) => void>;
}

export function children<T extends { uuid: string }>(
  all: T[],
  uuid: string | undefined,
  kind: Kind,
  within?: string,
): [T, ...T[]] {
  const [first, ...others] = all.filter((each) => !isBlocked(each.uuid) && each.uuid === (uuid ?? each.uuid));
  if (first) return [first, ...others];
  throw failure(
    'NotFoundError',
    uuid === undefined ? `No ${kind} was found.` : `No ${kind} has the UUID ${uuid}.`,
    missing(kind, uuid, within),
  );
}

function hexToWrite(uuid: string, bytes: Uint8Array): string {
  if (bytes.length > MAX_VALUE_BYTES)
    throw failure(
      'InvalidModificationError',
      `A value has at most ${MAX_VALUE_BYTES} bytes.`,
      CHROME.tooLong,
    );
  checkNotBlocked(uuid, CHROME.blockedWrite, true);
  return toHex(bytes);
}

const lacking = (property: string, chrome: ChromeError): DOMException =>
  failure('NotSupportedError', `The characteristic lacks the ${property} property.`, chrome);

/** Only for `instanceof`: the properties are a plain object's. */
export class Properties {
  static [Symbol.hasInstance](value: object): boolean {
    return allProperties.has(value);
  }
}

const allProperties = new WeakSet<object>();

export class Descriptor implements BluetoothRemoteGATTDescriptor {
  readonly characteristic: BluetoothRemoteGATTCharacteristic;
  readonly uuid: string;
  value = null as unknown as DataView | undefined;
  readonly #handle: number;
  readonly #access: Access;

  constructor(
    { uuid, handle }: FoundDescriptor,
    characteristic: BluetoothRemoteGATTCharacteristic,
    access: Access,
  ) {
    this.characteristic = characteristic;
    this.uuid = uuid;
    this.#handle = handle;
    this.#access = access;
  }

  async readValue(): Promise<DataView> {
    this.#access.check('descriptor', this.uuid, 'GATT');
    return (this.value = viewOf(await this.#access.operations.read(this.#handle)));
  }

  async writeValue(value: BufferSource): Promise<void> {
    const bytes = bytesOf(value);
    this.#access.check('descriptor', this.uuid, 'GATT');
    const hex = hexToWrite(this.uuid, bytes);
    await this.#access.operations.write(this.#handle, hex, 'request');
    this.value = viewOf(hex);
  }
}

export class Characteristic extends Bubbling implements BluetoothRemoteGATTCharacteristic {
  readonly service: BluetoothRemoteGATTService;
  readonly uuid: string;
  readonly properties: BluetoothCharacteristicProperties;
  value = null as unknown as DataView | undefined;
  readonly #found: FoundCharacteristic;
  readonly #access: Access;
  readonly #descriptors: Descriptor[];
  /** A browser lets calls to start and stop notifications take turns. */
  #configured: Promise<unknown> = Promise.resolve();
  #turns = 0;

  constructor(found: FoundCharacteristic, service: Service, access: Access) {
    super(access.strictness, service);
    this.service = service;
    this.uuid = found.uuid;
    this.#found = found;
    this.#access = access;
    this.#descriptors = found.descriptors.map((each) => new Descriptor(each, this, access));
    const has = new Set([
      ...fromBits(PROPERTIES, found.properties),
      ...fromBits(EXTENDED_PROPERTIES, access.extended[found.handle] ?? 0),
    ]);
    this.properties = {
      broadcast: has.has('broadcast'),
      read: has.has('read'),
      writeWithoutResponse: has.has('writeWithoutResponse'),
      write: has.has('write'),
      notify: has.has('notify'),
      indicate: has.has('indicate'),
      authenticatedSignedWrites: has.has('signedWrite'),
      reliableWrite: has.has('reliableWrite'),
      writableAuxiliaries: has.has('writableAuxiliaries'),
    };
    allProperties.add(this.properties);
  }

  async getDescriptor(descriptor: BluetoothDescriptorUUID): Promise<BluetoothRemoteGATTDescriptor> {
    return (await this.getDescriptors(this.#access.uuids.getDescriptor(descriptor)))[0];
  }

  async getDescriptors(descriptor?: BluetoothDescriptorUUID): Promise<[Descriptor, ...Descriptor[]]> {
    const uuid = descriptor === undefined ? undefined : this.#access.uuids.getDescriptor(descriptor);
    this.#check('descriptor');
    if (uuid !== undefined) checkNotBlocked(uuid, blocked('descriptor'));
    return children(this.#descriptors, uuid, 'descriptor', this.uuid);
  }

  async readValue(): Promise<DataView> {
    this.#check('GATT');
    if (!this.properties.read) throw lacking('read', CHROME.notStarted);
    return this.#changed(await this.#access.operations.read(this.#found.handle));
  }

  writeValue(value: BufferSource): Promise<void> {
    return this.#write(value, this.properties.write ? 'write' : 'writeWithoutResponse');
  }

  writeValueWithResponse(value: BufferSource): Promise<void> {
    return this.#write(value, 'write');
  }

  writeValueWithoutResponse(value: BufferSource): Promise<void> {
    return this.#write(value, 'writeWithoutResponse');
  }

  async startNotifications(): Promise<this> {
    const { notify, indicate } = this.properties;
    const { listeners } = this.#access;
    this.#check('GATT');
    if (!notify && !indicate) throw lacking('notify or indicate', CHROME.notSupported);
    return this.#inTurn(async () => {
      if (listeners.has(this.#found.handle)) return;
      await this.#configure(notify ? 'notify' : 'indicate');
      listeners.set(this.#found.handle, (hex) => this.#changed(hex));
    });
  }

  async stopNotifications(): Promise<this> {
    const { listeners, operations, strictness } = this.#access;
    this.#check('GATT');
    const stop = (): unknown => listeners.delete(this.#found.handle) && this.#configure('none');
    return this.#inTurn(stop).catch((error: unknown) => {
      if (!strictness.isChrome || operations.endedBy === 'page') throw error;
      if (!operations.endedBy)
        strictness.warn(
          `stopNotifications failed, which Chrome doesn't tell the page, so the device goes on notifying. ${messageOf(error)}`,
        );
      return this;
    });
  }

  async #inTurn(work: () => unknown): Promise<this> {
    const done = this.#turns++ === 0 ? (async () => work())() : this.#configured.then(work);
    this.#configured = done.catch(() => {});
    await done.finally(() => this.#turns--);
    return this;
  }

  #configure(kind: SubscriptionKind | 'none'): Promise<void> {
    if (!this.#found.descriptors.some(({ uuid }) => uuid === GATT.clientConfiguration))
      throw failure('NotSupportedError', 'The characteristic has no 0x2902 descriptor.', CHROME.notSupported);
    return this.#access.operations.subscribe(this.#found, kind);
  }

  async #write(value: BufferSource, property: 'write' | 'writeWithoutResponse'): Promise<void> {
    const { operations, strictness } = this.#access;
    const { write, writeWithoutResponse } = this.properties;
    const bytes = bytesOf(value);
    this.#check('GATT');
    const hex = hexToWrite(this.uuid, bytes);
    if (!this.properties[property]) {
      // Android is content with either of the two properties.
      if (!strictness.isChrome || !(write || writeWithoutResponse))
        throw lacking(property, CHROME.notStarted);
      strictness.warn(
        `${this.uuid} lacks the ${property} property. Chrome on Android sends the write all the same, and the device may drop it. Use the other kind of write.`,
      );
    }
    await operations.write(this.#found.handle, hex, property === 'write' ? 'request' : 'command');
    this.value = viewOf(hex);
  }

  #check(purpose: Purpose): void {
    this.#access.check('characteristic', this.uuid, purpose);
  }

  #changed(hex: string): DataView {
    const value = (this.value = viewOf(hex));
    this.fire('characteristicvaluechanged');
    return value;
  }
}

export class Service extends Bubbling implements BluetoothRemoteGATTService {
  readonly device: BluetoothDevice;
  readonly uuid: string;
  readonly isPrimary: boolean;
  readonly #includes: number[];
  readonly #access: Access;
  readonly #characteristics: Characteristic[];

  constructor(found: FoundService, access: Access) {
    super(access.strictness, access.device);
    this.device = access.device;
    this.uuid = found.uuid;
    this.isPrimary = found.primary;
    this.#includes = found.includes;
    this.#access = access;
    this.#characteristics = found.characteristics.map((each) => new Characteristic(each, this, access));
  }

  async getCharacteristic(
    characteristic: BluetoothCharacteristicUUID,
  ): Promise<BluetoothRemoteGATTCharacteristic> {
    return (await this.getCharacteristics(this.#access.uuids.getCharacteristic(characteristic)))[0];
  }

  async getCharacteristics(
    characteristic?: BluetoothCharacteristicUUID,
  ): Promise<[Characteristic, ...Characteristic[]]> {
    const uuid =
      characteristic === undefined ? undefined : this.#access.uuids.getCharacteristic(characteristic);
    this.#access.check('service', this.uuid, 'characteristic');
    if (uuid !== undefined) checkNotBlocked(uuid, blocked('characteristic'));
    return children(this.#characteristics, uuid, 'characteristic', this.uuid);
  }

  async getIncludedService(service: BluetoothServiceUUID): Promise<BluetoothRemoteGATTService> {
    return children(
      await this.getIncludedServices(this.#access.uuids.getService(service)),
      undefined,
      'service',
    )[0];
  }

  async getIncludedServices(service?: BluetoothServiceUUID): Promise<Service[]> {
    this.#access.strictness.lacks('has no getIncludedServices');
    this.#access.check('service', this.uuid, 'service');
    return this.#access.services(service, ({ handle }) => this.#includes.includes(handle));
  }
}
