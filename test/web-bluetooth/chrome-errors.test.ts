// What Chrome on Android gives where Chromium's emulated device can't be asked. It was read in the sources of both.
import { createBluetooth } from 'bluerig/web-bluetooth';
import { expect, test } from 'vitest';
import { bytes, open } from '../support/rigs.js';

const UNKNOWN = 'NotSupportedError: GATT Error Unknown.';
const NOT_STARTED = 'NotSupportedError: GATT operation failed for unknown reason.';
const CANCELLED = 'NotFoundError: User cancelled the requestDevice() chooser.';
const TOLD_APART = {
  0x02: 'NotSupportedError: GATT operation not permitted.',
  0x03: 'NotSupportedError: GATT operation not permitted.',
  0x06: 'NotSupportedError: GATT Error: Not supported.',
  0x0d: 'InvalidModificationError: GATT Error: invalid attribute length.',
};

const characteristics = [
  { id: 'value', uuid: 'fff1', properties: ['read', 'write', 'notify'], hex: '01' },
  { id: 'fixed', uuid: 'fff2', properties: ['read'], hex: '01' },
  { id: 'stream', uuid: 'fff3', properties: ['writeWithoutResponse'] },
  { uuid: 'fff4', properties: ['notify'], cccd: false },
  { uuid: 'fff5', properties: ['read'], hex: '01', encrypted: ['read'] },
];
const SCENARIO = {
  devices: { probe: { name: 'Probe', mtu: 23, services: [{ uuid: 'fff0', characteristics }] } },
};
const REQUEST = { acceptAllDevices: true, optionalServices: [0xfff0] };

const outcome = (work: Promise<unknown>) =>
  work.then(
    () => 'ok',
    ({ name, message }) => `${name}: ${message}`,
  );

async function linked() {
  const rig = await open(SCENARIO);
  const bluetooth = createBluetooth(rig, { platform: 'chrome', experimental: true });
  const device = await bluetooth.requestDevice(REQUEST);
  const service = await (await device.gatt.connect()).getPrimaryService(0xfff0);
  const [value, fixed, stream, bare, secret] = await service.getCharacteristics();
  const fault = (parts) => rig.fault({ device: 'probe', ...parts });
  return { rig, bluetooth, device, value, fixed, stream, bare, secret, fault };
}

test.each([
  ['read', (value) => value.readValue()],
  ['write', (value) => value.writeValueWithResponse(bytes('02'))],
  ['subscribe', (value) => value.startNotifications()],
])('a refused %s gives one of four errors', async (on, act) => {
  const { value, fault } = await linked();
  for (const error of [1, 2, 3, 4, 6, 7, 8, 9, 10, 12, 13, 14, 17, 19, 0x80, 0x9f, 0xfd, 0xff]) {
    fault({ on, error, times: 1 });
    expect([error, await outcome(act(value))]).toEqual([error, TOLD_APART[error] ?? UNKNOWN]);
  }
});

test('the cause says what really happened', async () => {
  const { value, fault } = await linked();
  fault({ on: 'read', error: 0x80 });
  expect((await value.readValue().catch((error) => error)).cause.message).toContain('0x80');
});

test.each([
  [
    'a refused pairing',
    UNKNOWN,
    ({ secret, fault }) => (fault({ on: 'pairing', error: 5 }), secret.readValue()),
  ],
  [
    'a link that ends during a read',
    UNKNOWN,
    ({ value, fault }) => (fault({ on: 'read', drop: true }), value.readValue()),
  ],
  ['a read without the property', NOT_STARTED, ({ stream }) => stream.readValue()],
  ['a write without either property', NOT_STARTED, ({ fixed }) => fixed.writeValue(bytes('02'))],
  ['notifications without a 0x2902', TOLD_APART[6], ({ bare }) => bare.startNotifications()],
  [
    'two operations on one characteristic',
    'NetworkError: GATT operation already in progress.',
    ({ value }) => Promise.all([value.readValue(), value.writeValue(bytes('02'))]),
  ],
  [
    'operations on two characteristics',
    NOT_STARTED,
    ({ value, fixed }) => Promise.all([value.readValue(), fixed.readValue()]),
  ],
  [
    'a subscription during a read',
    NOT_STARTED,
    ({ value }) => Promise.all([value.readValue(), value.startNotifications()]),
  ],
  [
    'a device that is off',
    'NetworkError: Connection Error: Connection attempt failed.',
    ({ device, fault }) => (device.gatt.disconnect(), fault({ power: 'off' }), device.gatt.connect()),
  ],
  [
    'a device that was forgotten',
    'SecurityError: GATT operation not authorized.',
    ({ device }) => device.forget().then(() => device.gatt.connect()),
  ],
  [
    'a chooser that stays empty',
    CANCELLED,
    ({ bluetooth }) => bluetooth.requestDevice({ filters: [{ name: 'x' }] }),
  ],
])('%s gives %s', async (_, expected, act) => {
  expect(await outcome(act(await linked()))).toBe(expected);
});

test('an adapter that is off still counts as available', async () => {
  const { rig, bluetooth, device } = await linked();
  rig.fault({ adapter: 'off' });
  await rig.advance('1ms');
  expect([
    await bluetooth.getAvailability(),
    await outcome(bluetooth.requestDevice(REQUEST)),
    await outcome(device.watchAdvertisements()),
  ]).toEqual([true, CANCELLED, 'NotFoundError: Bluetooth adapter not available.']);
});

test('a write without response that is too long is cut, with a warning', async () => {
  const { rig, stream } = await linked();
  await stream.writeValueWithoutResponse(new Uint8Array(21));
  expect(rig.device().bytes('stream')).toHaveLength(20);
  expect(rig.warnings).toEqual([expect.stringContaining('20 bytes that fit MTU 23')]);
});

test('a write of the other kind goes to the device, with a warning', async () => {
  const { rig, value } = await linked();
  expect(await outcome(value.writeValueWithoutResponse(bytes('02')))).toBe('ok');
  expect(rig.warnings).toContainEqual(expect.stringContaining('lacks the writeWithoutResponse property'));
});

test('stopNotifications hides its failure, with a warning', async () => {
  const { rig, value, fixed } = await linked();
  await value.startNotifications();
  await Promise.all([fixed.readValue(), value.stopNotifications()]);
  expect(rig.device().subscribers('value')).toHaveLength(1);
  expect(rig.warnings).toEqual([expect.stringContaining('goes on notifying')]);
});
