// What the probes of real BlueZ can't show: the rig's own faults, and what is left out.
import dbus from 'dbus-next';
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

  test('lets a command pass a request that waits, and a read pass a pairing', async () => {
    const { client, step } = await serveBluez();
    const { connect, call, agent } = await client();
    const asked = await agent();
    await connect();
    void call(LAMP, 'Device1.Pair');
    await eventually(() => expect(asked).toEqual(['RequestPasskey']));
    const read = () => call(LEVEL, 'GattCharacteristic1.ReadValue', 'a{sv}', {});
    expect([await read(), asked]).toEqual(['28', ['RequestPasskey']]);
    await step({ fault: { on: 'read', id: 'level', drop: true } });
    void read();
    await call(LEVEL, 'GattCharacteristic1.WriteValue', 'aya{sv}', Buffer.of(5), {
      type: new dbus.Variant('s', 'command'),
    });
    await step({ expectWrite: { id: 'level', value: 5 } });
  });

  test('keeps the bonds of two devices apart, until a stray CancelPairing', async () => {
    const secret = [
      { uuid: 'fff0', characteristics: [{ uuid: 'fff1', properties: ['read'], hex: '2a', encrypted: true }] },
    ];
    const devices = {
      a: { name: 'Desk Lamp', address: 'C4:7F:51:00:00:01' },
      b: { address: 'C4:7F:51:00:00:02', services: secret },
    };
    const { client, tells } = await serveBluez(
      `${folderWith({ 'two.json': JSON.stringify({ devices }) })}/two.json`,
    );
    const { find, call, agent, has } = await client();
    const [asked, other] = [await agent(), LAMP.replace(/1$/, '2')];
    await find();
    await has(other, {});
    await call(ADAPTER, 'Adapter1.StopDiscovery');
    for (const [path, member] of [
      [LAMP, 'Connect'],
      [LAMP, 'Disconnect'],
      [other, 'Pair'],
      [other, 'Disconnect'],
      [LAMP, 'Connect'],
      [other, 'Connect'],
    ])
      expect(await call(path, `Device1.${member}`)).toBeUndefined();
    expect([
      await call(`${other}/service000c/char000d`, 'GattCharacteristic1.ReadValue', 'a{sv}', {}),
      asked,
    ]).toEqual(['2a', []]);
    expect(await call(other, 'Device1.CancelPairing')).toBe('DoesNotExist');
    await tells("deletes the bond's key");
    await has(other, { Connected: false });
  });

  test('sends several commands in one connection event, and tells of those that a lost link takes', async () => {
    const { client, step, tells } = await serveBluez();
    const { connect, call } = await client();
    await connect();
    const burst = async (last: number) => {
      for (let left = 1000; left > 0; left--)
        await call(LEVEL, 'GattCharacteristic1.WriteValue', 'aya{sv}', Buffer.of(left === 1 ? last : 0), {
          type: new dbus.Variant('s', 'command'),
        });
    };
    await burst(7);
    await step({ expectDevice: { id: 'level', value: 7, within: '10s' } });
    await step({ fault: { range: 'out' } });
    await burst(8);
    await tells('still queued when the link ended');
    expect(await call(LEVEL, 'GattCharacteristic1.ReadValue', 'a{sv}', {})).toBe('Failed');
  });

  test('tells of a fault that its own read took', async () => {
    const { client, step, tells, output } = await serveBluez();
    await step({ fault: { on: 'read', error: 0x80 } });
    await (await client()).connect();
    await tells('aim it with "id"');
    expect(output.stderr).toContain('own read of 0x2a00');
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
