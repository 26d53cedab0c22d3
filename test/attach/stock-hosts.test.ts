import { once } from 'node:events';
import { expect, test } from 'vitest';
import { control, open, rigOf, scenarioOf } from '../support/rigs.js';

async function connectWith(noble) {
  await once(noble, 'stateChange');
  await noble.startScanningAsync();
  const [peripheral] = await once(noble, 'discover');
  await noble.stopScanningAsync();
  await peripheral.connectAsync();
  const { characteristics } = await peripheral.discoverAllServicesAndCharacteristicsAsync();
  return { peripheral, last: characteristics.find(({ uuid }) => !/^2a0|^2b2a/.test(uuid)) };
}

function publish(bleno, characteristic) {
  bleno.on('stateChange', () => {
    const descriptors = [
      new bleno.Descriptor({ uuid: '2000face5b1e4c3a9d207f6e5d4c3b2a', value: '{type:uint8,label:Mine}' }),
    ];
    const characteristics = [
      new bleno.Characteristic({ uuid: 'fff1', properties: ['read'], descriptors, ...characteristic }),
    ];
    bleno.setServices([new bleno.PrimaryService({ uuid: 'fff0', characteristics })]);
    bleno.startAdvertising('Own', ['fff0']);
  });
}

const NO_DEVICE = { devices: { off: { faults: [{ power: 'off' }] } } };

test("noble's calls and events come without advancing the clock, faults included", async () => {
  const rig = await rigOf([control('it', 'uint8', { value: 7, encrypted: true })], {
    advertising: { interval: '10s' },
  });
  const { peripheral, last } = await connectWith(rig.noble());
  expect(await last.readAsync()).toEqual(Buffer.of(7));
  await last.subscribeAsync();
  rig.device().set('it', 8);
  expect(await once(last, 'data')).toEqual([Buffer.of(8), true]);

  // noble asks for a supervision timeout of 420 ms.
  const before = rig.now;
  rig.fault({ central: 'noble', range: 'out' });
  expect([await once(peripheral, 'disconnect'), rig.now - before]).toEqual([[0x08], 420]);
});

test('the same calls take the same virtual time, and an idle link lets none race by', async () => {
  const run = async () => {
    const rig = await rigOf([control('it', 'uint8')], { behavior: [{ every: '1h', set: { it: 'it + 1' } }] });
    await connectWith(rig.noble());
    const connectedAt = rig.now;
    for (let turn = 0; turn < 100; turn++) await new Promise((resolve) => setImmediate(resolve));
    return [connectedAt, rig.device().get('it')];
  };
  const first = await run();
  expect([await run(), first[1]]).toEqual([first, 0]);
});

test("a rule's notification reaches a noble that only listens", async () => {
  const rig = await rigOf([control('it', 'uint8')], {
    behavior: [{ onSubscribe: 'it', delay: '200ms', set: { it: 9 } }],
  });
  const { last } = await connectWith(rig.noble());
  await last.subscribeAsync();
  expect((await once(last, 'data'))[0]).toEqual(Buffer.of(9));
});

test('each instance is fresh and stock, and sees its adapter switched', async () => {
  const rig = await open(scenarioOf([{ uuid: '00ff', properties: ['read'] }]));
  const [first, second] = [rig.noble(), rig.noble({ as: 'other' })];
  expect((await connectWith(first)).last.uuid).toBe('ff');
  await once(second, 'stateChange');
  rig.fault({ central: 'other', adapter: 'off' });
  expect([await once(second, 'stateChange'), first.state]).toEqual([['poweredOff'], 'poweredOn']);
  expect(() => rig.noble({ as: 'other' })).toThrow('another name');
});

test('our central reads a bleno that answers late, by a timer of its own', async () => {
  const rig = await open(NO_DEVICE);
  publish(rig.bleno(), { onReadRequest: (_, answer) => setTimeout(() => answer(0, Buffer.of(42)), 5) });
  expect((await rig.connect('bleno')).control('Mine').value).toBe(42);
});

test('noble reads bleno', async () => {
  const rig = await open(NO_DEVICE);
  publish(rig.bleno(), { value: Buffer.of(42) });
  expect(await (await connectWith(rig.noble())).last.readAsync()).toEqual(Buffer.of(42));
});
