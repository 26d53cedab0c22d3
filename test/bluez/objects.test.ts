// What the probes of real BlueZ can't show: the rig's own faults, and what is left out.
import { describe, expect, test } from 'vitest';
import { ADAPTER, LAMP, serveBluez } from '../support/bluez.js';
import { eventually } from '../support/console.js';
import { folderWith } from '../support/files.js';

const LEVEL = `${LAMP}/service000c/char000d`;

describe.skipIf(process.platform === 'win32')('BlueZ', () => {
  test('refuses what it leaves out, and says so', async () => {
    const { client, tells } = await serveBluez();
    const { connect, call } = await client();
    await connect();
    const calls: [string, string, string, ...any[]][] = [
      [ADAPTER, 'GattManager1.RegisterApplication', 'oa{sv}', '/', {}],
      [ADAPTER, 'LEAdvertisingManager1.RegisterAdvertisement', 'oa{sv}', '/', {}],
      ['/org/bluez', 'ProfileManager1.RegisterProfile', 'osa{sv}', '/', '1101', {}],
      [LAMP, 'Device1.ConnectProfile', 's', '1101'],
      [LEVEL, 'GattCharacteristic1.AcquireNotify', 'a{sv}', {}],
      [LEVEL, 'GattCharacteristic1.AcquireWrite', 'a{sv}', {}],
    ];
    for (const each of calls) {
      expect(await call(...each)).toBe('NotSupported');
      await tells(each[1].split('.')[1]);
    }
  });

  test('loses its links and scans to an adapter fault, and a client can switch it on', async () => {
    const { client, step } = await serveBluez();
    const { connect, call, has, set } = await client();
    await connect();
    await step({ fault: { adapter: 'off' } });
    await has(ADAPTER, { Powered: false, Discovering: false }, 'Adapter1');
    await has(LAMP, { Connected: false });
    expect(await call(ADAPTER, 'Adapter1.StartDiscovery')).toBe('NotReady');
    await set(ADAPTER, 'Adapter1', 'Powered', true);
    await connect();
    expect(await call(LEVEL, 'GattCharacteristic1.ReadValue', 'a{sv}', {})).toBe('28');
  });

  test('forgets its devices when the rig restarts, and a scan goes on', async () => {
    const { client, post } = await serveBluez();
    const { connect, has, signals, call } = await client("member='InterfacesRemoved'");
    await connect();
    await post('restart');
    await has(LAMP, { Connected: false, ServicesResolved: false });
    expect(signals.map(({ body }) => body[0])).toEqual(expect.arrayContaining([LEVEL, LAMP]));
    expect(await call(LAMP, 'Device1.Connect')).toBeUndefined();
  });

  test('signals advertising data as it changes, and drops a device that has gone', async () => {
    const beacon = `
      version: 1
      devices:
        lamp:
          address: C4:7F:51:00:00:01
          state: { count: 1 }
          advertising: { manufacturerData: { company: 0xffff, hex: uint8(count) } }
          behavior: [{ every: 1s, set: { count: count + 1 } }]`;
    const { client, step } = await serveBluez(`${folderWith({ 'beacon.yaml': beacon })}/beacon.yaml`);
    const { call, signals, properties } = await client(`path='${LAMP}'`);
    await call(ADAPTER, 'Adapter1.StartDiscovery');
    await eventually(() =>
      expect(
        new Set(signals.flatMap(({ body }) => body[1].ManufacturerData?.[0xffff] ?? [])).size,
      ).toBeGreaterThan(1),
    );
    await step({ fault: { range: 'out' } });
    await eventually(async () => expect(await properties(LAMP)).toBeUndefined());
  });

  test('notifies while any client wants it', async () => {
    const { client, step } = await serveBluez();
    const [first, second] = [await client(), await client()];
    await first.connect();
    for (const { call } of [first, second]) await call(LEVEL, 'GattCharacteristic1.StartNotify');
    first.bus.disconnect();
    await second.has(ADAPTER, { Discovering: false }, 'Adapter1');
    await step({ set: { id: 'level', value: 9 } });
    await second.has(LEVEL, { Value: '09' }, 'GattCharacteristic1');
    expect(await second.properties(LEVEL, 'GattCharacteristic1')).toMatchObject({ Notifying: true });
    second.bus.disconnect();
    await step({ expectDevice: { id: 'level', subscribers: 0, within: '1m' } });
  });

  test("closes an agent's prompt when the pairing is cancelled or the link is lost", async () => {
    const { client, step } = await serveBluez();
    const { connect, call, agent, has } = await client();
    const asked = await agent();
    await connect();
    for (const end of [
      () => call(LAMP, 'Device1.CancelPairing'),
      () => step({ fault: { disconnect: 'remote-user' } }),
    ]) {
      await step({ wait: '3s' });
      const pairing = call(LAMP, 'Device1.Pair');
      await eventually(() => expect(asked).toEqual(['RequestPasskey']));
      expect(await call(LAMP, 'Device1.Pair')).toBe('InProgress');
      await end();
      expect(await pairing).toBe('AuthenticationCanceled');
      await has(LAMP, { Paired: false });
      expect(asked.splice(0)).toEqual(['RequestPasskey', 'Cancel']);
    }
  });

  test('does not connect to a blocked device', async () => {
    const { client, step } = await serveBluez();
    const { connect, call, set } = await client();
    await connect();
    await set(LAMP, 'Device1', 'Blocked', true);
    await step({ expectDevice: { centrals: 0, within: '1m' } });
    expect(await call(LAMP, 'Device1.Connect')).toBe('Failed');
  });
});
