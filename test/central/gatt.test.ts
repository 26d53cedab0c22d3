import { describe, expect, test } from 'vitest';
import { tamper } from '../support/raw-host.js';
import {
  bytes,
  connected,
  control,
  hex,
  listen,
  open,
  reconnection,
  rigOf,
  SERVICE,
  statesOf,
  uuid,
} from '../support/rigs.js';

describe('the attribute tree', () => {
  test('has included and secondary services, also nested and in a circle', async () => {
    const services = [
      { uuid: SERVICE, includes: [uuid(7), '180f'] },
      { uuid: uuid(7), secondary: true, includes: ['180a', SERVICE] },
      {
        uuid: '180a',
        secondary: true,
        characteristics: [{ uuid: '2a29', properties: ['read'], value: 'Maker' }],
      },
      { uuid: '180f' },
      { uuid: '1805', secondary: true },
    ];
    const { app } = await connected([], { device: { services } });
    const short = ({ name, uuid }) => name ?? uuid.slice(0, 8);
    expect(
      app.services.slice(2).map((service) => [short(service), service.primary, service.includes.map(short)]),
    ).toEqual([
      ['0affff00', true, ['0a000007', 'Battery Service']],
      ['0a000007', false, ['0affff00', 'Device Information']],
      ['Device Information', false, []],
      ['Battery Service', true, []],
    ]);
    expect(hex(await app.characteristic('Device Information/2a29').read())).toBe(hex(Buffer.from('Maker')));
  });

  test('names by 0x2901, decodes by 0x2904, and reads the extended properties', async () => {
    const descriptors = [
      { uuid: '2901', text: 'Outside', writable: true, id: 'description' },
      { uuid: '2904', presentation: { format: 'sint16', exponent: -2, unit: '°C' } },
    ];
    const { app, device } = await connected([
      { properties: ['read', 'write', 'reliableWrite', 'writableAuxiliaries'], hex: '9af7', descriptors },
    ]);
    const outside = app.characteristic('Outside');
    await outside.read();
    expect(outside).toMatchObject({ value: -21.5, unit: '°C' });
    expect(outside.properties).toEqual([
      'read',
      'write',
      'extendedProperties',
      'reliableWrite',
      'writableAuxiliaries',
    ]);

    const name = 'A name that takes a long write';
    await outside.descriptor('2901').write(name);
    expect([device.get('description'), outside.name]).toEqual([name, name]);
    await expect(outside.descriptor('2904').write('x')).rejects.toMatchObject({ attCode: 0x03 });
    expect(() => outside.descriptor('2905')).toThrow('The descriptors are: 2900, 2901, 2904');
  });

  test('Read Multiple joins values, and fails if one is refused', async () => {
    const { app } = await connected([
      { properties: ['read'], hex: '0102' },
      { properties: ['read'], hex: '03' },
      { properties: ['write'] },
    ]);
    expect(hex(await app.readMultiple([uuid(2), app.characteristic(uuid(1))]))).toBe('030102');
    await expect(app.readMultiple([uuid(1), uuid(3)])).rejects.toMatchObject({ attCode: 0x02 });
    await expect(app.readMultiple([uuid(1)])).rejects.toMatchObject({ code: 'invalid-value' });
    await expect(app.readMultiple(Array(12).fill(uuid(1)))).rejects.toMatchObject({ code: 'too-long' });
  });

  test('signed writes count on across connections, and one with the wrong key changes nothing', async () => {
    const rig = await rigOf([{ id: 'it', properties: ['signedWrite'] }], { signingKey: '11'.repeat(16) });
    for (const [value, signingKey, held] of [
      ['01', undefined, '01'],
      ['02', undefined, '02'],
      ['03', '22'.repeat(16), '02'],
    ]) {
      const app = await rig.connect('device', { signingKey });
      await app.characteristic(uuid(1)).write(bytes(value!));
      expect(hex(rig.device().bytes('it'))).toBe(held);
      await expect(app.characteristic(uuid(1)).write(new Uint8Array(9))).rejects.toMatchObject({
        code: 'too-long',
      });
      await app.disconnect();
    }
  });

  test("a signature doesn't stand in for encryption", async () => {
    const { app, device } = await connected([{ id: 'it', properties: ['signedWrite'], encrypted: true }], {
      device: { signingKey: '11'.repeat(16) },
    });
    await app.characteristic(uuid(1)).write(bytes('01'));
    expect(hex(device.bytes('it'))).toBe('');
  });

  test('a write that the device could not refuse aloud is not sent', async () => {
    const { app } = await connected([{ properties: ['read'] }]);
    const write = (mode?) => app.characteristic(uuid(1)).write('a', { mode });
    for (const mode of [undefined, 'command', 'signed'])
      await expect(write(mode)).rejects.toMatchObject({ code: 'read-only' });
    await expect(write('request')).rejects.toMatchObject({ attCode: 0x03 });
    await expect(write('quick')).rejects.toMatchObject({ code: 'invalid-value' });
  });

  test('a broadcast value is advertised once a central switches it on', async () => {
    const { rig, app, device } = await connected([{ id: 'it', properties: ['broadcast'], hex: '01' }]);
    expect(await rig.scan()).toEqual([]);
    await app.characteristic(uuid(1)).descriptor('2903').write(bytes('0100'));
    device.set('it', bytes('07'));
    expect(await rig.scan()).toMatchObject([
      { connectable: false, serviceData: [{ uuid: SERVICE, data: bytes('07') }] },
    ]);
  });
});

describe('scanning', () => {
  const devices = {
    tag: {
      name: 'Tag 1',
      address: 'C4-7F-51-00-00-01',
      addressType: 'random',
      appearance: 0x0200,
      advertising: {
        services: ['00ff', SERVICE],
        txPower: -8,
        manufacturerData: { company: 0x59, hex: '01' },
        serviceData: [{ uuid: '180f', hex: '5a' }],
      },
    },
    slow: { name: 'Tag 2', advertising: { interval: '10s', connectable: false } },
  };

  test('tells all that is advertised', async () => {
    expect(await (await open({ devices })).scan({ name: 'Tag 1' })).toEqual([
      {
        device: 'tag',
        name: 'Tag 1',
        address: 'c4:7f:51:00:00:01',
        addressType: 'random',
        appearance: 0x0200,
        connectable: true,
        rssi: -55,
        txPower: -8,
        services: ['000000ff-0000-1000-8000-00805f9b34fb', SERVICE],
        manufacturerData: { company: 0x59, data: bytes('01') },
        serviceData: [{ uuid: '0000180f-0000-1000-8000-00805f9b34fb', data: bytes('5a') }],
      },
    ]);
  });

  test('a short scan misses a slow advertiser', async () => {
    const rig = await open({ devices });
    await rig.advance('1s');
    const found = async (options) => (await rig.scan(options)).map(({ device }) => device);
    expect(await found({ namePrefix: 'Tag' })).toEqual(['tag']);
    expect(await found({ namePrefix: 'Tag', for: '10s' })).toEqual(['tag', 'slow']);
    expect(await found({ namePrefix: 'ag' })).toEqual([]);
  });

  test('a device with a random address can be connected to and paired with', async () => {
    const app = await (await open({ devices })).connect('tag');
    await app.pair();
    expect(app.encrypted).toBe(true);
  });
});

describe('pairing', () => {
  const SECRET = control('secret', 'uint8', { value: 7, encrypted: true });

  test('starts when the device asks for it, and the bond outlasts reconnections and reboots', async () => {
    const rig = await rigOf([SECRET]);
    const air = listen(rig);
    const app = await rig.connect();
    expect([app.control('secret').value, app.encrypted, app.bonded]).toEqual([7, true, true]);
    const states = statesOf(app);
    rig.fault({ reboot: true });
    await reconnection(rig, app);
    await app.disconnect();
    expect((await rig.connect()).control('secret').value).toBe(7);
    expect(states).toContain('encrypting');
    expect(air(/Pairing Request|Encrypted|Discover services from 0x0001/)).toEqual([
      'Discover services from 0x0001 to 0xffff',
      'Pairing Request',
      'Encrypted',
      'Encrypted',
      'Encrypted',
    ]);
  });

  test('a bond belongs to one central', async () => {
    const rig = await rigOf([control('open', 'uint8')]);
    const first = await rig.connect('device', { as: 'first' });
    await first.pair();
    await first.disconnect();
    expect(await rig.connect('device', { as: 'second' })).toMatchObject({ bonded: false, encrypted: false });
  });

  test('a device that forgot its bonds is paired with again', async () => {
    const { rig, app } = await connected([SECRET]);
    const air = listen(rig);
    rig.fault({ forgetBonds: true });
    rig.fault({ disconnect: 'remote-user' });
    await reconnection(rig, app);
    expect([await app.control('secret').read(), air(/Pairing Request/).length]).toEqual([7, 1]);
  });

  test.each([
    [{ error: 0x09 }, 'att-error', 'repeated attempts'],
    [{ corrupt: true }, 'att-error', 'confirm value failed'],
    [{ drop: true }, 'timeout', 'pairing'],
    [{ disconnect: 'authentication-failure' }, 'disconnected', '0x05'],
  ])('fails with %j, and works the next time', async (effect, code, words) => {
    const { rig, app } = await connected([]);
    rig.fault({ on: 'pairing', ...effect });
    await expect(app.pair()).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
    expect(app.bonded).toBe(false);
    await rig.waitFor(() => app.state === 'ready');
    await app.pair();
    expect(app.bonded).toBe(true);
  });

  test.each([
    ['a wrong confirm value', (pdu) => (pdu[0] === 3 ? Buffer.alloc(17, 3) : undefined)],
    ['a short answer', (pdu) => pdu.subarray(0, 2)],
    ['answers out of order', (pdu) => (pdu[0] === 2 ? Buffer.alloc(17, 4) : undefined)],
  ])('fails on %s', async (_, rewrite) => {
    const { rig, app } = await connected([]);
    tamper(rig, rewrite, 6);
    await expect(app.pair()).rejects.toMatchObject({ code: 'att-error' });
    expect(app.encrypted).toBe(false);
  });
});

describe('a broken device', () => {
  test.each([
    ['lists no service', 0x11, '1106'],
    ['lists services with size 0', 0x11, '1100 0100 0500 0018'],
    ['goes back in its handles', 0x11, '1106 0100 0100 0018'],
    ['puts a value before its declaration', 0x09, '0907 0200 02 0100 002a'],
    ['lists descriptors in an unknown format', 0x05, '0503 0900 0229'],
    ['answers something else', 0x11, '13'],
  ])('that %s fails the connection', async (_, opcode, answer) => {
    const rig = await rigOf([]);
    tamper(rig, (pdu) => (pdu[0] === opcode ? bytes(answer) : undefined));
    await expect(rig.connect()).rejects.toMatchObject({
      code: 'att-error',
      message: expect.stringContaining('malformed'),
    });
  });

  test('that echoes a part wrongly gets the long write cancelled', async () => {
    const { rig, app, device } = await connected([control('it', 'text', { value: 'old' })]);
    let broken = true;
    tamper(rig, (pdu) =>
      broken && pdu[0] === 0x17 && pdu[3] > 0
        ? Buffer.concat([pdu.subarray(0, -1), Buffer.of(0)])
        : undefined,
    );
    await expect(app.control('it').write('a'.repeat(40))).rejects.toMatchObject({ code: 'att-error' });
    expect(device.get('it')).toBe('old');
    broken = false;
    await app.control('it').write('b'.repeat(30));
    expect(device.get('it')).toBe('b'.repeat(30));
  });

  test('that says a value is not long has sent all of it', async () => {
    const { rig, app } = await connected([control('it', 'text', { value: 'x'.repeat(22) })]);
    rig.fault({ on: 'read', skip: 1, error: 0x0b });
    expect(await app.control('it').read()).toHaveLength(22);
  });

  test('that sends requests of its own gets answers', async () => {
    const { rig, app } = await connected([control('it', 'uint8', { value: 7 })]);
    const air = listen(rig);
    tamper(rig, (pdu) =>
      pdu[0] === 0x0b ? [bytes('02 f700'), bytes('3e 0100'), bytes('52 0100'), pdu] : undefined,
    );
    expect(await app.control('it').read()).toBe(7);
    await rig.advance('1s');
    expect(air(/MTU response|error/)).toEqual(['MTU response 517', 'ATT error 0x06 (request not supported)']);
  });
});
