// What the library's native half tells its JavaScript of a device.
import type { Table } from '../../../central/gatt/discovery.js';
import type { Advertised } from '../../system/protocol.js';
import { base64OfHex, bytesOfHex, shortestUuid, withCompany } from '../bytes.js';
import type { NativePhone } from '../native-phone.js';
import type { RemoteDevice } from '../remote-device.js';

/** By their bits. */
const PROPERTIES = [
  'Broadcast',
  'Read',
  'WriteWithoutResponse',
  'Write',
  'Notify',
  'Indicate',
  'AuthenticateSignedWrites',
  'ExtendedProperties',
];
/** What Android gives for an advertisement without one. */
const NO_TX_POWER = -(2 ** 31);

const buffer = (hex: string): object => ({
  CDVType: 'ArrayBuffer',
  data: base64OfHex(hex),
  bytes: bytesOfHex(hex),
});
const digits = (company: number, length: number): string => company.toString(16).padStart(length, '0');

/** Android has every key, and iOS only those that were advertised. Both give one manufacturer. */
function advertisingOf(
  isAndroid: boolean,
  { name, connectable, services, serviceData, manufacturers, txPower, record = '' }: Advertised,
): object {
  const [first] = isAndroid ? [...manufacturers].sort((a, b) => a.company - b.company) : manufacturers;
  return {
    isConnectable: connectable,
    ...(isAndroid && {
      rawData: buffer(record),
      manufacturerData: {},
      manufacturerRawData: buffer(''),
      txPowerLevel: NO_TX_POWER,
    }),
    ...(name !== undefined && { localName: name }),
    ...(txPower !== undefined && { txPowerLevel: txPower }),
    ...((isAndroid || services.length > 0) && { serviceUUIDs: services.map(shortestUuid) }),
    ...((isAndroid || serviceData.length > 0) && {
      serviceData: Object.fromEntries(
        serviceData.map(({ uuid, data }) => [shortestUuid(uuid), buffer(data)]),
      ),
    }),
    ...(first && {
      manufacturerData: { [digits(first.company, 4)]: buffer(first.data) },
      manufacturerRawData: buffer(isAndroid ? digits(first.company, 8) + first.data : withCompany(first)),
    }),
  };
}

/** On iOS this library spells it in lower case. */
export const idOf = ({ isAndroid }: NativePhone, { id }: { id: string }): string =>
  isAndroid ? id : id.toLowerCase();

export function deviceWith(phone: NativePhone, id: string): RemoteDevice | undefined {
  const device = phone.devices.get(String(id).toUpperCase());
  return device && idOf(phone, device) === id ? device : undefined;
}

export const peripheralOf = (phone: NativePhone, { id, name, advertised }: RemoteDevice): object => ({
  id: idOf(phone, { id }),
  name: name ?? null,
  rssi: advertised?.rssi ?? 0,
  advertising: advertised ? advertisingOf(phone.isAndroid, advertised) : {},
});

export function servicesOf({ isAndroid }: NativePhone, { notifying }: RemoteDevice, table: Table): object {
  return {
    services: table.map(({ uuid }) => ({ uuid: shortestUuid(uuid) })),
    characteristics: table.flatMap((service) =>
      service.characteristics.map(({ uuid, handle, properties, descriptors }) => ({
        service: shortestUuid(service.uuid),
        characteristic: shortestUuid(uuid),
        properties: Object.fromEntries(
          PROPERTIES.filter((_, bit) => properties & (1 << bit)).map((name) => [name, name]),
        ),
        ...(!isAndroid && { isNotifying: notifying.has(handle) }),
        ...(descriptors.length > 0 && {
          descriptors: descriptors.map((each) => ({
            uuid: shortestUuid(each.uuid),
            ...(isAndroid && { value: null }),
          })),
        }),
      })),
    ),
  };
}
