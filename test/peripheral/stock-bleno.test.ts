// Each way in which stock bleno goes wrong, shown on stock bleno and then mended in our peripheral.
import { expect, test } from 'vitest';
import { signature } from '../../src/bluetooth/signing.js';
import { Air } from '../../src/sim/air.js';
import { loadBleno } from '../../src/sim/stacks/bleno.js';
import { hostOn, RawHost } from '../support/raw-host.js';
import { hex, open } from '../support/rigs.js';

const le16 = (value: number) => hex(Uint8Array.of(value, value >> 8));

/** Both have service aaaa with characteristic bbbb, whose value is 0x2a. */
async function stockDevice(properties, { name = 'stock', descriptors = [] } = {}) {
  const air = new Air(1);
  const host = hostOn(air, 'stock');
  const { bleno } = loadBleno(host) as any;
  const state = { written: [] as string[], update: undefined as any, advertising: 'pending' };
  const characteristic = new bleno.Characteristic({
    uuid: 'bbbb',
    properties,
    descriptors: descriptors.map((uuid) => new bleno.Descriptor({ uuid, value: 'a' })),
    onReadRequest: (_offset, answer) => answer(0, Buffer.of(0x2a)),
    onWriteRequest: (data, _offset, _quiet, answer) => answer(state.written.push(hex(data)!) && 0),
    onSubscribe: (_size, update) => (state.update = update),
  });
  const publish = () =>
    bleno.setServices([new bleno.PrimaryService({ uuid: 'aaaa', characteristics: [characteristic] })]);
  bleno.once('stateChange', () => {
    publish();
    bleno.startAdvertising(name, [], () => (state.advertising = 'started'));
  });
  await air.clock.advance(0);
  return { air, address: host.port.publicAddress, state, publish, value: le16(12), cccd: le16(13) };
}

async function ourDevice(properties, { characteristic = {}, ...device }: any = {}) {
  const characteristics = [{ id: 'it', uuid: 'bbbb', properties, hex: '2a', ...characteristic }];
  const rig = await open({
    devices: { device: { databaseHash: false, services: [{ uuid: 'aaaa', characteristics }], ...device } },
  });
  return {
    air: rig.world.air,
    address: rig.device().address,
    rig,
    device: rig.device(),
    value: le16(12),
    cccd: le16(13),
  };
}

async function withClient<T extends { air; address }>(pending: Promise<T>) {
  const device = await pending;
  const client = new RawHost(device.air);
  expect(await client.connect(device.address)).toBe(true);
  return { ...device, client, ask: (digits: string, channel?) => client.ask(digits, channel) };
}

const both = (properties, ours = {}) =>
  Promise.all([withClient(stockDevice(properties)), withClient(ourDevice(properties, ours))]);

test('the MTU goes past 256', async () => {
  const [stock, ours] = await both(['read']);
  expect(await stock.ask('02 0502')).toBe(`03${le16(256)}`);
  expect(await ours.ask('02 0502')).toBe(`03${le16(517)}`);
});

test('a packet is longer than the MTU', async () => {
  const [stock, ours] = await both(['write']);
  expect(await stock.ask(`12 ${stock.value} ${'01'.repeat(21)}`)).toBe('13');
  expect(await ours.ask(`12 ${ours.value} ${'01'.repeat(21)}`)).toBe(`0112${ours.value}04`);
  expect(hex(ours.device.bytes('it'))).toBe('2a');
});

test('a second central connects', async () => {
  const [stock, ours] = await both(['read'], { maxCentrals: 2 });
  expect(await new RawHost(stock.air, 'second').connect(stock.address)).toBe(false);

  const second = new RawHost(ours.air, 'second');
  expect(await second.connect(ours.address)).toBe(true);
  expect(await new RawHost(ours.air, 'third').connect(ours.address)).toBe(false);
  await ours.client.disconnect();
  expect(await second.ask(`0a ${ours.value}`)).toBe('0b2a');
});

test('a device stays silent after a disconnection', async () => {
  const [stock, ours] = await both(['read']);
  ours.rig.fault({ readvertise: false });
  for (const { client } of [stock, ours]) await client.disconnect();
  expect(await stock.client.scan(0)).toHaveLength(1);
  expect(await ours.client.scan(0)).toHaveLength(0);
});

test('an indication waits for the last confirmation', async () => {
  const [stock, ours] = await both(['indicate']);
  for (const { ask, cccd } of [stock, ours]) await ask(`12 ${cccd} 0200`);
  expect(
    await stock.client.hear(() => [1, 2].forEach((byte) => stock.state.update(Buffer.of(byte)))),
  ).toHaveLength(2);
  expect(
    await ours.client.hear(() => [1, 2].forEach((byte) => ours.device.set('it', Buffer.of(byte)))),
  ).toEqual([`1d${ours.value}01`]);
  expect(await ours.ask('1e')).toBe(`1d${ours.value}02`);
});

test('the client chose indicate where both are offered', async () => {
  const [stock, ours] = await both(['notify', 'indicate']);
  for (const { ask, cccd } of [stock, ours]) await ask(`12 ${cccd} 0200`);
  expect(await stock.client.hear(() => stock.state.update(Buffer.of(1)))).toEqual([`1b${stock.value}01`]);
  expect(await ours.client.hear(() => ours.device.set('it', Buffer.of(1)))).toEqual([`1d${ours.value}01`]);
});

test("Read By Type asks for a value that isn't readable", async () => {
  const [stock, ours] = await both(['write']);
  expect(await stock.ask('08 0100 ffff bbbb')).toBe(`0903${stock.value}2a`);
  expect(await ours.ask('08 0100 ffff bbbb')).toMatch(/^0108....02$/);
});

test('an ATT packet is truncated', async () => {
  const [stock, ours] = await both(['read', 'write']);
  await expect(stock.ask('0a 0c')).rejects.toThrow(RangeError);
  for (const request of [
    '02 17',
    '04 0100',
    '06 0100 ffff 00',
    '08 0100 ffff 03',
    '0a 0c',
    '0c 0c00 00',
    '0e 0c00',
    '10 01',
    '12 0c',
    '16 0c00',
    '18',
  ]) {
    expect(await ours.ask(request)).toMatch(new RegExp(`^01${request.slice(0, 2)}....04$`));
  }
});

test('an ATT command is unknown', async () => {
  const [stock, ours] = await both(['read']);
  expect(await stock.ask('7e 0000')).toBe('017e000006');
  expect(await ours.ask('7e 0000')).toBe('');
  expect(await ours.ask('3e 0000')).toBe('013e000006');
});

test('Read Multiple', async () => {
  const [stock, ours] = await both(['read']);
  expect(await stock.ask(`0e ${stock.value} 0500`)).toBe('010e000006');
  expect(await ours.ask(`0e ${ours.value} 0500`)).toBe('0f2a0000');
});

test('a signed write', async () => {
  const signingKey = '11'.repeat(16);
  const [stock, ours] = await both(['write'], {
    signingKey,
    characteristic: { properties: ['signedWrite'] },
  });
  const signed = (value, counter) => {
    const message = `d2${ours.value}${value}`;
    return message + hex(signature(Buffer.from(signingKey, 'hex'), Buffer.from(message, 'hex'), counter));
  };
  await stock.ask(signed('07', 0));
  expect(stock.state.written).toEqual([]);

  const held = async (pdu) => (await ours.ask(pdu)) + hex(ours.device.bytes('it'));
  expect(await held(signed('07', 5))).toBe('07');
  expect(await held(signed('08', 5))).toBe('07');
  expect(await held(signed('08', 6).replace(`${ours.value}08`, `${ours.value}09`))).toBe('07');
  expect(await held(signed('08', 6))).toBe('08');
});

test('a descriptor is writable', async () => {
  const stock = await withClient(stockDevice(['read'], { descriptors: ['2901'] }));
  const ours = await withClient(
    ourDevice(['read'], { characteristic: { descriptors: [{ uuid: '2901', text: 'a', writable: true }] } }),
  );
  expect(await stock.ask('12 0d00 626364')).toBe('01120d0003');
  expect([await ours.ask('12 0d00 626364'), await ours.ask('0a 0d00')]).toEqual(['13', '0b626364']);
});

test('services are included and secondary', async () => {
  const services = [
    { uuid: 'aaaa', includes: ['cccc'] },
    { uuid: 'cccc', secondary: true },
  ];
  const [stock, ours] = await both(['read'], { services });
  expect(await stock.ask('08 0100 ffff 0228')).toBe('010801000a');
  expect(await ours.ask('08 0100 ffff 0228')).toBe('09080b000c000c00cccc');
  expect(await ours.ask('10 0a00 ffff 0028')).toBe('11060a000b00aaaa');
  expect(await ours.ask('10 0100 ffff 0128')).toBe('11060c000c00cccc');
});

test('a value is broadcast', async () => {
  const [stock, ours] = await both(['read', 'broadcast']);
  expect(await stock.ask('0a 0b00')).toBe('0b020c00bbbb');
  expect(await ours.ask('0a 0b00')).toBe('0b030c00bbbb');
  expect(await ours.ask('12 0d00 0100')).toBe('13');
  expect((await ours.client.scan(0))[0].data).toContain('0416aaaa2a');
});

test('a 16-bit UUID is asked for in its 128-bit form', async () => {
  const [stock, ours] = await both(['read']);
  const long = (digits) => `fb349b5f8000008000100000${digits}0000`;
  expect(await stock.ask(`06 0100 ffff 0028 ${long('aaaa')}`)).toBe('010601000a');
  expect(await ours.ask(`06 0100 ffff 0028 ${long('aaaa')}`)).toBe('070a000c00');
  expect(await stock.ask(`08 0100 ffff ${long('bbbb')}`)).toBe('010801000a');
  expect(await ours.ask(`08 0100 ffff ${long('bbbb')}`)).toBe(`0903${ours.value}2a`);
});

test('the services change', async () => {
  const [stock, ours] = await both(['read'], { firmware: { v2: { services: [] } } });
  for (const { ask } of [stock, ours]) expect(await ask('12 0900 0200')).toBe('13');
  expect(await stock.client.hear(stock.publish)).toEqual([]);
  expect(await ours.client.hear(() => ours.rig.fault({ firmware: 'v2', reboot: false }))).toEqual([
    '1d08000100ffff',
  ]);
});

test('the name is Küche', async () => {
  const [stock, ours] = [
    await stockDevice(['read'], { name: 'Küche' }),
    await ourDevice(['read'], { name: 'Küche' }),
  ];
  const [, { data }] = await new RawHost(stock.air).scan();
  // It announces seven bytes and has six.
  expect(data).toBe('07084bc3bc6368');
  expect(await ours.rig.scan()).toMatchObject([{ name: 'Küche' }]);
});

test('the name has 30 characters', async () => {
  const name = `${'n'.repeat(28)}üü`;
  expect((await stockDevice(['read'], { name: 'n'.repeat(30) })).state.advertising).toBe('pending');
  const { rig } = await ourDevice(['read'], { name });
  expect(await rig.scan()).toMatchObject([{ name: 'n'.repeat(28) }]);
  expect(Buffer.from(await (await rig.connect()).characteristic('2a00').read()).toString()).toBe(name);
});

test('a device lacks 0x2902', async () => {
  const [stock, ours] = await both(['notify'], { characteristic: { cccd: false } });
  expect(await stock.ask('04 0d00 ffff')).toBe('05010d000229');
  expect(await ours.ask('04 0d00 ffff')).toBe('01040d000a');
});

test('pairing starts in the middle, or with too few bytes', async () => {
  const [stock, ours] = await both(['read']);
  await expect(stock.ask(`03 ${'00'.repeat(16)}`, 6)).rejects.toThrow(TypeError);
  expect(await ours.ask(`03 ${'00'.repeat(16)}`, 6)).toBe('0508');
  expect(await ours.ask('01 03', 6)).toBe('050a');
});
