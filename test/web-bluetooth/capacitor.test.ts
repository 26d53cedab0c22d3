import { BleClient, numbersToDataView, numberToUUID } from '@capacitor-community/bluetooth-le';
import { installBluetooth } from 'bluerig/web-bluetooth';
import { expect, onTestFinished, test } from 'vitest';
import { hex, open } from '../support/rigs.js';

const [SERVICE, VALUE, LABEL] = [0xfff0, 0xfff1, 0x2901].map(numberToUUID);
const value = {
  id: 'v',
  uuid: VALUE,
  properties: ['read', 'write', 'writeWithoutResponse', 'notify'],
  hex: '01',
  descriptors: [{ uuid: LABEL, text: 'A' }],
};
const SCENARIO = {
  devices: {
    lamp: {
      name: 'Lamp',
      advertising: { services: [SERVICE], manufacturerData: { company: 0x59, hex: '07' } },
      services: [{ uuid: SERVICE, characteristics: [value] }],
    },
  },
};

async function install(experimental: boolean) {
  const rig = await open(SCENARIO);
  onTestFinished(installBluetooth(rig, { platform: 'chrome', experimental }));
  await BleClient.initialize();
  return rig;
}

test('Capacitor’s plugin chooses, reads, writes, is notified, and reconnects', async () => {
  const rig = await install(false);
  const [lost, values] = [[], []];
  const { deviceId: id, name } = await BleClient.requestDevice({ services: [SERVICE] });
  await BleClient.connect(id, (which) => lost.push(which));
  expect(name).toBe('Lamp');
  expect(await BleClient.getServices(id)).toMatchObject([
    { uuid: SERVICE, characteristics: [{ uuid: VALUE, properties: { notify: true, indicate: false } }] },
  ]);
  expect((await BleClient.readDescriptor(id, SERVICE, VALUE, LABEL)).getUint8(0)).toBe(0x41);
  await Promise.all([2, 3].map((byte) => BleClient.write(id, SERVICE, VALUE, numbersToDataView([byte]))));
  await BleClient.writeWithoutResponse(id, SERVICE, VALUE, numbersToDataView([4]));
  expect((await BleClient.read(id, SERVICE, VALUE)).getUint8(0)).toBe(4);
  expect(rig.device().writes('v').map(hex)).toEqual(['02', '03', '04']);
  await BleClient.startNotifications(id, SERVICE, VALUE, (view) => values.push(view.getUint8(0)));
  rig.device().set('v', Uint8Array.of(5));
  await rig.waitFor(() => values.includes(5));
  rig.fault({ disconnect: 'remote-user' });
  await rig.waitFor(() => lost.includes(id));
  await expect(BleClient.read(id, SERVICE, VALUE)).rejects.toMatchObject({ name: 'NetworkError' });
  await BleClient.connect(id);
  expect((await BleClient.read(id, SERVICE, VALUE)).getUint8(0)).toBe(5);
  await expect(BleClient.requestLEScan({}, () => {})).rejects.toThrow('not a function');
});

test('with Chrome’s flag it scans, and finds its devices again', async () => {
  const rig = await install(true);
  const results = [];
  await BleClient.requestLEScan({ services: [SERVICE] }, (result) => results.push(result));
  await rig.waitFor(() => results.length > 0);
  await BleClient.stopLEScan();
  expect([results[0].localName, results[0].uuids, results[0].manufacturerData[0x59].getUint8(0)]).toEqual([
    'Lamp',
    [SERVICE],
    7,
  ]);
  const device = await BleClient.requestDevice({ name: 'Lamp' });
  await BleClient.connect(device.deviceId);
  expect(await BleClient.getConnectedDevices([])).toEqual([device]);
});
