// The same tests for each library on each platform, in Jest and in vitest.
import { createRig } from 'bluerig';
import { installReactNative } from 'bluerig/react-native';
import { failureOf, keep } from './lamp';
import { connectedOn, LIBRARIES, startedOn } from './libraries';

const FULL = '0000fff1-0000-1000-8000-00805f9b34fb';
/** From the native sources of each library. */
const ERRORS = {
  'ble-plx android': {
    refused: { errorCode: 401, androidErrorCode: 0x80, attErrorCode: null },
    unpaired: { errorCode: 402, androidErrorCode: 137 },
    lost: { errorCode: 201, attErrorCode: 8 },
    unanswered: { errorCode: 3 },
    failed: { errorCode: 201, androidErrorCode: 133 },
    notConnected: { errorCode: 205 },
    missing: { errorCode: 404 },
  },
  'ble-plx ios': {
    refused: { errorCode: 401, attErrorCode: 0x80 },
    unpaired: { errorCode: 402, attErrorCode: 5 },
    lost: { errorCode: 201, iosErrorCode: 6 },
    unanswered: { errorCode: 201 },
    failed: { errorCode: 200 },
    notConnected: { errorCode: 205 },
    missing: { errorCode: 404 },
  },
  'ble-manager android': {
    refused: `Error writing ${FULL} status=128`,
    unpaired: /^Error reading .* status=137$/,
    lost: 'Device disconnected',
    unanswered: 'Device disconnected',
    failed: 'Device disconnected',
    notConnected: 'Peripheral not connected',
    missing: /^Characteristic .* not found/,
  },
  'ble-manager ios': {
    refused: { domain: 'CBATTErrorDomain', code: 0x80 },
    unpaired: { domain: 'CBATTErrorDomain', code: 5 },
    lost: /^Peripheral did disconnect/,
    unanswered: /^Peripheral did disconnect/,
    failed: { domain: 'CBErrorDomain' },
    notConnected: /^Could not find service/,
    missing: /^Could not find characteristic/,
  },
};

describe.each(Object.keys(ERRORS))('%s', (pair) => {
  const [name, platform] = pair.split(' ');
  const isAndroid = platform === 'android';
  const ble = LIBRARIES[name];
  const spelled = (id) => (pair === 'ble-manager ios' ? id.toLowerCase() : id);

  async function expectFailure(work, kind) {
    const [error, expected] = [await failureOf(work), ERRORS[pair][kind]];
    if (expected.constructor === Object) expect(error).toMatchObject(expected);
    else expect(error).toMatch(expected);
  }

  const started = (...given) => startedOn(pair, ...given);
  const connected = (...given) => connectedOn(pair, ...given);

  test('one phone holds 8 links and scans, and walks away from all of them', async () => {
    const rig = await createRig({
      devices: { tag: { count: 9, name: 'Tag', services: [{ uuid: '180f' }] } },
    });
    keep({ remove: () => rig.close() });
    const phone = installReactNative(rig, { platform, as: 'phone' });
    await ble.start();
    await rig.advance('100ms');
    const tags = [1, 2, 3, 4, 5, 6, 7, 8].map((number) => `tag-${number}`);
    const ids = tags.map((tag) => spelled(phone.deviceId(tag)));
    const heard = new Set();
    await Promise.all(ids.map((id) => ble.connect(id).then(() => ble.discover(id))));
    await ble.scan([], ({ id }) => heard.add(id));
    await rig.advance('3s');
    await ble.stopScan();
    const addresses = tags.flatMap((tag) => rig.device(tag).centrals);
    expect([addresses.length, new Set(addresses).size, [...heard]]).toEqual([
      8,
      1,
      [spelled(phone.deviceId('tag-9'))],
    ]);
    rig.fault({ central: 'phone', range: 'out' });
    await rig.advance('30s');
    expect(await Promise.all(ids.map((id) => ble.isConnected(id)))).toEqual(Array(8).fill(false));
  });

  test('scans by service, with the platform’s ids and duplicates, until it is stopped', async () => {
    const { rig, id, lamp } = await started();
    const found = [];
    await ble.scan(['fff0'], (device) => found.push(device));
    await rig.advance('1s');
    await ble.stopScan();
    const count = found.length;
    await rig.advance('1s');
    expect([...new Set(found.map((each) => each.name))]).toEqual(['Lamp']);
    expect([found.length, count > 5, count === 1]).toEqual([count, isAndroid, !isAndroid]);
    expect(found[0].id).toBe(id);
    expect(id).toMatch(
      isAndroid ? lamp.address.toUpperCase() : /^[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}$/i,
    );
  });

  test('connects, discovers, reads, writes and disconnects', async () => {
    const { rig, id, lamp, services, ends } = await connected();
    expect(services).toEqual(isAndroid ? ['1800', '1801', 'fff0'] : ['fff0']);
    expect(await ble.read(id, 'fff1')).toEqual([1]);
    await ble.write(id, 'fff1', [2]);
    await ble.command(id, 'fff1', [3]);
    await ble.write(id, 'fff1', [4]);
    await ble.writeDescriptor(id, 'fff1', '2901', [0x42]);
    expect(await ble.readDescriptor(id, 'fff1', '2901')).toEqual([0x42]);
    expect(lamp.writes('level').map(([byte]) => byte)).toEqual([2, 3, 4]);
    expect(await ble.rssi(id)).toBeLessThan(-20);
    await expectFailure(ble.read(id, 'fff9'), 'missing');
    await ble.disconnect(id);
    await rig.advance('1s');
    expect(lamp.centrals).toEqual([]);
    expect([await ble.isConnected(id), ends.length, rig.warnings]).toEqual([false, 1, []]);
    await expectFailure(ble.read(id, 'fff1'), 'notConnected');
  });

  test('gets notifications, cut at the platform’s MTU, and indications', async () => {
    const { rig, id, lamp } = await connected();
    const values = [];
    const stop = await ble.monitor(id, 'fff1', (bytes) => values.push(bytes.length));
    await ble.monitor(id, 'fff3', (bytes) => values.push(bytes[0]));
    await rig.waitFor(() => lamp.subscribers('alarm').length === 1);
    lamp.set('level', new Uint8Array(200));
    await rig.advance('1s');
    expect(await ble.mtu(id)).toBe(isAndroid ? 247 : 185);
    lamp.set('level', new Uint8Array(201));
    lamp.set('alarm', Uint8Array.of(9));
    await rig.advance('1s');
    expect(values).toEqual(isAndroid ? [20, 201, 9] : [182, 182, 9]);
    await stop();
    await rig.waitFor(() => lamp.subscribers('level').length === 0);
  });

  test('pairs when the device asks, and needs no second pairing', async () => {
    const { rig, id, lamp, ends, connect } = await connected();
    let pairings = 0;
    lamp.onPairing(() => void pairings++);
    expect(await ble.read(id, 'fff2')).toEqual([2]);
    await ble.disconnect(id);
    await rig.waitFor(() => ends.length === 1);
    await connect();
    expect([await ble.read(id, 'fff2'), pairings]).toEqual([[2], 1]);
  });

  test('keeps a bonded device’s table until Service Changed', async () => {
    const { rig, id, phone, fault, ends, connect } = await connected();
    await ble.read(id, 'fff2');
    fault({ firmware: 'next', serviceChanged: false });
    await rig.waitFor(() => ends.length === 1);
    expect(await connect()).not.toContain('fff8');
    phone.forget('lamp');
    await rig.advance('1s');
    expect(await connect()).toContain('fff8');
  });

  test.each([
    ['refused', { on: 'write', error: 0x80 }, (id) => ble.write(id, 'fff1', [2])],
    ['unpaired', { on: 'pairing', error: 5 }, (id) => ble.read(id, 'fff2')],
    ['lost', { on: 'read', disconnect: 'supervision-timeout' }, (id) => ble.read(id, 'fff1')],
    ['unanswered', { on: 'read', drop: true }, (id) => ble.read(id, 'fff1')],
  ])('fails as %s under %j, and then works', async (kind, spec, act) => {
    const { id, fault, connect } = await connected();
    fault(spec);
    await expectFailure(act(id), kind);
    expect(await ble.isConnected(id)).toBe('error' in spec);
    if (!('error' in spec)) await connect();
    expect(await failureOf(act(id))).toBe('no error');
  });

  test('gets a late answer and a corrupt value as they come', async () => {
    const { rig, id, fault } = await connected();
    fault({ on: 'read', delay: '5s' });
    const before = rig.now;
    expect(await ble.read(id, 'fff1')).toEqual([1]);
    expect(rig.now - before).toBeGreaterThanOrEqual(5000);
    fault({ on: 'read', corrupt: true });
    expect(await ble.read(id, 'fff1')).not.toEqual([1]);
  });

  test.each([
    [{ disconnect: 'remote-user' }],
    [{ reboot: true }],
    [{ power: 'off', for: '10s' }],
    [{ range: 'out', for: '10s' }],
    [{ firmware: 'next' }],
  ])('hears once of %j, stays away, and can connect again', async (spec) => {
    const { rig, id, lamp, fault, ends, connect } = await connected();
    fault(spec);
    await rig.advance('20s');
    expect([ends.length, await ble.isConnected(id), lamp.centrals]).toEqual([1, false, []]);
    await connect();
    expect(await ble.read(id, 'fff1')).toEqual([1]);
  });

  test('is told of a link that fails to be established', async () => {
    const { id, fault } = await started();
    fault({ on: 'connect', drop: true });
    // Android has made the link by then, and sees it fail at the first request.
    const error = await failureOf(ble.connect(id).then(() => ble.discover(id)));
    if (isAndroid) expect(JSON.stringify([error, error.androidErrorCode])).toMatch(/133|Device disconnected/);
    else await expectFailure(Promise.reject(error), 'failed');
    await ble.connect(id);
    expect(await ble.discover(id)).toContain('fff0');
  });

  test('gives up on an absent device after 30 s on Android, and never on iOS', async () => {
    const { rig, id, fault } = await started();
    fault({ power: 'off', for: '2m' });
    const connecting = ble.connect(id);
    if (isAndroid) await expectFailure(connecting, 'failed');
    else await Promise.all([connecting, rig.advance('121s')]);
    expect([Math.floor(rig.now / 1000), await ble.isConnected(id)]).toEqual(
      isAndroid ? [30, false] : [121, true],
    );
  });

  test('follows the adapter, which ends the link', async () => {
    const { rig, id, ends, connect } = await connected();
    const states = [];
    ble.onState((state) => states.push(state));
    rig.fault({ adapter: 'off', for: '5s' });
    await rig.advance('1s');
    const turning = (to) => (!isAndroid ? [to] : [name === 'ble-plx' ? 'resetting' : `turning_${to}`, to]);
    expect([[...states], ends.length]).toEqual([turning('off'), 1]);
    await rig.advance('10s');
    await connect();
    expect([states, await ble.read(id, 'fff1')]).toEqual([[...turning('off'), ...turning('on')], [1]]);
  });

  test('finds nothing without the permission', async () => {
    const { rig, phone } = await started({ permission: 'denied' });
    const found = [];
    await failureOf(ble.scan([], (device) => found.push(device)));
    await rig.advance('1s');
    expect([found, await ble.state()]).toEqual([[], isAndroid ? 'on' : 'unauthorized']);
    await ble.stopScan();
    phone.setPermission('granted');
    await ble.scan([], (device) => found.push(device));
    await rig.waitFor(() => found.length > 0);
    await ble.stopScan();
  });

  test('takes a stop that comes straight after its start', async () => {
    const { rig, id, lamp } = await started();
    const found = [];
    await Promise.all([ble.scan([], (device) => found.push(device)), ble.stopScan()]);
    const connecting = failureOf(ble.connect(id));
    // ble-plx asks first whether it is connected.
    if (pair === 'ble-plx android') await rig.advance('1ms');
    await failureOf(ble.disconnect(id));
    expect(await connecting).not.toBe('no error');
    await rig.advance('5s');
    expect([found, lamp.centrals]).toEqual([[], []]);
  });

  test('keeps no table of a device that it has no bond with', async () => {
    const { rig, id, fault, connect, services } = await connected();
    await ble.disconnect(id);
    fault({ firmware: 'next', serviceChanged: false });
    await rig.advance('2s');
    expect([services.includes('fff8'), (await connect()).includes('fff8')]).toEqual([false, true]);
  });

  test('holds two links while it scans', async () => {
    const { rig, other, id } = await connected();
    const found = [];
    await ble.scan([], (device) => found.push(device.name));
    await rig.waitFor(() => found.includes('Other'));
    await ble.connect(other);
    expect(await ble.discover(other)).toContain('180f');
    expect(await ble.read(id, 'fff1')).toEqual([1]);
    await ble.stopScan();
  });
});
