import { createBluetooth, installBluetooth } from 'bluerig/web-bluetooth';
import { describe, expect, onTestFinished, test } from 'vitest';
import { bytes, hex, open } from '../support/rigs.js';

const SCENARIO = {
  devices: {
    probe: {
      name: 'Probe',
      advertising: {
        interval: '100ms',
        services: ['fff0', '180f'],
        manufacturerData: [
          { company: 0x4c, hex: '0215aa' },
          { company: 0x59, hex: '07' },
        ],
      },
      services: [
        {
          uuid: 'fff0',
          characteristics: [{ id: 'v', uuid: 'fff1', properties: ['read', 'write', 'notify'], hex: '01' }],
        },
      ],
    },
    other: { name: 'Other' },
  },
};
const ask = (...filters) => navigator.bluetooth.requestDevice({ filters });
const hexOf = (map) =>
  Object.fromEntries([...map].map(([key, view]) => [key, hex(new Uint8Array(view.buffer))]));

async function install(options = {}) {
  const rig = await open(SCENARIO);
  onTestFinished(installBluetooth(rig, options));
  return rig;
}

async function link() {
  const device = await ask({ services: [0xfff0] });
  const service = await (await device.gatt.connect()).getPrimaryService(0xfff0);
  return { device, service, value: await service.getCharacteristic(0xfff1) };
}

describe.each([
  [
    'another is in progress',
    'NetworkError',
    ({ value }) => Promise.all([value.writeValue(bytes('01')), value.writeValue(bytes('02'))]),
  ],
  ['getIncludedServices', 'TypeError', ({ service }) => service.getIncludedServices().catch(() => {})],
  [
    'iBeacons',
    'SecurityError',
    () => ask({ manufacturerData: [{ companyIdentifier: 0x4c, dataPrefix: bytes('0215') }] }),
  ],
  ['serviceData', 'TypeError', () => ask({ serviceData: [{ service: 0xfff0 }] }, { name: 'Probe' })],
  ['getDevices', 'TypeError', () => navigator.bluetooth.getDevices()],
  ['forget', 'TypeError', ({ device }) => device.forget()],
  ['watchAdvertisements', 'TypeError', ({ device }) => device.watchAdvertisements()],
  ['requestLEScan', 'TypeError', () => navigator.bluetooth.requestLEScan({ acceptAllAdvertisements: true })],
  [
    'bubble',
    'AssertionError',
    async ({ device, value }) => {
      let heard = 0;
      device.addEventListener('characteristicvaluechanged', () => heard++);
      await value.readValue();
      expect(heard).toBe(1);
    },
  ],
])('an app that Chrome fails (%s)', (warning, name, act) => {
  test(`fails under chrome with ${name}`, async () => {
    await install({ platform: 'chrome' });
    await expect(link().then(act)).rejects.toMatchObject({ name });
  });

  test('passes by default, with a warning', async () => {
    const rig = await install();
    const parts = await link();
    expect(rig.warnings).toEqual([]);
    await act(parts);
    expect(rig.warnings).toEqual([expect.stringContaining(warning)]);
  });
});

describe.each([{ experimental: true }, { platform: 'chrome', experimental: true }])('with %j', (options) => {
  test('the classes are globals, all names are known, and a connected device can be chosen', async () => {
    await install(options);
    const { device, service, value } = await link();
    expect(device).toBeInstanceOf(BluetoothDevice);
    expect(service).toBeInstanceOf(BluetoothRemoteGATTService);
    expect(value.properties).toBeInstanceOf(BluetoothCharacteristicProperties);
    expect(value).not.toBeInstanceOf(BluetoothDevice);
    expect(BluetoothUUID.getCharacteristic('indoor_bike_data')).toMatch(/^00002ad2/);
    expect(await ask({ name: 'Probe' })).toBe(device);
  });

  test('notifications that are started twice at once are started once', async () => {
    const rig = await install(options);
    const { value } = await link();
    await Promise.all([value.startNotifications(), value.startNotifications()]);
    expect([rig.device('probe').subscribers('v').length, rig.warnings]).toEqual([1, []]);
  });

  test('watchAdvertisements gives each advertisement of that device, as far as it is granted, until it is aborted', async () => {
    const rig = await install(options);
    const device = await navigator.bluetooth.requestDevice({
      filters: [{ services: [0xfff0] }],
      optionalManufacturerData: [0x4c, 0x59],
    });
    const [events, watch] = [[], new AbortController()];
    device.addEventListener('advertisementreceived', (event) => events.push(event));
    await device.watchAdvertisements({ signal: watch.signal });
    expect(device.watchingAdvertisements).toBe(true);
    await rig.advance('1s');
    watch.abort();
    const count = events.length;
    await rig.advance('1s');
    expect([events.length, device.watchingAdvertisements]).toEqual([count, false]);
    expect(count).toBeGreaterThanOrEqual(8);
    expect(count).toBeLessThanOrEqual(11);
    const [event] = events;
    expect(event).toBeInstanceOf(BluetoothAdvertisingEvent);
    expect(event.device).toBe(device);
    expect([event.name, event.uuids, hexOf(event.manufacturerData)]).toEqual([
      'Probe',
      [BluetoothUUID.getService(0xfff0)],
      { 89: '07' },
    ]);
    await expect(device.watchAdvertisements({ signal: watch.signal })).rejects.toMatchObject({
      name: 'AbortError',
    });
  });

  test('requestLEScan reports what matches, without a platform once unless asked, grants no service, and ends with the adapter', async () => {
    const rig = await install(options);
    const events = [];
    navigator.bluetooth.addEventListener('advertisementreceived', (event) => events.push(event));
    const scan = await navigator.bluetooth.requestLEScan({ filters: [{ name: 'Probe' }] });
    await rig.advance('1s');
    expect([[...new Set(events.map(({ name }) => name))], events.length > 1]).toEqual([
      ['Probe'],
      options.platform === 'chrome',
    ]);
    await expect((await events[0].device.gatt.connect()).getPrimaryService(0xfff0)).rejects.toMatchObject({
      name: 'SecurityError',
    });
    scan.stop();
    const all = await navigator.bluetooth.requestLEScan({
      acceptAllAdvertisements: true,
      keepRepeatedDevices: true,
    });
    await rig.advance('1s');
    expect(events.filter(({ name }) => name === 'Other').length).toBeGreaterThan(1);
    expect([scan.active, all.active]).toEqual([false, true]);
    rig.fault({ adapter: 'off' });
    await rig.advance('1ms');
    expect(all.active).toBe(false);
    await expect(navigator.bluetooth.requestLEScan({ acceptAllAdvertisements: true })).rejects.toThrow(
      options.platform ? 'adapter not available' : 'adapter is off',
    );
  });
});

test('under chrome, a scan that fails and the sixth in 30 s seem to run, and hear nothing', async () => {
  const rig = await install({ platform: 'chrome', experimental: true });
  const heard = new Set();
  let round = 0;
  navigator.bluetooth.addEventListener('advertisementreceived', () => heard.add(round));
  rig.fault({ on: 'scan', skip: 1 });
  while (++round <= 6) {
    const scan = await navigator.bluetooth.requestLEScan({ acceptAllAdvertisements: true });
    await rig.advance('1s');
    scan.stop();
  }
  expect([...heard]).toEqual([1, 3, 4, 5]);
});

test.each([
  ['chrome', 'NotFoundError'],
  [undefined, 'found'],
])("under %s, a bonded device's new service is %s without Service Changed", async (platform, expected) => {
  const secret = {
    uuid: 'fff0',
    characteristics: [{ uuid: 'fff1', properties: ['read'], hex: '01', encrypted: true }],
  };
  const rig = await open({
    devices: { lock: { services: [secret], firmware: { next: { services: [secret, { uuid: 'fff8' }] } } } },
  });
  const { gatt } = await createBluetooth(rig, { platform }).requestDevice({
    acceptAllDevices: true,
    optionalServices: [0xfff0, 0xfff8],
  });
  await (
    await (await (await gatt.connect()).getPrimaryService(0xfff0)).getCharacteristic(0xfff1)
  ).readValue();
  rig.fault({ firmware: 'next', serviceChanged: false });
  await rig.advance('10s');
  expect(
    await (await gatt.connect()).getPrimaryService(0xfff8).then(
      () => 'found',
      ({ name }) => name,
    ),
  ).toBe(expected);
});

test('another platform is refused by name', async () => {
  await expect(install({ platform: 'safari' })).rejects.toThrow('not "safari"');
});
