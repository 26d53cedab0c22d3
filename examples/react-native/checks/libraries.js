// Both libraries behind the same few verbs, for the shared suite.
import Manager from 'react-native-ble-manager';
import { BleManager } from 'react-native-ble-plx';
import { keep, lampOn } from './lamp';

export const SERVICE = 'fff0';
export const plx = new BleManager();
const encode = (bytes) => btoa(String.fromCharCode(...bytes));
const decode = ({ value }) => Array.from(atob(value), (byte) => byte.charCodeAt(0));

export const LIBRARIES = {
  'ble-plx': {
    start: async () => {},
    state: async () => (await plx.state()).replace('Powered', '').toLowerCase(),
    onState: (tell) => keep(plx.onStateChange((state) => tell(state.replace('Powered', '').toLowerCase()))),
    scan: (services, tell, allowDuplicates) =>
      plx.startDeviceScan(services, { allowDuplicates }, (_, device) => device && tell(device)),
    stopScan: () => plx.stopDeviceScan(),
    connect: (id) => plx.connectToDevice(id),
    disconnect: (id) => plx.cancelDeviceConnection(id),
    isConnected: (id) => plx.isDeviceConnected(id),
    onDisconnected: (id, tell) => keep(plx.onDeviceDisconnected(id, tell)),
    discover: async (id) =>
      (await plx.discoverAllServicesAndCharacteristicsForDevice(id)).serviceUUIDs.map((uuid) =>
        uuid.slice(4, 8),
      ),
    mtu: async (id) => (await plx.requestMTUForDevice(id, 100)).mtu,
    rssi: async (id) => (await plx.readRSSIForDevice(id)).rssi,
    read: (id, uuid) => plx.readCharacteristicForDevice(id, SERVICE, uuid).then(decode),
    write: (id, uuid, bytes) =>
      plx.writeCharacteristicWithResponseForDevice(id, SERVICE, uuid, encode(bytes)),
    command: (id, uuid, bytes) =>
      plx.writeCharacteristicWithoutResponseForDevice(id, SERVICE, uuid, encode(bytes)),
    readDescriptor: (id, uuid, own) => plx.readDescriptorForDevice(id, SERVICE, uuid, own).then(decode),
    writeDescriptor: (id, uuid, own, bytes) =>
      plx.writeDescriptorForDevice(id, SERVICE, uuid, own, encode(bytes)),
    async monitor(id, uuid, tell) {
      const subscription = plx.monitorCharacteristicForDevice(
        id,
        SERVICE,
        uuid,
        (error, each) => error || tell(decode(each)),
      );
      return () => subscription.remove();
    },
  },
  'ble-manager': {
    start: () => Manager.start(),
    state: () => Manager.checkState(),
    onState: (tell) => keep(Manager.onDidUpdateState(({ state }) => tell(state))),
    scan: (serviceUUIDs, tell, allowDuplicates) => (
      keep(Manager.onDiscoverPeripheral(tell)),
      Manager.scan({ serviceUUIDs, allowDuplicates })
    ),
    stopScan: () => Manager.stopScan(),
    connect: (id) => Manager.connect(id),
    disconnect: (id) => Manager.disconnect(id),
    isConnected: (id) => Manager.isPeripheralConnected(id),
    onDisconnected: (id, tell) =>
      keep(Manager.onDisconnectPeripheral((event) => event.peripheral === id && tell(event))),
    discover: async (id) => (await Manager.retrieveServices(id)).services.map(({ uuid }) => uuid),
    mtu: (id) =>
      Manager.requestMTU(id, 100).catch(
        async () => (await Manager.getMaximumWriteValueLengthForWithoutResponse(id)) + 3,
      ),
    rssi: (id) => Manager.readRSSI(id),
    read: (id, uuid) => Manager.read(id, SERVICE, uuid),
    write: (id, uuid, bytes) => Manager.write(id, SERVICE, uuid, bytes),
    command: (id, uuid, bytes) => Manager.writeWithoutResponse(id, SERVICE, uuid, bytes),
    readDescriptor: (id, uuid, own) => Manager.readDescriptor(id, SERVICE, uuid, own),
    writeDescriptor: (id, uuid, own, bytes) => Manager.writeDescriptor(id, SERVICE, uuid, own, bytes),
    async monitor(id, uuid, tell) {
      keep(
        Manager.onDidUpdateValueForCharacteristic(
          ({ characteristic, value }) => characteristic.includes(uuid) && tell(value),
        ),
      );
      await Manager.startNotification(id, SERVICE, uuid);
      return () => Manager.stopNotification(id, SERVICE, uuid);
    },
  },
};

/** Returns the rig's parts and the library's verbs, once the library knows the state. */
export async function startedOn(pair, ...given) {
  const [name, platform] = pair.split(' ');
  const parts = await lampOn(platform, ...given);
  const ble = LIBRARIES[name];
  const idOf = (device) =>
    parts.phone.deviceId(device)[pair === 'ble-manager ios' ? 'toLowerCase' : 'toString']();
  await ble.start();
  await parts.rig.advance('100ms');
  return { ...parts, ble, id: idOf('lamp'), other: idOf('other') };
}

export async function connectedOn(pair, ...given) {
  const parts = await startedOn(pair, ...given);
  const { ble, id, rig } = parts;
  const ends = [];
  ble.onDisconnected(id, () => ends.push(rig.now));
  const connect = () => ble.connect(id).then(() => ble.discover(id));
  return { ...parts, ends, connect, services: await connect() };
}
