import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { BluetoothUUID, createBluetooth, installBluetooth } from 'bluerig/web-bluetooth';
import { JSDOM } from 'jsdom';
import { io } from 'socket.io-client';
import { describe, expect, onTestFinished, test } from 'vitest';
import { browserPages, client, eventually, serve } from '../support/console.js';
import { bundled, lacks, root } from '../support/files.js';
import { bytes, hex, listen, open } from '../support/rigs.js';

const example = (name: string) => readFileSync(join(root, 'examples/web-app', name), 'utf8');
const hexOf = (view: DataView) => hex(new Uint8Array(view.buffer));
const nameOf = (work: Promise<unknown>) =>
  work.then(
    () => 'no error',
    (error) => error.name,
  );

const services = [
  {
    uuid: '180d',
    includes: ['fff0'],
    characteristics: [
      {
        id: 'rate',
        uuid: '2a37',
        properties: ['read', 'notify'],
        hex: '0040',
        descriptors: [{ uuid: '2901', text: 'Rate', writable: true }],
      },
      {
        id: 'point',
        uuid: '2a39',
        properties: ['write', 'writeWithoutResponse', 'reliableWrite'],
        encrypted: ['write'],
      },
      { uuid: '2a38', properties: ['notify'], cccd: false },
      { uuid: '2a25', properties: ['read'] },
    ],
  },
  { uuid: 'fff0', secondary: true },
  { uuid: '180f' },
];
const SCENARIO = {
  devices: {
    strap: {
      name: 'Strap 1',
      mtu: 50,
      services,
      advertising: { services: ['180d'] },
      firmware: { v2: { services } },
    },
    tag: {
      name: 'Tag',
      advertising: {
        interval: '5s',
        manufacturerData: { company: 0x59, hex: 'a1b2' },
        serviceData: [{ uuid: '180f', hex: '5a' }],
      },
    },
  },
};

async function strap() {
  const rig = await open(SCENARIO);
  const bluetooth = createBluetooth(rig);
  const device = await bluetooth.requestDevice({
    filters: [{ services: ['heart_rate'] }],
    optionalServices: [0xfff0],
  });
  const service = await (await device.gatt!.connect()).getPrimaryService('heart_rate');
  const [rate, point] = await service.getCharacteristics();
  return {
    rig,
    bluetooth,
    device,
    service,
    rate,
    point,
    fault: (fault) => rig.fault({ device: 'strap', ...fault }),
  };
}

describe('requestDevice', () => {
  test.each([
    [{ filters: [{ name: 'Tag' }] }, 'Tag'],
    [{ filters: [{ namePrefix: 'Str', services: [0x180d] }] }, 'Strap 1'],
    [
      {
        filters: [
          { manufacturerData: [{ companyIdentifier: 0x59, dataPrefix: bytes('af'), mask: bytes('f0') }] },
        ],
      },
      'Tag',
    ],
    [{ filters: [{ serviceData: [{ service: 'battery_service', dataPrefix: bytes('5a') }] }] }, 'Tag'],
    [{ filters: [{ namePrefix: 'S' }, { namePrefix: 'T' }], exclusionFilters: [{ name: 'Strap 1' }] }, 'Tag'],
    [{ filters: [{ services: [0x180d, 0x180f] }] }, 'NotFoundError'],
    [
      { filters: [{ manufacturerData: [{ companyIdentifier: 0x59, dataPrefix: bytes('af') }] }] },
      'NotFoundError',
    ],
    [{ filters: [{ services: ['human_interface_device'] }] }, 'SecurityError'],
    [{ filters: new Set([{ name: ['Tag'] }]), acceptAllDevices: 0 }, 'Tag'],
    [{ filters: [{ manufacturerData: [{ companyIdentifier: '0x59' }] }] }, 'Tag'],
    [{ filters: [{ services: [2 ** 32 + 0x180d] }] }, 'Strap 1'],
    [{ filters: [{ manufacturerData: [{ companyIdentifier: 0x10059 }] }] }, 'TypeError'],
    [{ filters: [{ name: 'Tag', services: null }] }, 'TypeError'],
    [{ filters: [{ name: 'Tag' }], acceptAllDevices: 1 }, 'TypeError'],
    [{ acceptAllDevices: true, optionalServices: '' }, 'TypeError'],
    [undefined, 'TypeError'],
    [{ filters: [] }, 'TypeError'],
    [{ filters: [{}] }, 'TypeError'],
    [{ filters: [{ namePrefix: '' }] }, 'TypeError'],
    [{ filters: [{ name: 'Tag' }], acceptAllDevices: true }, 'TypeError'],
    [{ acceptAllDevices: true, optionalServices: ['180f'] }, 'TypeError'],
  ])('%j gives %s', async (options, expected) => {
    const rig = await open(SCENARIO);
    await rig.advance('1s');
    expect(
      (
        await createBluetooth(rig)
          .requestDevice(options)
          .catch((error) => error)
      ).name,
    ).toBe(expected);
  });

  test('can be answered by a function, and its devices are remembered until forgotten', async () => {
    const rig = await open(SCENARIO);
    const bluetooth = createBluetooth(rig, { choose: (all) => all.find(({ name }) => name === 'Tag') });
    const device = await bluetooth.requestDevice({ acceptAllDevices: true });
    expect(
      [await bluetooth.requestDevice({ acceptAllDevices: true }), ...(await bluetooth.getDevices())].map(
        (each) => each === device,
      ),
    ).toEqual([true, true]);
    expect(await nameOf((await device.gatt!.connect()).getPrimaryServices())).toBe('SecurityError');
    await device.forget();
    expect([await bluetooth.getDevices(), device.gatt!.connected]).toEqual([[], false]);
    expect(
      await nameOf(createBluetooth(rig, { choose: () => null }).requestDevice({ acceptAllDevices: true })),
    ).toBe('NotFoundError');
  });

  test('getAvailability follows the adapter', async () => {
    const rig = await open(SCENARIO);
    const bluetooth = createBluetooth(rig);
    expect(await bluetooth.getAvailability()).toBe(true);
    rig.fault({ adapter: 'off' });
    await rig.advance(0);
    expect(await bluetooth.getAvailability()).toBe(false);
  });
});

describe('a connected device', () => {
  test('shows only the services that were asked for, and nothing on the blocklist', async () => {
    const { device, service, point } = await strap();
    expect(await device.gatt!.getPrimaryServices()).toEqual([service]);
    expect(await service.getIncludedService(0xfff0)).toMatchObject({ isPrimary: false });
    expect(await service.getCharacteristics()).toHaveLength(3);
    expect(point.properties).toMatchObject({ write: true, reliableWrite: true, read: false });
    const refusals = [
      device.gatt!.getPrimaryService('battery_service'),
      service.getCharacteristic('serial_number_string'),
      device.gatt!.getPrimaryService(0xfff0),
      service.getCharacteristic(0x2a19),
    ];
    expect(await Promise.all(refusals.map(nameOf))).toEqual([
      'SecurityError',
      'SecurityError',
      'NotFoundError',
      'NotFoundError',
    ]);
  });

  test('reads, writes in all three ways, and pairs when asked to', async () => {
    const { rig, rate, point } = await strap();
    const air = listen(rig);
    expect(hexOf(await rate.readValue())).toBe('0040');
    await point.writeValueWithResponse(bytes('ff0102').subarray(1));
    await point.writeValueWithoutResponse(bytes('03').buffer);
    await point.writeValue(new Uint8Array(100).fill(4));
    expect(air(/^(Write( without response)? point|Encrypted|Execute Write$)/)).toEqual([
      'Write point = hex 0102',
      'Encrypted',
      'Write point = hex 0102',
      'Write without response point = hex 03',
      'Execute Write',
    ]);
    expect(hex(rig.device('strap').bytes('point'))).toBe('04'.repeat(100));

    const description = await rate.getDescriptor('gatt.characteristic_user_description');
    await description.writeValue(Buffer.from('Pulse'));
    expect(Buffer.from((await description.readValue()).buffer).toString()).toBe('Pulse');
  });

  test('notifies until told to stop, and the event bubbles', async () => {
    const { rig, bluetooth, rate } = await strap();
    const seen: unknown[] = [];
    bluetooth.oncharacteristicvaluechanged = ({ target }) => seen.push(target === rate && hexOf(rate.value!));
    await rate.startNotifications();
    rig.device('strap').set('rate', bytes('0041'));
    await once(rate, 'characteristicvaluechanged');
    await rate.stopNotifications();
    rig.device('strap').set('rate', bytes('0042'));
    await rig.advance('1s');
    expect([seen, rig.device('strap').subscribers('rate')]).toEqual([['0041'], []]);
  });

  test.each([
    ['NotSupportedError', ({ point }) => point.readValue()],
    ['NotSupportedError', ({ rate }) => rate.writeValue(bytes('00'))],
    ['NotSupportedError', ({ point }) => point.startNotifications()],
    ['NotSupportedError', ({ point }) => point.writeValueWithoutResponse(new Uint8Array(48))],
    [
      'NotSupportedError',
      async ({ service }) => (await service.getCharacteristic(0x2a38)).startNotifications(),
    ],
    ['InvalidModificationError', ({ point }) => point.writeValue(new Uint8Array(513))],
    ['TypeError', ({ point }) => point.writeValue('text')],
    ['SecurityError', async ({ rate }) => (await rate.getDescriptor(0x2902)).writeValue(bytes('0100'))],
    [
      'SecurityError',
      ({ point, fault }) => (fault({ on: 'pairing', error: 5 }), point.writeValue(bytes('00'))),
    ],
    [
      'InvalidModificationError',
      ({ point, fault }) => (fault({ on: 'write', error: 0x80 }), point.writeValue(bytes('00'))),
    ],
    ['NotSupportedError', ({ rate, fault }) => (fault({ on: 'read', error: 0x80 }), rate.readValue())],
    ['NetworkError', ({ rate, fault }) => (fault({ on: 'read', drop: true }), rate.readValue())],
    [
      'NetworkError',
      ({ device, fault }) => (device.gatt.disconnect(), fault({ power: 'off' }), device.gatt.connect()),
    ],
    [
      'AbortError',
      ({ device }) => (
        device.gatt.disconnect(),
        Promise.all([device.gatt.connect(), device.gatt.disconnect()])
      ),
    ],
  ])('gives %s for %s', async (name, act) => {
    expect(await nameOf(act(await strap()))).toBe(name);
  });

  test('that loses its link says so once, stays away, and has new attributes afterwards', async () => {
    const { rig, device, rate, fault } = await strap();
    let events = 0;
    device.addEventListener('gattserverdisconnected', () => events++);
    fault({ reboot: true });
    await once(device, 'gattserverdisconnected');
    await rig.advance('1m');
    expect([events, device.gatt!.connected, await nameOf(rate.readValue())]).toEqual([
      1,
      false,
      'NetworkError',
    ]);
    const service = await (await device.gatt!.connect()).getPrimaryService(0x180d);
    expect(await nameOf(rate.readValue())).toBe('InvalidStateError');
    expect(hexOf(await (await service.getCharacteristic(0x2a37)).readValue())).toBe('0040');
  });

  test('that changes its services invalidates the old ones', async () => {
    const { device, rate, fault } = await strap();
    fault({ firmware: 'v2', reboot: false });
    await once(device, 'servicechanged');
    expect([await nameOf(rate.readValue()), await nameOf(device.gatt!.getPrimaryService(0x180d))]).toEqual([
      'InvalidStateError',
      'no error',
    ]);
  });
});

test('BluetoothUUID knows the standard names', () => {
  const short = [
    BluetoothUUID.getService('cycling_power'),
    BluetoothUUID.getCharacteristic('gap.device_name'),
    BluetoothUUID.getDescriptor('gatt.client_characteristic_configuration'),
  ];
  expect(short.map((uuid) => uuid.slice(4, 8))).toEqual(['1818', '2a00', '2902']);
  expect(BluetoothUUID.canonicalUUID(0xdeadbeef)).toBe('deadbeef-0000-1000-8000-00805f9b34fb');
  expect(() => BluetoothUUID.getService('constructor')).toThrow(TypeError);
});

describe('the example web app', () => {
  const openPage = browserPages();

  test('runs under jsdom, and the installation can be undone', async () => {
    const rig = await open(bundled('thermostat.yaml'));
    const { window } = new JSDOM(example('index.html'), { runScripts: 'outside-only' });
    const uninstall = installBluetooth(rig, { target: window });
    window.eval(example('app.js'));
    const [slider, status] = ['target', 'status'].map((id) => window.document.getElementById(id));
    window.document.getElementById('connect').click();
    await rig.waitFor(() => status.textContent === 'Connected to Hall Thermostat');
    slider.value = '23';
    slider.dispatchEvent(new window.Event('change'));
    await rig.waitFor(() => rig.device().get('target') === 23);
    uninstall();
    expect([window.navigator.bluetooth, window.BluetoothUUID]).toEqual([undefined, undefined]);
  });

  async function site(html: string) {
    const server = createServer(({ url }, response) =>
      url === '/app.js'
        ? response.setHeader('content-type', 'text/javascript').end(example('app.js'))
        : response.setHeader('content-type', 'text/html').end(html),
    ).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    return `http://localhost:${(server.address() as any).port}/`;
  }

  describe.skipIf(lacks(process.env.CHROMIUM ?? 'chromium'))('in Chromium', () => {
    test('through its script tag and the chooser, sets the target and follows the device', async () => {
      const { url } = await serve(bundled('thermostat.yaml'));
      const { held, step } = await client(url);
      const page = await openPage(await site(example('index.html').replace('http://127.0.0.1:7420/', url)));
      await page.getByRole('button', { name: 'Connect' }).click();
      await page.getByRole('button', { name: 'Cancel' }).click();
      await page.getByText('NotFoundError').waitFor();
      await page.getByRole('button', { name: 'Connect' }).click();
      await page.getByRole('button', { name: 'Hall Thermostat' }).click();
      await page.getByRole('slider').fill('22.5');
      await eventually(() => expect(held('target').value).toBe(22.5));
      await step({ set: { id: 'target', value: 17 } });
      await page.getByText('17.0°').waitFor();
      await step({ fault: { disconnect: 'remote-user' } });
      await eventually(async () => expect(await page.getByRole('slider').isDisabled()).toBe(true));
    });

    test('with the script injected, the chooser answers itself', async () => {
      const { url } = await serve(bundled('thermostat.yaml'));
      const page = await openPage('about:blank');
      await page.addInitScript(await (await fetch(`${url}web-bluetooth.js?choose=Hall+Thermostat`)).text());
      await page.goto(await site(example('index.html').replace(/<script src.*/, '')));
      await page.getByRole('button', { name: 'Connect' }).click();
      await page.getByText('Connected to Hall Thermostat').waitFor();
      expect(await page.evaluate('BluetoothUUID.getService("heart_rate")')).toMatch(/^0000180d/);
    });
  });
});

test('pages beyond loopback need --allow-origin, which gives them no more than a central', async () => {
  const { url, output } = await serve(bundled('thermostat.yaml'), '--allow-origin', 'https://app.example');
  const attempt = (origin: string, path = '/web-bluetooth') => {
    const socket = io(url, {
      path,
      transports: ['websocket'],
      reconnection: false,
      forceNew: true,
      extraHeaders: { origin },
    });
    onTestFinished(() => void socket.close());
    return new Promise((resolve) =>
      socket
        .on('connect', () => resolve(socket.emitWithAck('call', '{"do":"available"}')))
        .on('connect_error', () => resolve('refused')),
    );
  };
  expect([await attempt('http://localhost:5173'), await attempt('https://app.example')]).toEqual([
    { result: true },
    { result: true },
  ]);
  expect([
    await attempt('https://evil.example'),
    await attempt('null'),
    await attempt('https://app.example', '/socket.io'),
  ]).toEqual(Array(3).fill('refused'));
  await eventually(() => expect(output.stderr).toContain('https://evil.example may not use Web Bluetooth'));
});
