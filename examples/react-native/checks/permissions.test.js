// What each method does without Android's permissions, and what would crash the app.
import { PermissionsAndroid } from 'react-native';
import Manager from 'react-native-ble-manager';
import { failureOf, lampOn, warned } from './lamp';
import { connectedOn, plx } from './libraries';

const { BLUETOOTH_SCAN, BLUETOOTH_CONNECT, BLUETOOTH_ADVERTISE, ACCESS_FINE_LOCATION } =
  PermissionsAndroid.PERMISSIONS;
const unasked = (options, device) => lampOn('android', { permission: 'unasked', ...options }, device);

async function scan(rig) {
  const results = new Set();
  await plx.startDeviceScan(['fff0'], null, (error) => results.add(error?.errorCode ?? 'found'));
  await rig.advance('1s');
  await plx.stopDeviceScan();
  return [...results];
}

test('ble-plx needs both permissions to scan, and one to connect', async () => {
  const { rig, id } = await unasked();
  await expect(PermissionsAndroid.request(undefined)).rejects.toThrow('not the name of a permission');
  await PermissionsAndroid.request(BLUETOOTH_ADVERTISE);
  expect(await scan(rig)).toEqual([101]);
  await PermissionsAndroid.request(BLUETOOTH_SCAN);
  expect(await scan(rig)).toEqual([0]);
  expect(
    await Promise.all([BLUETOOTH_SCAN, BLUETOOTH_CONNECT].map((name) => PermissionsAndroid.check(name))),
  ).toEqual([true, false]);
  expect(await failureOf(plx.connectToDevice(id))).toMatchObject({
    errorCode: 0,
    reason: expect.stringContaining('BLUETOOTH_CONNECT'),
  });
  await PermissionsAndroid.request(BLUETOOTH_CONNECT);
  expect([await scan(rig), await failureOf(plx.connectToDevice(id))]).toEqual([['found'], 'no error']);
});

test('without neverForLocation, a scan needs the location too', async () => {
  const { rig } = await unasked({ neverForLocation: false });
  await PermissionsAndroid.requestMultiple([BLUETOOTH_SCAN, BLUETOOTH_CONNECT]);
  await Manager.start();
  await Manager.scan();
  expect([await scan(rig), await Manager.getDiscoveredPeripherals(), rig.warnings]).toEqual([
    [101],
    [],
    warned('ACCESS_FINE_LOCATION'),
  ]);
  await PermissionsAndroid.request(ACCESS_FINE_LOCATION);
  expect(await scan(rig)).toEqual(['found']);
});

test('ble-manager scans with BLUETOOTH_SCAN alone, and rejects what it guards', async () => {
  const { rig, id } = await unasked();
  await Manager.start();
  expect(await failureOf(Manager.scan())).toMatch(/^Failed to start scan.*BLUETOOTH_SCAN/);
  await PermissionsAndroid.request(BLUETOOTH_SCAN);
  await Manager.scan({ serviceUUIDs: ['fff0'] });
  await rig.advance('1s');
  expect(await Manager.getDiscoveredPeripherals()).toMatchObject([{ name: 'Lamp' }]);
  expect(await failureOf(Manager.connect(id))).toMatch(/^Connection failed to start.*BLUETOOTH_CONNECT/);
  expect(await failureOf(Manager.removeBond(id))).toBe('Remove bond request fail');
  rig.fault({ adapter: 'off' });
  await rig.advance('1s');
  expect(await failureOf(Manager.enableBluetooth())).toBe('Error starting enable bluetooth activity');
});

describe('a crash fails the test, although the app catches the error', () => {
  test.each([
    'getBondedPeripherals',
    'getConnectedPeripherals',
    'isPeripheralConnected',
    'createBond',
    'setName',
  ])('%s without BLUETOOTH_CONNECT', async (method) => {
    const { rig, id } = await unasked();
    await Manager.start();
    await failureOf((async () => Manager[method](method.startsWith('get') ? [] : id))());
    await expect(rig.advance('1ms')).rejects.toThrow(
      new RegExp(`crashes the app.*${method}.*BLUETOOTH_CONNECT`),
    );
  });

  test("ble-manager's connect before start()", async () => {
    const { rig, id } = await lampOn('android');
    await failureOf(Manager.connect(id));
    await expect(rig.close()).rejects.toThrow('Await start() first');
  });

  test.each([-1, 256, 1.5])("ble-manager's write of %d, on iOS only", async (number) => {
    const android = await connectedOn('ble-manager android');
    await android.ble.write(android.id, 'fff1', [number]);
    await android.rig.close();
    const { rig, ble, id } = await connectedOn('ble-manager ios');
    await failureOf(ble.write(id, 'fff1', [number]));
    await expect(rig.close()).rejects.toThrow(`${number} is not a byte`);
  });

  test("ble-plx's cancelDeviceConnection with an address in lower case", async () => {
    const { rig, id } = await lampOn('android');
    expect(await failureOf(plx.connectToDevice(id.toLowerCase()))).toMatchObject({ errorCode: 0 });
    await rig.advance(0);
    await failureOf(plx.cancelDeviceConnection(id.toLowerCase()));
    await expect(rig.close()).rejects.toThrow('in capitals');
  });
});
