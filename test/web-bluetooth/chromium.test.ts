// Chromium's own Web Bluetooth is the judge, over the device that its DevTools protocol emulates.
import { execSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { namesFor } from '../../src/routes/web-bluetooth/names.js';
import { serveContext } from '../../src/routes/web-bluetooth/playwright.js';
import { lacks, root } from '../support/files.js';
import { open } from '../support/rigs.js';

/** What Chromium's emulation gives, then what we give, and why. */
const DIFFERENCES = {
  'a write without the property': [
    'undefined',
    'throws NotSupportedError: GATT operation failed for unknown reason.',
    'the emulation checks no properties; an operating system does',
  ],
  'two operations at once': [
    ['ok', 'ok'],
    ['ok', 'NotSupportedError'],
    'the emulation takes any number at once; Chrome on Android takes one',
  ],
};

const CHARACTERISTICS = [
  { uuid: 'fff1', properties: ['read', 'write', 'notify'], hex: '01' },
  { uuid: 'fff2', properties: ['read'], hex: '01' },
  { uuid: '2a25', properties: ['read'], hex: '01' },
];
const SCENARIO = {
  devices: {
    probe: {
      name: 'Probe',
      services: [{ uuid: 'fff0', characteristics: CHARACTERISTICS }, { uuid: '180f' }, { uuid: 'fff6' }],
    },
  },
};
const whole = (uuid: string) => `0000${uuid}-0000-1000-8000-00805f9b34fb`;

async function emulateDevice(browser, page) {
  const session = await browser.newBrowserCDPSession();
  const send = (method: string, parts = {}) => session.send(`BluetoothEmulation.${method}`, parts);
  const address = '09:09:09:09:09:09';
  await send('enable', { state: 'powered-on', leSupported: true });
  onTestFinished(() => send('disable'));
  await send('simulatePreconnectedPeripheral', {
    address,
    name: 'Probe',
    manufacturerData: [],
    knownServiceUuids: [],
  });
  for (const uuid of ['180f', 'fff6']) await send('addService', { address, serviceUuid: whole(uuid) });
  const { serviceId } = await send('addService', { address, serviceUuid: whole('fff0') });
  for (const { uuid, properties } of CHARACTERISTICS) {
    const { characteristicId } = await send('addCharacteristic', {
      serviceId,
      characteristicUuid: whole(uuid),
      properties: Object.fromEntries(properties.map((name) => [name, true])),
    });
    if (properties.includes('notify'))
      await send('addDescriptor', { characteristicId, descriptorUuid: whole('2902') });
  }
  session.on('BluetoothEmulation.gattOperationReceived', ({ type }) =>
    send('simulateGATTOperationResponse', { address, type, code: 0 }),
  );
  session.on('BluetoothEmulation.characteristicOperationReceived', ({ characteristicId, type }) =>
    send('simulateCharacteristicOperationResponse', {
      characteristicId,
      type,
      code: 0,
      ...(type === 'read' && { data: btoa('\x01') }),
    }),
  );
  const chooser = await page.context().newCDPSession(page);
  const answered = new Set();
  await chooser.send('DeviceAccess.enable');
  chooser.on('DeviceAccess.deviceRequestPrompted', ({ id, devices: [first] }) => {
    if (first && !answered.has(id))
      void chooser.send('DeviceAccess.selectPrompt', { id: (answered.add(id), id), deviceId: first.id });
  });
}

describe.skipIf(lacks(process.env.CHROMIUM ?? 'chromium'))('beside Chromium', () => {
  let browser, server, port;
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: process.env.CHROMIUM ?? execSync('which chromium', { encoding: 'utf8' }).trim(),
      args: ['--enable-features=WebBluetooth', '--disable-gpu', '--disable-background-networking'],
    });
    server = createServer(({ url }, response) => {
      const allow = url === '/allowing' ? 'allow="bluetooth"' : '';
      response.writeHead(200, {
        'Content-Type': 'text/html',
        ...(url === '/forbidden' && { 'Permissions-Policy': 'bluetooth=()' }),
      });
      response.end(
        url === '/framing' || allow
          ? `<iframe src="http://127.0.0.1:${port}/" ${allow}></iframe>`
          : '<p>Page',
      );
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    port = server.address().port;
  });
  afterAll(() => (server.close(), browser.close()));

  async function pageOn(whose: string, path: string) {
    const context = await browser.newContext();
    onTestFinished(() => context.close());
    const page = await context.newPage();
    if (whose === 'ours')
      await serveContext(context, (await open(SCENARIO)).world, { platform: 'chrome', choose: 'first' });
    else await emulateDevice(browser, page);
    await page.goto(`http://localhost:${port}${path}`);
    return page;
  }

  test('the same probes give the same results, but for the listed differences', async () => {
    const results = {};
    for (const whose of ['chromium', 'ours']) {
      const page = await pageOn(whose, '/');
      await page.addScriptTag({ path: join(root, 'test/web-bluetooth/probes.js') });
      await page.evaluate(
        (names) => Object.assign(globalThis, { uuidNames: names }) && 0,
        namesFor({ platform: 'chrome' }),
      );
      // Each evaluation is a gesture, which the chooser needs and which wears off.
      const gestures = setInterval(() => void page.evaluate('0').catch(() => {}), 500);
      results[whose] = await page.evaluate('runProbes()').finally(() => clearInterval(gestures));
    }
    const side = (index: number) =>
      Object.fromEntries(Object.entries(DIFFERENCES).map(([name, each]) => [name, each[index]]));
    expect(results.chromium).toMatchObject({
      ...side(0),
      'a read': [1, 1],
      'every name of a service': expect.any(Array),
    });
    expect(results.ours).toEqual({ ...results.chromium, ...side(1) });
  });

  test.each([
    ['/forbidden', [false, 'SecurityError']],
    ['/framing', [false, 'SecurityError']],
    ['/allowing', [true, 'TypeError']],
  ])('the permissions policy of %s gives %j in both', async (path, expected) => {
    for (const whose of ['chromium', 'ours']) {
      const frame = (await pageOn(whose, path)).frames().at(-1);
      const both =
        'Promise.all([navigator.bluetooth.getAvailability(), navigator.bluetooth.requestDevice({}).catch(({ name }) => name)])';
      expect([whose, await frame.evaluate(both)]).toEqual([whose, expected]);
    }
  });
});
