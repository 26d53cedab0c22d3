import { parseAddress } from '../bluetooth/address.js';
import { about, invalidValue, notFound } from '../bluetooth/errors.js';
import type { Property } from '../bluetooth/properties.js';
import { tryParseUuid } from '../bluetooth/uuid.js';
import { showValue, type Value } from '../controls/value.js';
import type { OnPrompt } from '../host/pairing/user.js';
import type { CharacteristicSpec } from '../scenario/device-spec.js';
import { checkArgument } from '../scenario/load.js';
import { advertising, expressionsIn } from '../scenario/schema/advertising.js';
import { anyDuration, period } from '../scenario/schema/scalars.js';
import { count } from '../text/printable.js';
import { suggest } from '../text/suggest.js';
import type { Hooks } from './hooks.js';
import type { Peripheral } from './peripheral.js';
import type { Slot } from './values.js';

/** A value is bytes where the scenario gives it no format. Only a state variable can be a list. */
export type DeviceValue = Value | Uint8Array | DeviceValue[];

/** Such as `'250ms'`, `'10s'` or `'2h'`, or a number of milliseconds. */
export type Duration = string | number;

/** Hex digits, or the bytes themselves. */
type Bytes = string | Uint8Array;

/** Has the keys of a device's `advertising` in a scenario. */
interface AdvertisingOptions {
  interval?: Duration;
  connectable?: boolean;
  name?: string | false;
  services?: string[];
  manufacturerData?: { company: number; hex: Bytes } | { company: number; hex: Bytes }[];
  serviceData?: { uuid: string; hex: Bytes }[];
  txPower?: number;
  data?: Bytes;
  scanResponse?: Bytes | false;
}

/** The function that removes a hook. */
type Unhook = () => void;

/** State is replaced, never changed in place. */
const copyOf = (value: DeviceValue): DeviceValue =>
  value instanceof Uint8Array ? new Uint8Array(value) : Array.isArray(value) ? value.map(copyOf) : value;

/** The device's side of a rig. Values are named by their `id`, their UUID, or their key in `state`. */
export class Device {
  readonly #peripheral: Peripheral;

  /** @internal */
  constructor(peripheral: Peripheral) {
    this.#peripheral = peripheral;
  }

  get id(): string {
    return this.#peripheral.spec.id;
  }

  /** The address that the device advertises now. A private one changes. */
  get address(): string {
    return this.#peripheral.address.current;
  }

  /** The identity addresses of the centrals that it has a bond with. */
  get bonds(): string[] {
    return this.#peripheral.bonds.addresses;
  }

  /** The addresses of the connected centrals. */
  get centrals(): string[] {
    return this.#peripheral.centrals;
  }

  get(id: string): DeviceValue {
    const state = this.#peripheral.values.state.get(id);
    if (state !== undefined) return copyOf(state);
    const slot = this.#installed(id);
    const {
      bytes,
      spec: { format },
    } = slot;
    if (format?.width && bytes.length > 0 && bytes.length !== format.width)
      this.#peripheral.warn(
        `${this.id}: "${id}" has ${count(bytes.length, 'byte')}, and a ${format.name} has ${format.width}. Check bytes("${id}") instead.`,
      );
    return slot.decode();
  }

  bytes(id: string): Uint8Array {
    return new Uint8Array(this.#installed(id).bytes);
  }

  /**
   * Stores the value and notifies the subscribers. Bytes are stored as they are.
   * @example device.set('temperature', 21.5);
   */
  set(id: string, value: DeviceValue): void {
    const { state } = this.#peripheral.values;
    if (state.has(id)) {
      if (value === undefined || value === null) throw invalidValue(`${id}: Give a value.`);
      if (typeof state.get(id) === 'boolean' && typeof value === 'string')
        this.#peripheral.warn(
          `${this.id}: "${id}" was true or false, and is now the text ${showValue(value)}. Give true or false.`,
        );
      state.set(id, copyOf(value));
    } else {
      const slot = this.slot(id);
      if (!this.publishes(slot))
        this.#peripheral.warn(
          `${this.id}: "${id}" was set, but the firmware that is installed doesn't have it.`,
        );
      slot.bytes = about(id, () => slot.encode(value));
      this.#peripheral.publish(slot);
    }
    this.#peripheral.hooks.emit('change');
  }

  /** Sends the bytes to each subscriber, or to that central, in as many updates as its MTU needs. The value stays as it is. */
  notify(id: string, bytes: Uint8Array, central?: string): void {
    const slot = this.#characteristic(id, ['notify', 'indicate']);
    if (!(bytes instanceof Uint8Array))
      throw invalidValue(`notify: ${showValue(bytes)} is not bytes. Give a Uint8Array or a Buffer.`);
    const copy = new Uint8Array(bytes);
    const address = central === undefined ? undefined : parseAddress(central);
    for (const connection of this.#peripheral.connections)
      if ((address ?? connection.address) === connection.address) connection.sendMessage(slot, copy);
  }

  /** Returns the last 10,000 values that centrals wrote, oldest first, including those that `accept` refused. */
  writes(id: string): Uint8Array[] {
    return this.#installed(id)
      .writes.since()
      .map((bytes) => new Uint8Array(bytes));
  }

  /** Returns the addresses of the centrals that are subscribed to the value. */
  subscribers(id: string): string[] {
    const characteristic = this.#peripheral.table.publishing(this.#installed(id));
    return this.#peripheral.connections
      .filter(({ subscriptions }) => characteristic && subscriptions.bitsOf(characteristic) !== 0)
      .map(({ address }) => address);
  }

  /** Changes the given keys of the advertising, also across reboots. Returns the function that undoes the change. */
  advertise(changes: AdvertisingOptions): Unhook {
    const peripheral = this.#peripheral;
    const spec = checkArgument('advertise', advertising, changes);
    if (spec.extended !== undefined)
      throw invalidValue(
        'advertise: A device keeps to one kind of advertising. Set "extended" in the scenario.',
      );
    if (expressionsIn(spec).some(({ readsDevice }) => readsDevice))
      throw invalidValue(
        'advertise: A field here reads no name. Give the bytes, and call it again when they change.',
      );
    const undo = (): void => {
      peripheral.advertising.changes.delete(spec);
      peripheral.advertise();
    };
    peripheral.advertising.changes.add(spec);
    try {
      about('advertise', () => peripheral.advertising.pack());
    } catch (error) {
      undo();
      throw error;
    }
    peripheral.advertise();
    return undo;
  }

  /**
   * Calls `run` at this interval while the device has power. The interval starts over after a reboot.
   * @example device.every('1s', () => device.set('uptime', rig.now / 1000));
   */
  every(interval: Duration, run: () => void): Unhook {
    const { hooks } = this.#peripheral;
    return hooks.every(checkArgument('every', period, interval), hooks.withoutExit(run));
  }

  /** Calls `run` once after the delay, unless the device loses its power first. */
  after(delay: Duration, run: () => void): Unhook {
    const { hooks } = this.#peripheral;
    return hooks.after(checkArgument('after', anyDuration, delay), hooks.withoutExit(run));
  }

  onWrite(id: string, run: (value: DeviceValue, central: string) => void): Unhook {
    const watched = this.slot(id);
    return this.#hook(
      'write',
      (slot, central, bytes) => slot === watched && run(slot.decode(bytes), central),
    );
  }

  onSubscribe(id: string, run: (central: string) => void): Unhook {
    const watched = this.slot(id);
    return this.#hook('subscribe', (slot, central) => slot === watched && run(central));
  }

  /** Calls `run` when a central unsubscribes, and when a subscriber's link ends. */
  onUnsubscribe(id: string, run: (central: string) => void): Unhook {
    const watched = this.slot(id);
    return this.#hook('unsubscribe', (slot, central) => slot === watched && run(central));
  }

  /** Calls `run` before a read is answered, so a value that it sets is the answer. */
  onRead(id: string, run: (central: string) => void): Unhook {
    const watched = this.#characteristic(id, ['read']);
    return this.#hook('read', (slot, central) => slot === watched && run(central));
  }

  onConnect(run: (central: string) => void): Unhook {
    return this.#hook('connect', run);
  }

  onDisconnect(run: (central: string, reason: number) => void): Unhook {
    return this.#hook('disconnect', run);
  }

  /** Acts as the device's user. `answer` gets each prompt of a pairing, with the passkey that is shown, and may return the answer. */
  onPairing(answer: OnPrompt): Unhook {
    const { hooks } = this.#peripheral.pairing;
    const hook = this.#peripheral.hooks.withoutExit(answer);
    hooks.add(hook);
    return () => void hooks.delete(hook);
  }

  /**
   * Checks each write, as firmware would. `check` returns true to accept it, false for ATT error 0x13, or the number of an ATT error.
   * @example device.accept('target', (value) => Number(value) <= 30);
   */
  accept(id: string, check: (value: DeviceValue) => boolean | number): Unhook {
    const watched = this.slot(id);
    const { hooks } = this.#peripheral;
    const verdictOn = hooks.withoutExit(check);
    return hooks.check((slot, bytes) => {
      const verdict = slot !== watched || verdictOn(slot.decode(bytes));
      if (typeof verdict === 'boolean' || (Number.isInteger(verdict) && verdict > 0 && verdict <= 0xff))
        return verdict;
      throw new TypeError(
        `accept("${id}") got ${showValue(verdict)}. Return true, false, or an ATT error from 1 to 255.`,
      );
    });
  }

  /** @internal Hooks and rules may also name a value that only another firmware has. */
  publishes(slot: Slot): boolean {
    return this.#peripheral.table.holds(slot);
  }

  /** @internal */
  isState(id: string): boolean {
    return this.#peripheral.values.state.has(id);
  }

  /** @internal */
  slot(id: string): Slot {
    const { values, table } = this.#peripheral;
    const named = values.find(id);
    if (named) return named;
    const uuid = tryParseUuid(String(id));
    const [only, second] = table.characteristics.filter(({ spec }) => spec.uuid === uuid);
    if (only && !second) return only.slot;
    const remedy = second
      ? 'Several characteristics have this UUID; give them ids.'
      : values.state.has(id)
        ? 'It is state, which has no bytes and no subscribers.'
        : suggest(String(id), [...values.ids, ...values.state.keys()], 'ids');
    throw notFound(`Device "${this.id}" has no attribute "${id}". ${remedy}`);
  }

  readonly #hook: Hooks['on'] = (event, listener) => {
    const { hooks } = this.#peripheral;
    return hooks.on(event, hooks.withoutExit(listener));
  };

  #characteristic(id: string, wanted: Property[]): Slot {
    const slot = this.slot(id);
    const { properties = [] } = slot.spec as Partial<CharacteristicSpec>;
    if (wanted.some((name) => properties.includes(name))) return slot;
    throw invalidValue(
      `"${id}" is no characteristic with the ${wanted.join(' or ')} property. Add that in the scenario.`,
    );
  }

  #installed(id: string): Slot {
    const slot = this.slot(id);
    if (this.publishes(slot)) return slot;
    throw notFound(
      `The firmware that is installed on "${this.id}" has no "${id}". Install the one that has it first.`,
    );
  }
}
