// Each way in which stock noble goes wrong, shown on stock noble and then mended in our central.
import { expect, test } from 'vitest';
import { loadNoble } from '../../src/sim/stacks/noble.js';
import { hostOn, tamper } from '../support/raw-host.js';
import {
  bytes,
  control,
  hex,
  listen,
  open,
  outcome,
  reconnection,
  rigOf,
  SERVICE,
  uuid,
} from '../support/rigs.js';

const LEVEL = control('level', 'uint8', { value: 7 });
const LONG = control('note', 'text', { value: 'x'.repeat(60) });

async function stockOn(rig, { discover = true } = {}) {
  const { clock, air } = rig.world;
  const noble: any = loadNoble(hostOn(air, 'stock'));
  const found = new Promise<any>((resolve) => noble.on('discover', resolve));
  noble.once('stateChange', () => noble.startScanning());
  const peripheral = await clock.wait(found);
  noble.stopScanning();
  const settle = (promise, withinUs?) => outcome(clock, promise, withinUs);
  const connect = async () => {
    await clock.wait(peripheral.connectAsync());
    const all = await clock.wait(peripheral.discoverAllServicesAndCharacteristicsAsync());
    return {
      services: all.services.slice(2),
      characteristics: all.characteristics.filter(({ uuid }) => !/^2a0|^2b2a/.test(uuid)),
    };
  };
  const { services = [], characteristics = [] } = discover ? await connect() : {};
  return { noble, peripheral, services, characteristics, first: characteristics[0], settle, connect };
}

/** The same device twice, on two airs: one with stock noble, and one with our central. */
async function both(characteristics, device = {}, options = {}) {
  const [stockRig, rig] = [await rigOf(characteristics, device), await rigOf(characteristics, device)];
  const [stock, app] = [await stockOn(stockRig), await rig.connect('device', options)];
  const onBoth = (act) => [stockRig, rig].forEach(act);
  return { stock, stockRig, rig, app, onBoth, fault: (fault) => onBoth((each) => each.fault(fault)) };
}

test('the device refuses a write', async () => {
  const { stock, app, fault } = await both([LEVEL]);
  fault({ on: 'write', error: 0x80 });
  const refused = stock.first.writeAsync(Buffer.of(1), false);
  expect(await stock.settle(refused)).toBe('pending');
  await stock.settle(stock.first.writeAsync(Buffer.of(2), false));
  expect(await stock.settle(refused)).toBe('done');

  await expect(app.control('level').write(1)).rejects.toMatchObject({ code: 'att-error', attCode: 0x80 });
  expect(app.control('level').value).toBe(7);
});

test.each([
  ['a read', 0, 0],
  ['a later part of a long read', 1, 22],
])('the device refuses %s', async (_, skip, stockLength) => {
  const { stock, app, fault } = await both([LONG], { mtu: 23 });
  fault({ on: 'read', error: 0x0e, skip });
  expect(await stock.settle(stock.first.readAsync())).toHaveLength(stockLength);
  await expect(app.control('note').read()).rejects.toMatchObject({ code: 'att-error', attCode: 0x0e });
  expect(app.control('note').value).toHaveLength(60);
});

test('the link drops during an operation', async () => {
  const { stock, rig, app, fault } = await both([LEVEL]);
  fault({ on: 'read', disconnect: 'remote-user' });
  const read = stock.first.readAsync();
  expect(await stock.settle(read)).toBe('pending');
  expect(stock.first.listenerCount('read')).toBe(1);

  await expect(app.control('level').read()).rejects.toMatchObject({
    code: 'disconnected',
    message: expect.stringContaining('remote-user'),
  });
  await reconnection(rig, app);
  expect(await app.control('level').read()).toBe(7);
});

test.each([
  ['there is no answer at all', { drop: true }, 'timeout'],
  ['the answer is ATT error 0x04', { error: 0x04 }, 'att-error'],
])('%s', async (_, effect, code) => {
  const { stock, rig, app, fault } = await both([LEVEL]);
  fault({ on: 'read', ...effect });
  expect(await stock.settle(stock.first.readAsync())).toBe('pending');
  expect(await stock.settle(stock.first.writeAsync(Buffer.of(1), false))).toBe('pending');

  const startedAt = rig.now;
  await expect(app.control('level').read()).rejects.toMatchObject({ code });
  expect(Math.round((rig.now - startedAt) / 1000)).toBe(code === 'timeout' ? 30 : 0);
  await rig.waitFor(() => app.state === 'ready');
  await app.control('level').write(1);
});

test('pairing is refused', async () => {
  const { stock, app, fault } = await both([{ ...LEVEL, encrypted: ['write'] }]);
  fault({ on: 'pairing', error: 0x05 });
  expect(await stock.settle(stock.first.writeAsync(Buffer.of(1), false))).toBe('pending');
  expect(await stock.settle(stock.first.readAsync())).toBe('pending');

  await expect(app.control('level').write(1)).rejects.toThrow('pairing not supported');
  expect(await app.control('level').read()).toBe(7);
});

test('subscribing without a 0x2902 descriptor', async () => {
  const { stock, app } = await both([{ ...LEVEL, cccd: false }]);
  expect(await stock.settle(stock.first.subscribeAsync())).toBe('pending');
  await expect(app.characteristic(uuid(1)).subscribe()).rejects.toMatchObject({ code: 'not-found' });
  expect(app.control('level')).toMatchObject({ value: 7, error: expect.stringContaining('0x2902') });
});

test('two services, characteristics or descriptors have one UUID', async () => {
  const twin = (digit) => ({
    uuid: 'aaaa',
    properties: ['read'],
    hex: `0${digit}`,
    descriptors: ['a', 'b'].map((letter) => ({ uuid: 'dddd', hex: `${digit}${letter}` })),
  });
  const services = [0, 2].map((first) => ({
    uuid: SERVICE,
    characteristics: [twin(first), twin(first + 1)],
  }));
  const { stock, app } = await both([], { services });
  expect(stock.services).toHaveLength(1);
  expect(hex(await stock.settle(stock.characteristics.at(-1).readAsync()))).toBe('03');

  const read: unknown[] = [];
  for (const characteristic of app.services.slice(2).flatMap((service) => service.characteristics)) {
    for (const attribute of [characteristic, ...characteristic.descriptors])
      read.push(hex(await attribute.read()));
  }
  expect(read.join(' ')).toBe('00 0a 0b 01 1a 1b 02 2a 2b 03 3a 3b');
  expect(() => app.characteristic('aaaa')).toThrow('an index from 0 to 3');
  expect(hex(app.characteristic('aaaa', 2).descriptor('dddd', 1).bytes)).toBe('2b');
});

test('the MTU', async () => {
  const [stockRig, rig] = [
    await rigOf([LEVEL], { maxCentrals: 2 }),
    await rigOf([LEVEL], { maxCentrals: 2 }),
  ];
  const [stockAir, air] = [listen(stockRig), listen(rig)];
  for (const each of [stockRig, rig]) tamper(each, (pdu) => (pdu[0] === 0x03 ? bytes('03 0502') : undefined));
  expect((await stockOn(stockRig)).peripheral.mtu).toBe(517);
  expect(stockAir(/Exchange MTU/)).toEqual(['Exchange MTU 256']);

  expect([(await rig.connect()).mtu, (await rig.connect('device', { mtu: 100 })).mtu]).toEqual([23, 100]);
  expect(air(/Exchange MTU/)).toEqual(['Exchange MTU 100']);
});

test('a write without response is longer than MTU - 3', async () => {
  const { stock, stockRig, rig, app } = await both(
    [{ ...LONG, properties: ['read', 'writeWithoutResponse'] }],
    { mtu: 23 },
  );
  const [stockAir, air] = [listen(stockRig), listen(rig)];
  expect(await stock.settle(stock.first.writeAsync(Buffer.alloc(21), true))).toBe('done');
  await stockRig.advance('1s');
  expect(stockAir()).toHaveLength(1);

  await expect(app.control('note').write('y'.repeat(21))).rejects.toMatchObject({ code: 'too-long' });
  await rig.advance('1s');
  expect(air()).toEqual([]);
});

test('the device ignores the read offset', async () => {
  const { stock, stockRig, app, onBoth } = await both([LONG], { mtu: 23 });
  onBoth((rig) => tamper(rig, (_, request) => (request[0] === 0x0c ? Buffer.alloc(23, 0x0d) : undefined)));
  const stockAir = listen(stockRig);
  expect(await stock.settle(stock.first.readAsync(), 20e6)).toBe('pending');
  expect(stockAir(/from byte/).length).toBeGreaterThan(300);
  await expect(app.control('note').read()).rejects.toMatchObject({
    code: 'too-long',
    message: expect.stringContaining('offset'),
  });
});

test('two reads overlap', async () => {
  const { stock, app, onBoth } = await both([LEVEL]);
  onBoth((rig) => {
    let answers = 0;
    tamper(rig, (pdu) => (pdu[0] === 0x0b ? Buffer.of(0x0b, ++answers) : undefined));
  });
  expect(await stock.settle(Promise.all([stock.first.readAsync(), stock.first.readAsync()]))).toEqual([
    Buffer.of(1),
    Buffer.of(1),
  ]);
  expect(await Promise.all([app.control('level').read(), app.control('level').read()])).toEqual([1, 2]);
});

test('a device goes while it is being connected to', async () => {
  const scenario = {
    devices: { gone: { advertising: { interval: '20ms' } }, other: { advertising: { interval: '1s' } } },
  };
  const stockRig = await open(scenario);
  const stock = await stockOn(stockRig, { discover: false });
  stock.noble.startScanning();
  await stockRig.advance('3s');
  stock.noble.stopScanning();
  const [gone, other] = ['gone', 'other'].map(
    (id) => stock.noble._peripherals[stockRig.device(id).address.replaceAll(':', '')],
  );
  stockRig.fault({ device: 'gone', power: 'off' });
  gone.connect();
  expect(await stock.settle(other.connectAsync())).toBe('pending');

  const rig = await open(scenario);
  rig.fault({ device: 'gone', on: 'connect', delay: '1h' });
  await expect(rig.connect('gone', { as: 'phone' })).rejects.toMatchObject({ code: 'timeout' });
  expect((await rig.connect('other', { as: 'phone' })).state).toBe('ready');
});

test('notify and indicate are both offered', async () => {
  const { stock, stockRig, app } = await both([{ ...LEVEL, properties: ['read', 'notify', 'indicate'] }]);
  const stockAir = listen(stockRig);
  await stock.settle(stock.first.subscribeAsync());
  expect(stockAir(/Subscribe/)).toEqual(['Subscribe to notifications of level']);
  expect(hex(await app.characteristic(uuid(1)).descriptor('2902').read())).toBe('0200');
});

test('an ATT packet is truncated', async () => {
  const { stock, stockRig, rig, app, onBoth } = await both([LEVEL]);
  await stock.settle(stock.first.subscribeAsync());
  onBoth((each) => {
    tamper(each, (pdu) => (pdu[0] === 0x1b ? pdu.subarray(0, 2) : undefined));
    each.device().set('level', 8);
  });
  await expect(stockRig.advance('1s')).rejects.toThrow(RangeError);

  await rig.advance('1s');
  expect(rig.warnings).toEqual([expect.stringContaining('notification without a handle')]);
  expect(await app.control('level').read()).toBe(8);
});

test('a 16-bit UUID starts with zeros', async () => {
  const { stock, app } = await both([{ ...LEVEL, uuid: '00ff' }]);
  expect(stock.first.uuid).toBe('ff');
  expect(app.control('level').uuid).toBe('000000ff-0000-1000-8000-00805f9b34fb');
});
