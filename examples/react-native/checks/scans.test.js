// What a scan hears, and how it fails.
import { AppState, NativeModules } from 'react-native';
import Manager from 'react-native-ble-manager';
import { keep, warned } from './lamp';
import { plx, startedOn } from './libraries';

const IBEACON = {
  advertising: { manufacturerData: { company: 0x4c, hex: `0215${'11'.repeat(16)}00010002c5` } },
};
const EDDYSTONE = { advertising: { services: ['feaa'], serviceData: [{ uuid: 'feaa', hex: '1000' }] } };

/** Returns the lamp's reports and the errors of one scan of ble-plx. */
async function scanFor({ rig, id }, duration = '1s', services = null, options = null) {
  const [found, errors] = [[], []];
  await plx.startDeviceScan(services, options, (error, device) =>
    error ? errors.push(error) : device.id === id && found.push(device),
  );
  await rig.advance(duration);
  await plx.stopDeviceScan();
  return { found, errors };
}

describe('the sixth scan in 30 s on Android', () => {
  test('fails in ble-plx, whose next client finds nothing and gets no error', async () => {
    const parts = await startedOn('ble-plx android');
    for (let round = 0; round < 5; round++) expect((await scanFor(parts)).errors).toEqual([]);
    expect(await scanFor(parts)).toMatchObject({
      found: [],
      errors: [{ errorCode: 600, reason: expect.stringContaining('throttle') }],
    });
    await NativeModules.BlePlx.destroyClient();
    NativeModules.BlePlx.createClient(null);
    expect(await scanFor(parts, '30s')).toEqual({ found: [], errors: [] });
    expect([(await scanFor(parts)).found.length > 0, parts.rig.warnings]).toEqual([
      true,
      warned('more than 5 scans'),
    ]);
  });

  test('seems to run in ble-manager', async () => {
    const { rig } = await startedOn('ble-manager android');
    for (let round = 0; round < 6; round++) await Manager.scan();
    await rig.advance('1s');
    expect([await Manager.isScanning(), await Manager.getDiscoveredPeripherals()]).toEqual([true, []]);
  });
});

describe('a scan fault', () => {
  test("has RxAndroidBle's text in ble-plx, and is a status in ble-manager", async () => {
    const parts = await startedOn('ble-manager android');
    const statuses = [];
    keep(Manager.onStopScan(({ status }) => statuses.push(status)));
    parts.rig.fault({ on: 'scan', error: 2, times: 2 });
    expect((await scanFor(parts)).errors).toMatchObject([
      { errorCode: 600, reason: 'Scan failed because application registration failed (code 6)' },
    ]);
    await Manager.scan();
    await parts.rig.advance('1s');
    expect([statuses, await Manager.isScanning(), await Manager.getDiscoveredPeripherals()]).toEqual([
      [2],
      false,
      [],
    ]);
  });

  test('is silent on iOS, and the next scan works', async () => {
    const parts = await startedOn('ble-plx ios');
    parts.rig.fault({ on: 'scan' });
    expect([await scanFor(parts), (await scanFor(parts)).found.length]).toEqual([
      { found: [], errors: [] },
      1,
    ]);
  });
});

describe('a second scan', () => {
  /** The library's JavaScript keeps the first listener for good, so these go to the native module. */
  async function twoScans(platform) {
    const parts = await startedOn(`ble-plx ${platform}`);
    await NativeModules.BlePlx.startDeviceScan(null, null);
    await parts.rig.advance('1s');
    return { ...parts, second: await scanFor(parts, '1s', ['fff0']) };
  }

  test('of ble-plx leaves the first running for good on Android', async () => {
    const parts = await twoScans('android');
    expect([(await scanFor(parts, '1s', ['1234'])).found.length > 0, parts.rig.warnings]).toEqual([
      true,
      warned('can no longer stop'),
    ]);
  });

  test('of ble-plx does not report on iOS what the first has', async () => {
    const { rig, second } = await twoScans('ios');
    expect([second.found, rig.warnings]).toEqual([[], warned('may not report a device again')]);
  });

  test.each([
    ['android', true],
    ['ios', false],
  ])("of ble-manager on %s outlives the first one's timer: %s", async (platform, outlives) => {
    const { rig } = await startedOn(`ble-manager ${platform}`);
    await Manager.scan({ seconds: 1 });
    await Manager.scan();
    await rig.advance('2s');
    expect(await Manager.isScanning()).toBe(outlives);
  });
});

test('on Android, a scan of ble-manager for half a second never ends', async () => {
  const { rig } = await startedOn('ble-manager android');
  await Manager.scan({ seconds: 0.5 });
  await rig.advance('5s');
  expect([await Manager.isScanning(), rig.warnings]).toEqual([true, warned('whole seconds')]);
});

test('on Android, ble-plx knows only the devices that it has scanned', async () => {
  const parts = await startedOn('ble-plx android');
  expect(await plx.devices([parts.id])).toEqual([]);
  await scanFor(parts);
  expect(await plx.devices([parts.id])).toMatchObject([{ name: 'Lamp' }]);
});

describe('beacons', () => {
  test("iOS withholds an iBeacon's data", async () => {
    const parts = await startedOn('ble-plx ios', {}, IBEACON);
    expect([(await scanFor(parts)).found, parts.rig.warnings]).toMatchObject([
      [{ manufacturerData: null }],
      warned('Core Location'),
    ]);
  });

  test.each([
    [true, IBEACON, false, ['Remove that flag']],
    [true, EDDYSTONE, false, ['Remove that flag']],
    [true, {}, true, []],
    [false, IBEACON, true, []],
    [undefined, IBEACON, true, ["your app's neverForLocation"]],
  ])(
    'on Android with neverForLocation %s, %j is found: %s',
    async (neverForLocation, device, isFound, warnings) => {
      const parts = await startedOn('ble-plx android', { neverForLocation }, device);
      expect([(await scanFor(parts)).found.length > 0, parts.rig.warnings]).toEqual([
        isFound,
        warned(...warnings),
      ]);
    },
  );
});

describe('in the background', () => {
  test.each([
    ['android', ['blur', 'background', 'active', 'focus']],
    ['ios', ['inactive', 'background', 'active']],
  ])('AppState on %s gives %j', async (platform, expected) => {
    const events = [];
    const subscriptions = ['change', 'blur', 'focus'].map((name) =>
      AppState.addEventListener(name, (state) => events.push(state ?? name)),
    );
    const { phone } = await startedOn(`ble-plx ${platform}`);
    const states = ['active', 'background', 'locked', 'active'].map(
      (state) => (phone.setAppState(state), AppState.currentState),
    );
    for (const each of subscriptions) each.remove();
    phone.setAppState('background');
    expect([events, states]).toEqual([expected, ['active', 'background', 'background', 'active']]);
    expect(() => phone.setAppState('asleep')).toThrow('locked');
  });

  test('iOS needs a service, and ignores allowDuplicates', async () => {
    const parts = await startedOn('ble-plx ios');
    const count = async (services) =>
      (await scanFor(parts, '1s', services, { allowDuplicates: true })).found.length;
    parts.phone.setAppState('background');
    expect([await count(null), await count(['fff0']), parts.rig.warnings]).toEqual([
      0,
      1,
      warned('without a filter'),
    ]);
    parts.phone.setAppState('active');
    expect(await count(null)).toBeGreaterThan(5);
  });

  test('Android listens a tenth of the time, and with the screen off only for a filter', async () => {
    const parts = await startedOn('ble-plx android');
    const counts = [];
    for (const [state, services] of [['active'], ['background'], ['locked'], ['locked', ['fff0']]]) {
      parts.phone.setAppState(state);
      counts.push((await scanFor(parts, '30s', services)).found.length);
    }
    expect(counts.map((count) => Math.round((20 * count) / counts[0]))).toEqual([20, 2, 0, 1]);
    expect([counts[2], parts.rig.warnings]).toEqual([0, warned('screen off')]);
  });
});

test("on Android, ble-manager's second start() leaves a scan running for good", async () => {
  const { rig, ble } = await startedOn('ble-manager android');
  const found = [];
  await ble.scan([], (device) => found.push(device));
  await Manager.start();
  expect(await Manager.isScanning()).toBe(false);
  await Manager.stopScan();
  await rig.advance('1s');
  expect([found.length > 0, rig.warnings]).toEqual([true, warned('Call it once')]);
});

test("on Android, ble-plx gives the last of a device's manufacturers", async () => {
  const manufacturerData = [
    { company: 0x59, hex: '07' },
    { company: 0x60, hex: '08' },
  ];
  const { rig, ble } = await startedOn(
    'ble-plx android',
    {},
    { advertising: { services: ['fff0'], manufacturerData } },
  );
  const found = [];
  await ble.scan(['fff0'], (device) => found.push(device.manufacturerData));
  await rig.waitFor(() => found.length > 0);
  await ble.stopScan();
  expect(found[0]).toBe(btoa('\x60\x00\x08'));
});
