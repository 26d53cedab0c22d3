// A scan that fails, and an adapter that is full. React Native's cases are in its own checks.
import { withRig } from 'bluerig';
import { createBluetooth } from 'bluerig/web-bluetooth';
import { describe, expect, test } from 'vitest';
import { Commands } from '../../src/bluetooth/hci.js';
import { ADAPTER, LAMP, serveBluez } from '../support/bluez.js';
import { bluerig, folderWith, node, projectWith } from '../support/files.js';
import { RawHost } from '../support/raw-host.js';

const TAGS = { devices: Object.fromEntries([1, 2, 3].map((n) => [`tag-${n}`, { name: `Tag ${n}` }])) };
const tested = (steps: object[], more = {}) =>
  bluerig(
    ['test', 'a.json'],
    folderWith({ 'a.json': JSON.stringify({ ...TAGS, tests: [{ name: 'it', steps }], ...more }) }),
  );

describe('on: scan', () => {
  test('fails a scan and a first connection, or leaves a scan deaf, and then all works', () =>
    withRig(TAGS, async (rig) => {
      rig.fault({ on: 'scan', times: 2 });
      rig.fault({ on: 'scan', drop: true });
      await expect(rig.scan()).rejects.toMatchObject({ code: 'refused', reason: 3 });
      await expect(rig.connect('tag-1')).rejects.toThrow('The scan failed to start');
      expect([(await rig.scan()).length, (await rig.scan()).length]).toEqual([0, 3]);
    }));

  test.each([{ error: 2 }, { drop: true }])(
    'with %j, an app that has been ready does not give up',
    (effect) =>
      withRig(TAGS, async (rig) => {
        const app = await rig.connect('tag-1');
        const fault = rig.fault({ on: 'scan', ...effect, times: 3 });
        rig.fault({ device: 'tag-1', disconnect: 'remote-user' });
        await rig.advance('5m');
        expect([fault.fired, app.state]).toEqual([3, 'ready']);
      }),
  );

  test.each([{}, { drop: true }])('with %j, the chooser stays empty, and connecting is no scan', (effect) =>
    withRig(TAGS, async (rig) => {
      const bluetooth = createBluetooth(rig);
      const { gatt } = await bluetooth.requestDevice({ acceptAllDevices: true });
      rig.fault({ on: 'scan', ...effect });
      (await gatt.connect()).disconnect();
      await expect(bluetooth.requestDevice({ acceptAllDevices: true })).rejects.toMatchObject({
        name: 'NotFoundError',
      });
      expect((await bluetooth.requestDevice({ acceptAllDevices: true })).name).toMatch('Tag');
    }),
  );

  test('reaches an outside host as a status, and only the one that it names', () =>
    withRig(TAGS, async (rig) => {
      const { air, hosts } = rig.world;
      const hostNamed = (name: string) =>
        new RawHost({ clock: air.clock, addController: () => hosts.addOutside(name, name) });
      const [named, other] = [hostNamed('named'), hostNamed('other')];
      rig.fault({ on: 'scan', central: 'named', error: 0x0c });
      rig.fault({ on: 'scan', central: 'named', drop: true });
      expect(await other.scan(0)).toHaveLength(3);
      expect(await named.command(Commands.leSetScanEnable, { enable: 1, filterDuplicates: 1 })).toBe(0x0c);
      expect([(await named.scan(0)).length, (await named.scan(0)).length]).toEqual([0, 3]);
    }));

  test('is checked in a file', () => {
    expect(
      tested([{ fault: { on: 'scan' } }, { connect: { device: 'tag-1', fails: 'refused' } }]).status,
    ).toBe(0);
    expect(tested([{ fault: { on: 'scan' } }]).stdout).toContain('No matching scan came');
    expect(tested([{ fault: { on: 'scan', delay: '1s' } }]).stderr).toContain(`"delay" doesn't go with "on"`);
    expect(tested([{ wait: '1s' }], { devices: { tag: { faults: [{ on: 'scan' }] } } }).stderr).toContain(
      "A scan is not the device's",
    );
  });
});

describe('maxLinks', () => {
  test('refuses the link that is one too many, also among attempts that overlap, until another ends', () =>
    withRig(TAGS, async (rig) => {
      const bluetooth = createBluetooth(rig);
      const devices = [];
      for (const name of ['Tag 1', 'Tag 2', 'Tag 3'])
        devices.push(await bluetooth.requestDevice({ filters: [{ name }] }));
      rig.fault({ maxLinks: 2 });
      const outcomes = await Promise.allSettled(devices.map(({ gatt }) => gatt.connect()));
      expect(outcomes.flatMap((each: any) => each.reason?.name ?? [])).toEqual(['NetworkError']);
      const refused = devices.find(({ gatt }) => !gatt.connected)!;
      devices.find(({ gatt }) => gatt.connected)!.gatt.disconnect();
      await rig.advance('1s');
      expect((await refused.gatt.connect()).connected).toBe(true);
    }));

  test('concerns only the central that it names, and ends', () =>
    withRig(TAGS, async (rig) => {
      await (await rig.connect('tag-1', { as: 'full' })).disconnect();
      rig.fault({ maxLinks: 0, central: 'full', for: '1m' });
      await expect(rig.connect('tag-1', { as: 'full' })).rejects.toThrow('as many links as it can');
      await rig.connect('tag-2', { as: 'other' });
      await rig.advance('1m');
      expect((await rig.connect('tag-1', { as: 'full' })).state).toBe('ready');
    }));

  test('refuses a Classic link', () => {
    const devices = { printer: { classic: { services: [{ id: 'port', serial: {} }] } } };
    expect(tested([{ fault: { maxLinks: 0 } }, { open: 'printer' }], { devices }).stdout).toMatch(/0x09/);
    expect(tested([{ open: 'printer' }], { devices }).status).toBe(0);
  });

  test('fails a test that never reaches it', () => {
    expect(tested([{ fault: { maxLinks: 1 } }, { connect: 'tag-1' }])).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('No central wanted more links'),
    });
  });
});

test.each(['@abandonware', '@stoprocent'])("%s's noble meets both", async (scope) => {
  const script = `
    import { installNoble, withRig } from 'bluerig';
    await withRig(${JSON.stringify(TAGS)}, async (rig) => {
      installNoble(rig);
      const { default: noble } = await import('${scope}/noble');
      const found = [];
      noble.on('discover', (each) => found.push(each));
      await new Promise((resolve) => noble.once('stateChange', resolve));
      rig.fault({ on: 'scan' });
      rig.fault({ maxLinks: 1 });
      for (const _ of [1, 2]) {
        noble.startScanning([], false);
        await rig.advance('1s');
        noble.stopScanning();
        await rig.advance('1s');
        console.log(found.length);
      }
      await found[0].connectAsync();
      await found[1].connectAsync().catch(({ message }) => console.log(message));
    });`;
  expect(await node(['a.js'], projectWith({ 'a.js': script }))).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^0\n3\nConnection Limit Exceeded/),
  });
});

test.skipIf(process.platform === 'win32')('BlueZ meets both', async () => {
  const { client, step } = await serveBluez();
  const { call, has, find, connect } = await client();
  await step({ fault: { on: 'scan' } });
  expect(await call(ADAPTER, 'Adapter1.StartDiscovery')).toBe('InProgress');
  await has(ADAPTER, { Discovering: false }, 'Adapter1');
  await find();
  await step({ fault: { maxLinks: 0 } });
  expect(await call(LAMP, 'Device1.Connect')).toBe('Failed');
  await step({ clearFaults: {} });
  await connect();
});
