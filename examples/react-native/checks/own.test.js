// What only one of the libraries has.
import { readFileSync } from 'node:fs';
import { NativeModules } from 'react-native';
import Manager from 'react-native-ble-manager';
import { failureOf, keep, lampOn } from './lamp';
import { plx } from './libraries';

const namesIn = (file, from, pattern) => {
  const text = readFileSync(`node_modules/${file}`, 'utf8');
  return [...text.slice(text.indexOf(from)).matchAll(pattern)].map(([, name]) => name);
};

describe.each(['android', 'ios'])('on %s', (platform) => {
  const isAndroid = platform === 'android';

  test('every method of both native interfaces is there, and any other fails by name', async () => {
    const { rig, id } = await lampOn(platform);
    const ofPlx = namesIn(
      'react-native-ble-plx/src/BleModule.js',
      'interface BleModuleInterface',
      /^ {2}(\w+)\(/gm,
    );
    const ofManager = namesIn(
      'react-native-ble-manager/src/NativeBleManager.ts',
      'interface Spec',
      /^\s+(\w+)\(/gm,
    );
    expect([ofPlx.length > 40, ofManager.length > 30]).toEqual([true, true]);
    const missing = [];
    for (const name of [...ofManager, 'fly'])
      NativeModules.BleManager[name](
        (error) => String(error).includes(`has no ${name}`) && missing.push(name),
      );
    for (const name of [...ofPlx, 'swim'])
      Promise.resolve(NativeModules.BlePlx[name](id)).catch(
        ({ message }) => message.includes(`has no ${name}`) && missing.push(name),
      );
    await rig.advance('1s');
    expect(new Set(missing)).toEqual(new Set(['fly', 'swim', ...(isAndroid ? ['setName'] : [])]));
  });

  test('ble-plx reaches attributes through its objects, and gives the advertisement', async () => {
    const { id, lamp } = await lampOn(platform);
    const scanned = await new Promise((resolve) =>
      plx.startDeviceScan(['fff0'], null, (_, device) => resolve(device)),
    );
    await plx.stopDeviceScan();
    expect(scanned).toMatchObject({
      id,
      localName: 'Lamp',
      manufacturerData: btoa('\x59\x00\x07'),
      isConnectable: true,
    });
    const device = await scanned.connect({ requestMTU: 64 });
    expect(await failureOf(device.services())).toEqual(
      isAndroid ? expect.objectContaining({ errorCode: 303 }) : 'no error',
    );
    const service = (await (await device.discoverAllServicesAndCharacteristics()).services()).at(-1);
    const [level] = await service.characteristics();
    const descriptors = await level.descriptors();
    const [label, configuration] = ['2901', '2902'].map((short) =>
      descriptors.find(({ uuid }) => uuid.includes(short)),
    );
    await service.writeCharacteristicWithResponse('fff1', btoa('\x05'));
    await label.write(btoa('B'));
    expect([device.mtu, (await level.read()).value, (await level.readDescriptor('2901')).value]).toEqual([
      isAndroid ? 247 : 185,
      btoa('\x05'),
      btoa('B'),
    ]);
    expect(await failureOf(configuration.write(btoa('\x01\x00')))).toMatchObject({ errorCode: 506 });
    expect(await failureOf(level.writeWithResponse('not base64!'))).toMatchObject({ errorCode: 406 });
    expect([(await plx.connectedDevices(['fff0'])).length, lamp.writes('level').length]).toEqual([1, 1]);
  });

  test('ble-plx cancels a transaction, a monitor and an attempt to connect', async () => {
    const { rig, id, fault, lamp } = await lampOn(platform);
    const attempt = failureOf(plx.connectToDevice(id));
    await rig.advance('1ms');
    expect((await failureOf(plx.cancelDeviceConnection(id))).errorCode).toBe(isAndroid ? undefined : 2);
    expect(await attempt).toMatchObject({ errorCode: 2 });
    await (await plx.connectToDevice(id)).discoverAllServicesAndCharacteristics();
    const reading = failureOf(plx.readCharacteristicForDevice(id, 'fff0', 'fff1', 'mine'));
    await plx.cancelTransaction('mine');
    expect(await reading).toMatchObject({ errorCode: 2 });
    await rig.advance('1s');
    const errors = [];
    const [first] = [1, 2].map(() =>
      plx.monitorCharacteristicForDevice(id, 'fff0', 'fff1', (error) => errors.push(error?.errorCode)),
    );
    plx.monitorCharacteristicForDevice(id, 'fff0', 'fff2', (error) => errors.push(error.errorCode));
    await rig.advance('1s');
    first.remove();
    await rig.advance('1s');
    expect(lamp.subscribers('level')).toHaveLength(1);
    fault({ power: 'off' });
    await rig.advance('10s');
    expect(errors).toEqual(isAndroid ? [403, 2, 201] : [403, 2, 2, 201, 2]);
    expect(await failureOf(plx.connectToDevice(id, { timeout: 1000 }))).toMatchObject({
      errorCode: isAndroid ? 2 : 3,
    });
  });

  test('a ble-plx listener may start its monitor afresh', async () => {
    const { rig, id, lamp } = await lampOn(platform);
    await (await plx.connectToDevice(id)).discoverAllServicesAndCharacteristics();
    let heard = 0;
    const monitor = () =>
      plx.monitorCharacteristicForDevice(id, 'fff0', 'fff1', (error) => error || (heard++, monitor()));
    monitor();
    await rig.advance('1s');
    lamp.set('level', Uint8Array.of(2));
    await rig.advance('1s');
    expect(heard).toBe(1);
  });

  test('ble-plx cannot switch the adapter, and a timed scan of ble-manager ends even when that is off', async () => {
    const { rig } = await lampOn(platform);
    const events = [];
    keep(Manager.onStopScan(({ status }) => events.push(status)));
    await Manager.start();
    await rig.advance('100ms');
    await Manager.scan({ seconds: 2 });
    rig.fault({ adapter: 'off' });
    await rig.advance('1s');
    void failureOf(plx.enable()).then((error) => events.push(error.errorCode ?? error));
    await rig.advance('3s');
    rig.fault({ adapter: 'on' });
    await rig.advance('1s');
    expect(events).toEqual(isAndroid ? [10, 'no error'] : [105, 10]);
  });

  test('ble-manager ends a scan by itself, splits writes and gathers notifications', async () => {
    const { rig, id: given, lamp } = await lampOn(platform);
    const id = isAndroid ? given : given.toLowerCase();
    const events = [];
    keep(Manager.onStopScan(({ status }) => events.push(status)));
    keep(Manager.onDidUpdateValueForCharacteristic(({ value }) => events.push(value)));
    await Manager.start();
    await rig.advance('100ms');
    await Manager.scan({ seconds: 2, exactAdvertisingName: 'Lamp' });
    await rig.advance('3s');
    expect(await Manager.getDiscoveredPeripherals()).toMatchObject([
      { id, advertising: { manufacturerData: { '0059': { bytes: [7] } } } },
    ]);
    await Manager.connect(id);
    await Manager.retrieveServices(id);
    await Promise.all(
      [25, 21].map((length) => Manager.writeWithoutResponse(id, 'fff0', 'fff1', Array(length).fill(1))),
    );
    await Manager.startNotificationWithBuffer(id, 'fff0', 'fff1', 3);
    for (const bytes of [
      [1, 2],
      [3, 4],
    ])
      lamp.set('level', Uint8Array.from(bytes));
    await rig.advance('1s');
    expect([events, await Manager.isScanning(), lamp.writes('level').map(({ length }) => length)]).toEqual([
      [10, [1, 2, 3]],
      false,
      [20, 5, 20, 1],
    ]);
  });
});

test('ble-manager bonds on Android, also with a private address, and iOS has no such call', async () => {
  const { rig, id, lamp, fault } = await lampOn('android', {}, { addressType: 'private' });
  const seen = [];
  keep(Manager.onPeripheralDidBond((each) => seen.push(each.id)));
  await Manager.start();
  expect(await failureOf(Manager.createBond(id, '111111'))).toBe('Bond request has been denied');
  await Manager.createBond(id, '042913');
  await rig.advance(0);
  expect([seen, await Manager.getBondedPeripherals(), await Manager.isPeripheralConnected(id)]).toMatchObject(
    [[id], [{ id }], false],
  );
  fault({ reboot: true });
  await rig.advance('5s');
  await Manager.connect(id);
  expect(lamp.centrals).toHaveLength(1);
  await Manager.removeBond(id);
  expect(await Manager.getBondedPeripherals()).toEqual([]);
  await lampOn('ios');
  expect(await failureOf(Manager.createBond(id))).toBe('Not supported');
});

test('where ble-manager never answers on Android, a warning says so', async () => {
  const { rig } = await lampOn('android');
  let answered = false;
  void Manager.scan().finally(() => (answered = true));
  await rig.advance('1m');
  expect([answered, rig.warnings]).toEqual([
    false,
    [expect.stringContaining('never answers a scan before start()')],
  ]);
});

test('on iOS a new client of ble-plx must wait for the state', async () => {
  const { rig, id } = await lampOn('ios');
  NativeModules.BlePlx.createClient(null);
  const states = [];
  keep(plx.onStateChange((state) => states.push(state), true));
  expect(await failureOf(plx.connectToDevice(id))).toMatchObject({ errorCode: 103 });
  await rig.advance('1s');
  expect([states, await failureOf(plx.connectToDevice(id))]).toEqual([['Unknown', 'PoweredOn'], 'no error']);
});

test('what is no value is refused, and a long wait warns of the app’s timers', async () => {
  const { rig, id, lamp, fault } = await lampOn('android');
  await (await plx.connectToDevice(id)).discoverAllServicesAndCharacteristics();
  expect(
    await failureOf(plx.writeCharacteristicWithResponseForDevice(id, 'fff0', 'fff1', null)),
  ).toMatchObject({ errorCode: 406 });
  for (const method of ['write', 'writeWithoutResponse'])
    expect(await failureOf(Manager[method](id, 'fff0', 'fff1', Uint8Array.of(1, 2)))).toMatch('plain array');
  fault({ on: 'read', delay: '20s' });
  await plx.readCharacteristicForDevice(id, 'fff0', 'fff1');
  expect([lamp.writes('level'), rig.warnings]).toEqual([[], [expect.stringContaining("timers: 'virtual'")]]);
});

test('on Android ble-manager has the user switch Bluetooth on', async () => {
  const { rig } = await lampOn('android');
  rig.fault({ adapter: 'off' });
  await rig.advance('1s');
  expect(await Manager.checkState()).toBe('off');
  await Manager.enableBluetooth();
  expect(await Manager.checkState()).toBe('on');
});

test('without a rig, a call says what to do', async () => {
  expect(await failureOf(plx.state())).toMatchObject({
    reason: expect.stringContaining('installReactNative'),
  });
});
