// Attempts that overlap or time out, and the order of states, events and promises.
import { DeviceEventEmitter, NativeModules } from 'react-native';
import Manager from 'react-native-ble-manager';
import { failureOf, keep, lampOn, outcomeOf, warned } from './lamp';
import { connectedOn, plx, startedOn } from './libraries';

test.each([
  ['ble-plx android', { errorCode: 201, androidErrorCode: 133 }],
  ['ble-plx ios', { errorCode: 200, iosErrorCode: 11 }],
  ['ble-manager android', 'Device disconnected'],
  ['ble-manager ios', { code: 11 }],
])('%s meets an adapter that is full', async (pair, error) => {
  const { rig, ble, id, other } = await connectedOn(pair);
  rig.fault({ maxLinks: 1 });
  expect([await failureOf(ble.connect(other))]).toMatchObject([error]);
  await ble.disconnect(id);
  await rig.advance('1s');
  expect(await failureOf(ble.connect(other))).toBe('no error');
});

describe('ble-plx on Android', () => {
  test('holds up another connection and a scan behind an absent device', async () => {
    const { rig, id, other, fault } = await startedOn('ble-plx android');
    const times = {};
    fault({ power: 'off' });
    void failureOf(plx.connectToDevice(id));
    await rig.advance('1ms');
    await plx.startDeviceScan(null, null, () => (times.found ??= rig.now));
    await rig.waitFor(() => times.found, '1m');
    void failureOf(plx.connectToDevice(id, { timeout: 5000 }));
    await plx.connectToDevice(other);
    await plx.stopDeviceScan();
    expect([Math.floor(times.found / 1000), Math.floor(rig.now / 1000)]).toEqual([30, 35]);
    expect(rig.warnings).toContainEqual(expect.stringContaining('holds up scans'));
  });

  test.each([
    [{ timeout: 900, refreshGatt: 'OnConnected' }, undefined],
    [
      { timeout: 2000, requestMTU: 100 },
      { on: 'mtu', delay: '5s' },
    ],
    [{ timeout: 0 }, undefined],
  ])('counts its set-up into the timeout of %j, and ends the link', async (options, spec) => {
    const { rig, id, lamp, fault } = await startedOn('ble-plx android');
    if (spec) fault(spec);
    const order = [];
    keep(plx.onDeviceDisconnected(id, () => order.push('event')));
    plx.connectToDevice(id, options).catch(({ errorCode }) => order.push(errorCode));
    await rig.advance('10s');
    expect([order, lamp.centrals]).toEqual([[2, 'event'], []]);
  });

  test('fails both of two attempts', async () => {
    const { rig, id, lamp } = await startedOn('ble-plx android');
    const errors = await Promise.all([1, 2].map(() => failureOf(plx.connectToDevice(id))));
    await rig.advance('1s');
    expect([errors, lamp.centrals, rig.warnings]).toMatchObject([
      [{ errorCode: 2 }, { errorCode: 203 }],
      [],
      warned('twice'),
    ]);
    expect(await failureOf(plx.connectToDevice(id))).toBe('no error');
  });
});

describe('ble-plx on iOS', () => {
  test('never answers the second of two attempts, until that is cancelled', async () => {
    const { rig, id } = await startedOn('ble-plx ios');
    const [first, second] = [1, 2].map(() => plx.connectToDevice(id));
    expect([await failureOf(first), await outcomeOf(rig, second), rig.warnings]).toMatchObject([
      { errorCode: 2 },
      'pending',
      warned('twice'),
    ]);
    await failureOf(plx.cancelDeviceConnection(id));
    expect([await failureOf(second), await failureOf(plx.connectToDevice(id))]).toMatchObject([
      { errorCode: 2 },
      'no error',
    ]);
  });

  test('tells of a disconnection once for each connect', async () => {
    const { rig, id, ends, fault } = await connectedOn('ble-plx ios');
    await plx.connectToDevice(id);
    fault({ disconnect: 'remote-user' });
    await rig.advance('1s');
    expect([ends.length, rig.warnings]).toEqual([2, warned('once for each')]);
  });

  test('never answers after destroy', async () => {
    const { rig } = await startedOn('ble-plx ios');
    await NativeModules.BlePlx.destroyClient();
    expect([
      await outcomeOf(rig, plx.state()),
      await outcomeOf(rig, plx.stopDeviceScan()),
      rig.warnings,
    ]).toEqual(['pending', 'resolved', warned('after destroy')]);
  });
});

test.each([
  ['android', ['Resetting', 'disconnected', 'monitor 201', 'read 201', 'PoweredOff']],
  ['ios', ['PoweredOff', 'disconnected', 'monitor 102', 'read 102']],
])('when Bluetooth goes off on %s, ble-plx gives %j', async (platform, expected) => {
  const { rig, id, fault } = await connectedOn(`ble-plx ${platform}`);
  const events = [];
  keep(plx.onStateChange((state) => events.push(state)));
  keep(plx.onDeviceDisconnected(id, () => events.push('disconnected')));
  plx.monitorCharacteristicForDevice(
    id,
    'fff0',
    'fff1',
    ({ errorCode }) => errorCode === 2 || events.push(`monitor ${errorCode}`),
  );
  fault({ on: 'read', delay: '5s' });
  plx
    .readCharacteristicForDevice(id, 'fff0', 'fff1')
    .catch(({ errorCode }) => events.push(`read ${errorCode}`));
  rig.fault({ adapter: 'off', after: '1s' });
  await rig.advance('2s');
  expect(events).toEqual(expected);
});

describe('ble-manager', () => {
  test.each([
    ['android', ['stopScan', 'onStopScan', 'onConnect', 'connect', 'onDisconnect', 'disconnect']],
    ['ios', ['onStopScan', 'stopScan', 'connect', 'onConnect', 'disconnect', 'onDisconnect']],
  ])('on %s has the order %j', async (platform, expected) => {
    const { rig, id } = await startedOn(`ble-manager ${platform}`);
    const order = [];
    for (const name of ['onStopScan', 'onConnectPeripheral', 'onDisconnectPeripheral'])
      keep(Manager[name](() => order.push(name.replace('Peripheral', ''))));
    for (const name of ['stopScan', 'connect', 'disconnect']) {
      await Manager[name](id).then(() => order.push(name));
      await rig.advance('1s');
    }
    expect(order).toEqual(expected);
  });

  test('on iOS finds nothing straight after start(), nor after a second one', async () => {
    const { rig } = await lampOn('ios');
    for (const _ of [1, 2]) {
      await Manager.start();
      expect(await Manager.checkState()).toBe('unknown');
      await Manager.scan();
      await rig.advance('1s');
      expect([await Manager.checkState(), await Manager.getDiscoveredPeripherals()]).toEqual(['on', []]);
    }
    expect(rig.warnings).toEqual(warned('"unknown" finds nothing', 'Call it once'));
  });

  test.each([
    ['android', 'disconnected by BleManager'],
    ['ios', 'pending'],
  ])('on %s, an attempt during which Bluetooth goes off is %s', async (platform, expected) => {
    const { rig, id, fault } = await startedOn(`ble-manager ${platform}`);
    fault({ power: 'off' });
    rig.fault({ adapter: 'off', after: '1s', for: '2s' });
    expect(await outcomeOf(rig, Manager.connect(id))).toBe(expected);
  });

  test('on Android makes one bond at a time, and answers before its event', async () => {
    const { rig, id, other } = await startedOn('ble-manager android');
    const order = [];
    keep(Manager.onPeripheralDidBond(() => order.push('event')));
    const first = Manager.createBond(id).then(() => order.push('answer'));
    expect(await failureOf(Manager.createBond(other))).toBe('Only allow one bond request at a time');
    await first;
    await rig.advance('1s');
    expect([order, await failureOf(Manager.createBond(other))]).toEqual([['answer', 'event'], 'no error']);
  });
});

test.each(['ble-plx ios', 'ble-manager ios', 'ble-manager android'])(
  '%s has no services on the next link after a discovery that its link did not outlast',
  async (pair) => {
    const { rig, ble, id, fault } = await connectedOn(pair);
    fault({ on: 'read', delay: '1s', times: 1 });
    void failureOf(ble.discover(id));
    // On Android the library's queue holds a read back, and a bond goes past it.
    void failureOf(pair === 'ble-manager android' ? Manager.createBond(id) : ble.read(id, 'fff1'));
    await rig.advance('200ms');
    fault({ disconnect: 'remote-user' });
    await rig.advance('2s');
    await ble.connect(id);
    expect(await failureOf(ble.read(id, 'fff1'))).not.toBe('no error');
  },
);

test.each(['android', 'ios'])(
  'on %s, ble-manager tells of a disconnection although a scan has started since',
  async (platform) => {
    const { rig, id, ends } = await connectedOn(`ble-manager ${platform}`);
    await Manager.disconnect(id, false);
    await Manager.scan({ serviceUUIDs: ['180d'] });
    await rig.advance('1s');
    expect(ends).toHaveLength(1);
  },
);

test.each([
  ['ble-plx android', 1],
  ['ble-plx ios', 1],
  ['ble-manager android', 0],
  ['ble-manager ios', 0],
])('when Bluetooth goes off during an attempt, %s tells of %i disconnections', async (pair, count) => {
  const { rig, ble, id, fault } = await startedOn(pair);
  const ends = [];
  ble.onDisconnected(id, () => ends.push(rig.now));
  fault({ power: 'off' });
  rig.fault({ adapter: 'off', after: '1s' });
  await outcomeOf(rig, ble.connect(id));
  expect(ends).toHaveLength(count);
});

test.each([
  ['android', true, 'resolved'],
  ['android', false, 'Device disconnected'],
  ['ios', true, 'Peripheral did disconnect'],
])("on %s, ble-manager's connect straight after disconnect(id, %s) is: %s", async (platform, force, text) => {
  const { rig, id } = await connectedOn(`ble-manager ${platform}`);
  await Manager.disconnect(id, force);
  expect(await outcomeOf(rig, Manager.connect(id))).toContain(text);
  expect(await Manager.isPeripheralConnected(id)).toBe(true);
  expect(rig.warnings).toEqual(text === 'resolved' ? [] : warned('Wait for onDisconnectPeripheral'));
});

test("on iOS, ble-manager's second start() changes nothing if it has a restoreIdentifierKey", async () => {
  const { rig } = await startedOn('ble-manager ios');
  await Manager.start({ restoreIdentifierKey: 'app' });
  expect([await Manager.checkState(), rig.warnings]).toEqual(['on', []]);
});

test.each([
  ['android', undefined],
  ['ios', 'Lamp'],
])("on %s, the device in ble-plx's disconnection event has the name %s", async (platform, name) => {
  const { rig, id, fault } = await startedOn(`ble-plx ${platform}`);
  const ended = [];
  await plx.startDeviceScan(null, null, () => {});
  await rig.advance('1s');
  await plx.stopDeviceScan();
  await plx.connectToDevice(id);
  keep(plx.onDeviceDisconnected(id, (_, device) => ended.push([device.id, device.name])));
  fault({ disconnect: 'remote-user' });
  await rig.advance('1s');
  expect(ended).toEqual([[id, name]]);
});

test("on Android, the end of ble-plx's last link leaves an attempt that waits for its turn alone", async () => {
  const { rig, id, other } = await connectedOn('ble-plx android');
  rig.fault({ device: 'other', power: 'off' });
  void failureOf(plx.connectToDevice(other, { timeout: 2000 }));
  void plx.cancelDeviceConnection(id);
  expect(await failureOf(plx.connectToDevice(id))).toBe('no error');
});

test('on Android, ble-plx gives no warning for an attempt straight after one that has ended', async () => {
  const { rig, id, other, fault } = await startedOn('ble-plx android');
  fault({ power: 'off' });
  await failureOf(plx.connectToDevice(id, { timeout: 500 }));
  void failureOf(plx.connectToDevice(id));
  await rig.advance('500ms');
  void plx.cancelDeviceConnection(id);
  await plx.connectToDevice(other);
  expect(rig.warnings).toEqual([]);
});

test("on iOS, ble-plx's restore event comes once the state is known", async () => {
  const { rig } = await lampOn('ios');
  const states = [];
  keep(
    DeviceEventEmitter.addListener('RestoreStateEvent', () =>
      plx.state().then((state) => states.push(state)),
    ),
  );
  NativeModules.BlePlx.createClient('app');
  await rig.advance('1s');
  expect(states).toEqual(['PoweredOn']);
});
