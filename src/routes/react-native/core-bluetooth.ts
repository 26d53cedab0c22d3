// What iOS's Core Bluetooth does beneath both libraries.
import type { FoundCharacteristic } from '../../central/gatt/discovery.js';
import { Failure } from './failure.js';
import type { PhoneState } from './native-adapter.js';
import type { NativePhone } from './native-phone.js';
import { CONFIGURATION, perLink, Property, type RemoteDevice } from './remote-device.js';

/** Apps match on these texts of CBError. */
const TEXTS: Record<number, string> = {
  6: 'The connection has timed out unexpectedly.',
  7: 'The specified device has disconnected from us.',
  14: 'Peer removed pairing information',
};

/** Returns iOS's text for the end of the last link or attempt, if we know it. */
export const iosTextOf = ({ status = 0 }: RemoteDevice): string | undefined => TEXTS[status];

const UNKNOWN_STATE_MS = 10;

/** One library's CBCentralManager, which learns the state a moment after it is made. */
export class CentralManager {
  readonly #phone: NativePhone;
  #startsUnderWay = 0;

  constructor(phone: NativePhone) {
    this.#phone = phone;
  }

  get state(): PhoneState | 'unknown' {
    return this.#startsUnderWay > 0 ? 'unknown' : this.#phone.state;
  }

  /** Calls `onKnown` once the state is known. Android has no such moment. */
  start(onKnown: () => void): void {
    const phone = this.#phone;
    if (phone.isAndroid) return;
    this.#startsUnderWay++;
    void phone.ready
      .then(() => phone.sleep(UNKNOWN_STATE_MS))
      .then(() => --this.#startsUnderWay === 0 && onKnown());
  }
}

const MAX_QUEUED_COMMANDS = 20;
const REQUEST_NOT_SUPPORTED = 0x06;
const ATTRIBUTE_NOT_FOUND = 0x0a;

/** iOS's queue of writes without response. It reports nothing of them, not even that it dropped one. */
export class CommandQueue {
  readonly #phone: NativePhone;
  readonly #link = perLink(() => ({ length: 0, last: Promise.resolve() }));

  constructor(phone: NativePhone) {
    this.#phone = phone;
  }

  /** Returns the promise that there is room again, or undefined if there is some now. */
  whileFull(device: RemoteDevice): Promise<void> | undefined {
    const { length, last } = this.#link(device);
    return length < MAX_QUEUED_COMMANDS ? undefined : last;
  }

  add(device: RemoteDevice, { uuid, handle, properties }: FoundCharacteristic, hex: string): void {
    const queue = this.#link(device);
    const drop = (why: string): void =>
      this.#phone.warn(`iOS drops a write without response to ${uuid}, ${why}`);
    if (!(properties & Property.writeWithoutResponse))
      return drop('which lacks that property. Write with response.');
    if (hex.length > 2 * (device.mtu - 3))
      return drop(`which is longer than ${device.mtu - 3} bytes. Split the value.`);
    if (queue.length === MAX_QUEUED_COMMANDS)
      return drop(
        `since ${MAX_QUEUED_COMMANDS} are queued already. With ble-plx, await each. With ble-manager, pause between them.`,
      );
    queue.length++;
    queue.last = this.#phone
      .write(device, handle, hex, 'command')
      .catch(() => drop('since the link ended first. Let a request follow it, and wait for its answer.'))
      .then(() => void queue.length--);
  }
}

/** Where Android's libraries look at the characteristic themselves, iOS gives an ATT error. */
export async function setNotifyValue(
  phone: NativePhone,
  device: RemoteDevice,
  found: FoundCharacteristic,
  on: boolean,
): Promise<void> {
  const hasProperty = found.properties & (Property.notify | Property.indicate);
  if (!hasProperty || found.descriptors.every(({ uuid }) => uuid !== CONFIGURATION))
    throw new Failure(
      'att-error',
      'The characteristic cannot notify.',
      hasProperty ? ATTRIBUTE_NOT_FOUND : REQUEST_NOT_SUPPORTED,
    );
  await phone.setNotifying(device, found, on);
}
