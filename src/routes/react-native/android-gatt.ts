// What Android's BluetoothGatt does beneath both libraries. An operation that can't start throws at once, as it does there.
import type { FoundCharacteristic, FoundDescriptor } from '../../central/gatt/discovery.js';
import { shortestUuid } from './bytes.js';
import { Failure } from './failure.js';
import type { NativePhone } from './native-phone.js';
import { LONGEST_VALUE, perLink, Property, type RemoteDevice, type WriteMode } from './remote-device.js';

/** FIDO, the Android TV remote, and LE Audio. */
const RESTRICTED_SERVICES = [
  'fffd',
  'ab5e0001-5a21-4f05-bc7d-af01f617b664',
  '1843',
  '1844',
  '1845',
  '1846',
  '184e',
  '184f',
  '1850',
  '1854',
];
const HID = '1812';
const RESTRICTED_IN_HID = ['2a4a', '2a4b', '2a4c', '2a4d'];
/** The connection intervals for the priorities balanced, high, low and digital car key. */
const INTERVALS_MS = [50, 15, 125, 30];
export const AUTH_FAIL = 137;

const notStarted = (why: string): Failure => new Failure('not-started', why);

/** Android reports a pairing that an operation started, and that failed, with a status of its own. */
const withStatus = <T>(work: Promise<T>): Promise<T> =>
  work.catch((error: unknown) => {
    const isOfPairing = error instanceof Failure && error.attCode !== undefined && error.reason !== undefined;
    throw isOfPairing ? new Failure(error.code, error.message, AUTH_FAIL) : error;
  });

export class AndroidGatt {
  readonly #phone: NativePhone;
  readonly #link = perLink(() => ({ isBusy: false, hasExchangedMtu: false }));

  constructor(phone: NativePhone) {
    this.#phone = phone;
  }

  read(device: RemoteDevice, found: FoundCharacteristic, descriptor?: FoundDescriptor): Promise<string> {
    if (!descriptor && !(found.properties & Property.read))
      throw notStarted('The characteristic lacks that property.');
    this.#begin(device, found);
    return withStatus(this.#phone.read(device, (descriptor ?? found).handle));
  }

  write(device: RemoteDevice, found: FoundCharacteristic, hex: string, mode: WriteMode): Promise<void> {
    const phone = this.#phone;
    const { uuid, handle, properties } = found;
    if (hex.length > 2 * LONGEST_VALUE)
      throw new Failure('exception', 'value should not be longer than max length of an attribute value');
    if (!(properties & (Property.write | Property.writeWithoutResponse)))
      throw notStarted('The characteristic lacks that property.');
    this.#begin(device, found);
    if (mode === 'request') return withStatus(phone.write(device, handle, hex, mode));
    const room = device.mtu - 3;
    if (!(properties & Property.writeWithoutResponse))
      phone.warn(
        `Android sends a write without response to ${uuid}, which lacks that property, and the device may ignore it. Write with response.`,
      );
    if (hex.length > 2 * room)
      phone.warn(
        `Android cuts a write without response to ${uuid} to ${room} bytes, without an error. Request a larger MTU, or split the value.`,
      );
    return phone.write(device, handle, hex.slice(0, 2 * room), mode);
  }

  writeDescriptor(
    device: RemoteDevice,
    found: FoundCharacteristic,
    { handle }: FoundDescriptor,
    hex: string,
  ): Promise<void> {
    this.#begin(device, found);
    return withStatus(this.#phone.write(device, handle, hex, 'request'));
  }

  setNotifying(
    device: RemoteDevice,
    found: FoundCharacteristic,
    on: boolean,
    prefer?: number,
  ): Promise<void> {
    this.#checkUnrestricted(device, found);
    this.#begin(device, found);
    return withStatus(this.#phone.setNotifying(device, found, on, prefer));
  }

  /** Returns undefined for a request that Android never answers. It asks for its own MTU, whatever the app gives. */
  requestMtu(device: RemoteDevice, mtu: number): Promise<number> | undefined {
    const link = this.#link(device);
    if (!link.hasExchangedMtu && !(mtu >= 23 && mtu <= 517))
      return void this.#phone.warn(
        `Android never answers a request for an MTU of ${mtu}, which holds up the link's other operations. Ask for 23 to 517.`,
      );
    link.hasExchangedMtu = true;
    return this.#phone
      .ask({ do: 'requestMtu', address: device.address })
      .then((agreed) => (device.mtu = agreed));
  }

  requestPriority({ address }: RemoteDevice, priority: number): Promise<void> {
    const intervalMs = INTERVALS_MS[priority];
    if (intervalMs === undefined) throw new Failure('exception', 'connectionPriority not within valid range');
    return this.#phone.ask({ do: 'priority', address, intervalMs });
  }

  /** BluetoothGatt marks itself as busy before the check of permissions, and an exception leaves it so. */
  #begin(device: RemoteDevice, found: FoundCharacteristic): void {
    const link = this.#link(device);
    if (link.isBusy) throw notStarted('An operation on a restricted service has left this link busy.');
    link.isBusy = true;
    this.#checkUnrestricted(device, found);
    link.isBusy = false;
  }

  #checkUnrestricted({ table = [] }: RemoteDevice, found: FoundCharacteristic): void {
    const owner = table.find(({ characteristics }) =>
      characteristics.some(({ handle }) => handle === found.handle),
    );
    const service = shortestUuid(owner?.uuid ?? '');
    if (
      !RESTRICTED_SERVICES.includes(service) &&
      !(service === HID && RESTRICTED_IN_HID.includes(shortestUuid(found.uuid)))
    )
      return;
    this.#phone.warn(
      `Android keeps ${shortestUuid(found.uuid)} of service ${service} to itself. After a read or a write of it, no other starts on that link. Leave it alone.`,
    );
    throw new Failure(
      'exception',
      'java.lang.SecurityException: Need android.permission.BLUETOOTH_PRIVILEGED permission',
    );
  }
}
