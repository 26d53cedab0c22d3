import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import {
  connected,
  control,
  listen,
  open,
  reconnection,
  rigOf,
  scenarioOf,
  serviceOf,
  statesOf,
  uuid,
} from '../support/rigs.js';

const LEVEL = control('level', 'uint8', { value: 7 });

describe('the state machine', () => {
  test('goes through each stage, on the first connection and on a later one', async () => {
    const { rig, app } = await connected([LEVEL], { mtu: 100 });
    const states = statesOf(app);
    rig.fault({ disconnect: 'remote-user' });
    await reconnection(rig, app);
    await app.disconnect();
    expect(states.join(' ')).toBe(
      'reconnecting scanning connecting negotiatingMtu discovering readingDescriptors subscribing readingValues ready disconnecting disconnected',
    );
  });

  test('backs off up to 8 s, and never gives up once it has been ready', async () => {
    const { rig, app } = await connected([LEVEL]);
    const pauses: number[] = [];
    let since = 0;
    app.on('state', (state) =>
      state === 'reconnecting'
        ? (since = rig.now)
        : state === 'scanning' && pauses.push(Math.round(rig.now - since)),
    );
    rig.fault({ power: 'off', for: '5h' });
    await reconnection(rig, app, '6h');
    expect(pauses.slice(0, 8)).toEqual([250, 500, 1000, 2000, 4000, 8000, 8000, 8000]);
  });

  test('subscribes again exactly once, keeps its controls, and marks old GATT objects invalid', async () => {
    const { rig, app, device } = await connected([LEVEL, { id: 'raw', properties: ['notify'] }]);
    const [level, old, service] = [app.control('level'), app.characteristic(uuid(2)), app.services[2]];
    await old.subscribe();
    const [air, seen] = [listen(rig), [] as unknown[]];
    level.on('change', (value) => seen.push(value));

    rig.fault({ disconnect: 'remote-user' });
    await reconnection(rig, app);
    device.set('level', 8);
    await rig.advance('1s');
    expect(air(/Subscribe to notif/)).toEqual([
      'Subscribe to notifications of level',
      'Subscribe to notifications of raw',
    ]);
    expect([seen, app.control('level') === level]).toEqual([[8], true]);
    expect([old.valid, old.descriptors[0].valid, service.valid, app.characteristic(uuid(2)).valid]).toEqual([
      false,
      false,
      false,
      true,
    ]);
    await expect(old.read()).rejects.toMatchObject({
      code: 'disconnected',
      message: expect.stringContaining('Look it up again'),
    });
  });

  test('every waiting operation fails when the link goes', async () => {
    const { rig, app } = await connected([LEVEL]);
    rig.fault({ on: 'read', disconnect: 'remote-user' });
    const results = await Promise.allSettled([
      app.control('level').read(),
      app.control('level').write(1),
      app.readRssi(),
      app.refresh(),
    ]);
    expect(results.map((result: any) => result.reason?.code)).toEqual(Array(4).fill('disconnected'));
  });

  test.each([
    'reconnecting',
    'scanning',
    'connecting',
    'negotiatingMtu',
    'discovering',
    'readingDescriptors',
    'subscribing',
    'readingValues',
  ])('can be told to disconnect while %s', async (stage) => {
    const { rig, app, device } = await connected([LEVEL], { mtu: 100 });
    rig.fault({ disconnect: 'remote-user' });
    await rig.waitFor(() => app.state === stage);
    await app.disconnect();
    await rig.advance('1s');
    expect([app.state, device.centrals, rig.world.clock.pendingEvents]).toEqual(['disconnected', [], 0]);
    expect((await rig.connect()).central).toBe(app.central);
  });
});

describe('while connecting', () => {
  test.each([
    { on: 'connect', disconnect: 'failed-to-establish' },
    { on: 'connect', disconnect: 'remote-user' },
    { on: 'connect', drop: true },
    { on: 'connect', corrupt: true },
    { on: 'connect', delay: '10s' },
    { on: 'mtu', disconnect: 'supervision-timeout' },
    { on: 'discovery', disconnect: 0x22, skip: 3 },
    { on: 'discovery', delay: '29s', times: 3 },
    { on: 'descriptor', disconnect: 'remote-user' },
    { on: 'subscribe', disconnect: 'remote-user' },
  ])('the app gets past %j', async (options) => {
    const rig = await rigOf([LEVEL]);
    const fault = rig.fault(options);
    expect((await rig.connect('device', { mtu: 100 })).control('level').value).toBe(7);
    expect(fault.fired).toBe(options.times ?? 1);
  });

  test.each([
    [{ on: 'connect', disconnect: 'failed-to-establish', times: 5 }, 'disconnected', '0x3e'],
    [{ on: 'mtu', drop: true }, 'timeout', 'Exchange MTU'],
    [{ on: 'discovery', error: 0x0e }, 'att-error', 'unlikely error'],
    [{ on: 'discovery', corrupt: true }, 'att-error', 'malformed'],
    [{ power: 'off' }, 'timeout', 'was not heard within 30s'],
    [{ adapter: 'off' }, 'timeout', 'adapter is off'],
  ])('%j fails it, and the next attempt works', async (options, code, words) => {
    const rig = await rigOf([LEVEL]);
    rig.fault(options);
    await expect(rig.connect('device', { mtu: 100 })).rejects.toMatchObject({
      code,
      message: expect.stringContaining(words),
    });
    rig.clearFaults();
    expect((await rig.connect()).state).toBe('ready');
  });

  test('a refused MTU exchange leaves 23, with a warning', async () => {
    const { rig, app } = await connected([LEVEL], {
      mtu: 517,
      device: { faults: [{ on: 'mtu', error: 0x06 }] },
    });
    expect([app.mtu, rig.warnings]).toEqual([23, [expect.stringContaining('The MTU stays 23')]]);
  });

  test('a subscription that is refused is reported, and one that is ignored brings no updates', async () => {
    const faults = [
      { on: 'subscribe', id: 'a', error: 0xfd },
      { on: 'subscribe', id: 'b', ignore: true },
    ];
    const { app, device } = await connected([control('a', 'uint8'), control('b', 'uint8')], {
      device: { faults },
    });
    expect([app.control('a').error, app.control('b').error]).toEqual([
      expect.stringContaining('0xfd'),
      undefined,
    ]);
    expect([device.subscribers('a'), device.subscribers('b')]).toEqual([[], []]);
    await app.characteristic(uuid(1)).subscribe();
    expect(app.control('a').error).toBeUndefined();
  });
});

describe('on operations', () => {
  test('skip, times and id choose which ones', async () => {
    const { rig, app } = await connected([LEVEL, control('other', 'uint8')]);
    rig.fault({ on: 'write', id: 'level', error: 0x80, skip: 1, times: 2 });
    const results = await Promise.allSettled(
      ['other', 'level', 'other', 'level', 'level', 'level'].map((name) => app.control(name).write(1)),
    );
    expect(results.map(({ status }) => status[0]).join('')).toBe('fffrrf');
  });

  test('a chance strikes the same ones for the same seed', async () => {
    const run = async (seed) => {
      const rig = await rigOf([LEVEL], {}, { seed });
      const app = await rig.connect();
      rig.fault({ on: 'read', error: 0x80, chance: 0.5 });
      return (await Promise.allSettled(Array.from({ length: 40 }, () => app.control('level').read())))
        .map(({ status }) => status[0])
        .join('');
    };
    expect(await run(1)).toBe(await run(1));
    expect(await run(1)).not.toBe(await run(2));
    expect(await run(1)).toMatch(/fr.*rf/);
  });

  test('a write is acknowledged but ignored', async () => {
    const { rig, app, device } = await connected([LEVEL]);
    rig.fault({ on: 'write', ignore: true });
    await app.control('level').write(9);
    expect([app.control('level').value, device.get('level'), await app.control('level').read()]).toEqual([
      9, 7, 7,
    ]);
  });

  test.each(['read', 'write', 'notify'])('a corrupted %s has one bit flipped', async (on) => {
    const { rig, app, device } = await connected([LEVEL]);
    rig.fault({ on, corrupt: true });
    if (on === 'notify') device.set('level', 7);
    else await app.control('level')[on](7);
    await rig.advance('1s');
    expect([1, 2, 4, 8, 16, 32, 64, 128]).toContain(app.control('level').value ^ device.get('level'));
  });

  test('a dropped notification is gone, and a delayed one keeps its place', async () => {
    const { rig, app, device } = await connected([LEVEL]);
    const seen: unknown[] = [];
    app.control('level').on('change', (value) => seen.push(value));
    rig.fault({ on: 'notify', drop: true });
    rig.fault({ on: 'notify', delay: '5s' });
    for (const value of [1, 2, 3]) device.set('level', value);
    await rig.advance('4.9s');
    expect(seen).toEqual([]);
    await rig.advance('1s');
    expect(seen).toEqual([2, 3]);
  });

  test('a wrong name is refused at once', async () => {
    const rig = await rigOf([LEVEL]);
    expect(() => rig.fault({ on: 'read', id: 'levle', drop: true, after: '1h' })).toThrow(
      'Did you mean "level"?',
    );
    expect(() => rig.fault({ central: 'nobody', range: 'out' })).toThrow('no central "nobody"');
    expect(() => rig.fault({ firmware: 'v9' })).toThrow('no firmware "v9"');
    expect(() => rig.fault({ on: 'read', eror: 1 })).toThrow('Did you mean "error"?');
  });
});

describe('a fault is not lost', () => {
  test('on the attempt that only leads to pairing', async () => {
    const { rig, app, device } = await connected([{ ...LEVEL, encrypted: ['write'] }]);
    rig.fault({ on: 'write', ignore: true });
    await app.control('level').write(9);
    expect([app.encrypted, device.get('level')]).toEqual([true, 7]);
  });

  test('on another phone than the one that is used', async () => {
    const rig = await rigOf([LEVEL]);
    const off = rig.fault({ adapter: 'off' });
    expect(off.fired).toBe(0);
    await expect(rig.connect('device', { as: 'phone' })).rejects.toThrow('adapter is off');
    expect([await rig.scan(), off.fired]).toEqual([[], 1]);
    rig.fault({ adapter: 'on' });
    expect(await rig.scan()).toHaveLength(1);
  });

  test('on a central that connects later', async () => {
    const rig = await rigOf([LEVEL]);
    rig.fault({ on: 'read', central: 'later', error: 0x80 });
    expect((await rig.connect('device', { as: 'later' })).control('level').error).toContain('0x80');
  });

  test('when it corrupts a long write, whose echo reveals it', async () => {
    const { rig, app, device } = await connected([control('it', 'text', { value: 'old' })]);
    rig.fault({ on: 'write', corrupt: true });
    await expect(app.characteristic(uuid(1)).write('abc', { mode: 'reliable' })).rejects.toMatchObject({
      code: 'att-error',
    });
    expect(device.get('it')).toBe('old');
  });

  test('when it drops an indication: the device ends the link after 30 s', async () => {
    const { rig, app, device } = await connected([{ ...LEVEL, properties: ['read', 'indicate'] }]);
    rig.fault({ on: 'notify', drop: true });
    device.set('level', 8);
    await rig.advance('29s');
    expect([app.state, app.control('level').value]).toEqual(['ready', 7]);
    await reconnection(rig, app, '2s');
    expect(app.control('level').value).toBe(8);
  });
});

describe('on a device or link', () => {
  test('a reboot is noticed at the supervision timeout, and resets all but what is persistent', async () => {
    const { rig, app } = await connected([LEVEL, control('kept', 'uint8')], {
      device: { persistent: ['kept'] },
    });
    for (const name of ['level', 'kept']) await app.control(name).write(9);
    const startedAt = rig.now;
    rig.fault({ reboot: true });
    await rig.waitFor(() => app.state === 'reconnecting');
    expect([rig.now - startedAt, app.error?.message]).toEqual([
      5000,
      expect.stringContaining('supervision-timeout'),
    ]);
    await rig.waitFor(() => app.state === 'ready');
    expect([app.control('level').value, app.control('kept').value]).toEqual([7, 9]);
  });

  test('out of range for a moment only delays; for longer, the link is lost', async () => {
    const { rig, app } = await connected([LEVEL]);
    const states = statesOf(app);
    rig.fault({ range: 'out', for: '3s' });
    await app.control('level').write(1);
    expect(states).toEqual([]);
    rig.fault({ range: 'out' });
    await expect(app.control('level').write(2)).rejects.toMatchObject({ code: 'disconnected' });
    rig.fault({ range: 'in' });
    await reconnection(rig, app);
    expect(app.control('level').value).toBe(1);
  });

  test('packet loss delays, and loses nothing', async () => {
    const { rig, app, device } = await connected([LEVEL]);
    const written: unknown[] = [];
    device.onWrite('level', (value) => written.push(value));
    const timed = async () => {
      const startedAt = rig.now;
      for (let value = 0; value < 50; value++) await app.control('level').write(value);
      return rig.now - startedAt;
    };
    const clear = await timed();
    rig.fault({ loss: 0.6 });
    expect(await timed()).toBeGreaterThan(clear * 1.5);
    expect(written.slice(50)).toEqual(written.slice(0, 50));
  });

  test('the latest RSSI that lasts holds', async () => {
    const { rig, app } = await connected([LEVEL]);
    rig.fault({ rssi: -70 });
    rig.fault({ rssi: -90, after: '1s', for: '1s' });
    const readings: number[] = [];
    for (const _ of [1, 2, 3]) {
      readings.push(await app.readRssi());
      await rig.advance('1s');
    }
    expect(readings).toEqual([-70, -90, -70]);
  });

  test("a device that doesn't advertise again is back after a reboot", async () => {
    const { rig, app } = await connected([LEVEL]);
    const silence = rig.fault({ readvertise: false });
    expect(silence.fired).toBe(0);
    await app.disconnect();
    await expect(rig.connect()).rejects.toMatchObject({ code: 'timeout' });
    rig.fault({ reboot: true });
    expect([(await rig.connect()).state, silence.fired]).toEqual(['ready', 1]);
  });

  test.each(['10s', undefined])('the adapter is switched off for %s', async (time) => {
    const { rig, app, device } = await connected([LEVEL]);
    const off = rig.fault({ adapter: 'off', for: time });
    if (!time) off.cancel();
    await rig.advance(0);
    expect([app.state, device.centrals]).toEqual(['reconnecting', []]);
    await reconnection(rig, app);
    expect(await app.control('level').read()).toBe(7);
  });

  test.each([true, false])(
    'a firmware update with Service Changed is followed (reboot: %s)',
    async (reboot) => {
      const firmware = {
        v2: {
          services: [
            serviceOf([
              { ...control('new', 'uint8'), uuid: uuid(9) },
              { ...LEVEL, uuid: uuid(1) },
            ]),
          ],
        },
      };
      const { rig, app } = await connected([LEVEL, control('old', 'uint8')], { device: { firmware } });
      const [level, old] = [app.control('level'), app.control('old')];
      await app.pair();
      rig.fault({ firmware: 'v2', reboot });
      await reconnection(rig, app);
      await level.write(9);
      expect([app.control('new').value, rig.device().get('level')]).toEqual([0, 9]);
      await expect(old.read()).rejects.toMatchObject({ code: 'not-found' });
    },
  );

  test('without Service Changed, a stale cache writes to the wrong characteristic', async () => {
    const twin = (id, number) => ({ ...control(id, 'uint8'), uuid: uuid(number) });
    const firmware = { v2: { services: [serviceOf([twin('b', 2), twin('a', 1)])] } };
    const { rig, app, device } = await connected([twin('a', 1), twin('b', 2)], { device: { firmware } });
    await app.pair();
    rig.fault({ firmware: 'v2', serviceChanged: false });
    await reconnection(rig, app);
    await app.characteristic(uuid(1)).write(Uint8Array.of(5));
    expect([device.get('a'), device.get('b')]).toEqual([0, 5]);
    await app.clearCache();
    await app.characteristic(uuid(1)).write(Uint8Array.of(6));
    expect([device.get('a'), device.get('b')]).toEqual([6, 5]);
  });
});

describe('many at once', () => {
  test('each central has its own MTU, subscriptions and faults', async () => {
    const rig = await rigOf([control('note', 'text')], { maxCentrals: 3 });
    const apps = await Promise.all(
      [23, 40, 517].map((mtu) => rig.connect('device', { mtu, as: `at ${mtu}` })),
    );
    await apps[2].characteristic(uuid(1)).unsubscribe();
    rig.device().set('note', 'x'.repeat(100));
    await rig.advance('1s');
    expect(apps.map((app) => app.control('note').value.length)).toEqual([20, 37, 0]);
    await expect(rig.connect()).rejects.toThrow('maxCentrals');

    rig.fault({ on: 'read', central: 'at 40', error: 0x80 });
    rig.fault({ central: 'at 23', disconnect: 'remote-user' });
    const reads = await Promise.allSettled(apps.map((app) => app.control('note').read()));
    expect(reads.map((read: any) => read.reason?.code)).toEqual(['disconnected', 'att-error', undefined]);
  });

  test('fifty devices share the air', async () => {
    const ids = Array.from({ length: 50 }, (_, index) => `d${index}`);
    const deviceAt = (value) => scenarioOf([control('number', 'uint8', { value })]).devices.device;
    const rig = await open({ devices: Object.fromEntries(ids.map((id, index) => [id, deviceAt(index)])) });
    expect(await rig.scan()).toHaveLength(50);
    const apps = await Promise.all(ids.map((id) => rig.connect(id)));
    expect(apps.map((app) => ids[Number(app.control('number').value)])).toEqual(ids);
  });
});

test('a link can be ended the moment that noble has it', async () => {
  const rig = await rigOf([LEVEL]);
  const noble = rig.noble();
  await once(noble, 'stateChange');
  await noble.startScanningAsync();
  const [peripheral] = await once(noble, 'discover');
  await peripheral.connectAsync();
  expect(rig.device().centrals).toHaveLength(1);
  const fault = rig.fault({ disconnect: 'remote-user' });
  await rig.advance('1s');
  expect([fault.fired, peripheral.state, rig.device().centrals]).toEqual([1, 'disconnected', []]);
  await peripheral.connectAsync();
});

test.each([
  [{ disconnect: 'remote-user' }, 'There was no link to end.'],
  [{ forgetBonds: true }, 'The device had no bonds.'],
] as const)('%o warns when it finds nothing to strike', async (options, reason) => {
  const rig = await rigOf([LEVEL]);
  expect(rig.fault(options).fired).toBe(0);
  expect(rig.warnings).toEqual([`A fault did nothing. ${reason}`]);
});
