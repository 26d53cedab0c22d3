// The library's methods on a connected device.
import { Failure } from '../failure.js';
import type { NativePhone } from '../native-phone.js';
import type { Emit, Methods } from '../native-types.js';
import { LONGEST_VALUE, type RemoteDevice } from '../remote-device.js';
import { AndroidLink } from './android-link.js';
import { Rejection, rejectionOf } from './errors.js';
import { Discoveries } from './ios-discoveries.js';
import { IosLink } from './ios-link.js';
import type { Link } from './link.js';
import { partsOf, uuidOf, type Path } from './lookup.js';
import { Notifications } from './notifications.js';
import { deviceWith, peripheralOf, servicesOf } from './peripherals.js';

/** `discovered` has the devices that the library knows. */
export function gattMethods(phone: NativePhone, emit: Emit, discovered: ReadonlySet<RemoteDevice>): Methods {
  const { isAndroid } = phone;
  const links = new Map<RemoteDevice, Link>();
  const discoveries = new Discoveries();

  function linkTo(device: RemoteDevice): Link {
    const known = links.get(device);
    if (known) return known;
    const notifications = new Notifications(phone, device, emit);
    const link = isAndroid
      ? new AndroidLink(phone, device, notifications)
      : new IosLink(phone, device, notifications, emit, discoveries);
    links.set(device, link);
    return link;
  }

  function knownAs(id: string): RemoteDevice | undefined {
    const device = deviceWith(phone, id);
    return device && (discovered.has(device) || device.state === 'connected') ? device : undefined;
  }

  function connected(id: string): RemoteDevice {
    const device = knownAs(id);
    if (device?.state === 'connected') return device;
    throw new Rejection(
      !isAndroid
        ? 'Peripheral not found or not connected'
        : device
          ? 'Peripheral not connected'
          : 'Peripheral not found',
    );
  }

  /** On iOS, a device that isn't connected just has no services. */
  const onPath =
    (run: (link: Link, path: Path, ...rest: never[]) => Promise<unknown>) =>
    (id: string, service: string, characteristic: string, ...rest: never[]): Promise<unknown> => {
      uuidOf(service, 'service');
      uuidOf(characteristic, 'characteristic');
      const device = isAndroid ? connected(id) : knownAs(id);
      if (!device) throw new Rejection(`Could not find peripheral with UUID ${id}`);
      return run(linkTo(device), [service, characteristic], ...rest);
    };

  function checkedParts(bytes: number[], most?: number): [string, ...string[]] {
    const parts = partsOf(bytes, most);
    // Android keeps the low 8 bits of each. Swift traps on a number that it cannot make a UInt8 of.
    const unfit = isAndroid ? undefined : bytes.find((byte) => byte !== (byte & 0xff));
    if (unfit !== undefined) phone.crash(`${unfit} is not a byte. Write whole numbers from 0 to 255.`);
    return parts;
  }

  const onAndroid =
    (run: (link: AndroidLink, given: number) => Promise<unknown>) =>
    (id: string, given: number): Promise<unknown> => {
      const link = isAndroid && linkTo(connected(id));
      if (link instanceof AndroidLink) return run(link, given);
      throw new Rejection('Not supported');
    };

  const onIos =
    (run: (device: RemoteDevice) => number) =>
    (id: string): number => {
      if (isAndroid) throw new Rejection('Not implemented');
      return run(connected(id));
    };

  phone.listeners.add((event) => {
    if (event.about === 'value') links.get(event.device)?.notified(event.handle, event.hex);
    if (event.about !== 'ended') return;
    const failure = new Failure(event.device.status === undefined ? 'cancelled' : 'disconnected', '');
    links.get(event.device)?.end(rejectionOf(failure, phone, event.device, ''));
  });

  return {
    async retrieveServices(id: string, uuids: string[]) {
      const device = connected(id);
      await linkTo(device).discover(uuids);
      return { ...peripheralOf(phone, device), ...servicesOf(phone, device, device.table ?? []) };
    },
    readRSSI: (id: string) => linkTo(connected(id)).readRssi(),
    requestMTU: onAndroid((link, mtu) => link.requestMtu(mtu)),
    requestConnectionPriority: onAndroid((link, priority) => link.requestPriority(priority)),
    refreshCache: onAndroid((link) => link.refreshCache()),
    getMaximumWriteValueLengthForWithoutResponse: onIos(({ mtu }) => mtu - 3),
    getMaximumWriteValueLengthForWithResponse: onIos(() => LONGEST_VALUE),
    read: onPath((link, path) => link.read(path)),
    write: onPath((link, path, bytes, most) => link.write(path, checkedParts(bytes, most), 'request', 0)),
    writeWithoutResponse: onPath((link, path, bytes, most, sleepMs) =>
      link.write(path, checkedParts(bytes, most), 'command', sleepMs),
    ),
    readDescriptor: onPath((link, path, uuid) => link.readDescriptor(path, uuid)),
    writeDescriptor: onPath((link, path, uuid, bytes) =>
      link.writeDescriptor(path, uuid, checkedParts(bytes)[0]),
    ),
    startNotification: onPath((link, path) => link.setNotifying(path, true, 1)),
    startNotificationWithBuffer: onPath((link, path, length) => link.setNotifying(path, true, length)),
    stopNotification: onPath((link, path) => link.setNotifying(path, false, 1)),
  };
}
