import { once } from 'node:events';
import { expect, test } from 'vitest';
import { open } from '../support/rigs.js';

const rigWith = (services) => open({ devices: { d: { services } } });
const readable = (uuid: string, rest = {}) => ({ uuid, properties: ['read'], hex: '2a', ...rest });

async function stockNobleOn(rig) {
  const noble = rig.noble();
  await once(noble, 'stateChange');
  await noble.startScanningAsync();
  const [peripheral] = await once(noble, 'discover');
  await peripheral.connectAsync();
  return peripheral;
}

test('longUuid sends a base UUID in 128 bits, and our central still knows it', async () => {
  const characteristics = [
    readable('fff1', { longUuid: true, descriptors: [{ uuid: '2901', text: 'a', longUuid: true }] }),
    readable('fff2'),
  ];
  const services = [
    { uuid: 'fff0', longUuid: true, characteristics, includes: ['aaa0'] },
    { uuid: 'aaa0', longUuid: true, secondary: true },
  ];
  const found = await (
    await stockNobleOn(await rigWith(services))
  ).discoverAllServicesAndCharacteristicsAsync();
  const long = (short: string) => `0000${short}00001000800000805f9b34fb`;
  expect(found.services.at(-1).uuid).toBe(long('fff0'));
  expect(found.characteristics.slice(-2).map(({ uuid }) => uuid)).toEqual([long('fff1'), 'fff2']);
  const app = await (await rigWith(services)).connect();
  expect([...(await app.characteristic('fff0/a').read())]).toEqual([0x2a]);
  expect(app.services.at(-1)).toMatchObject({ uuid: expect.stringMatching(/^0000aaa0/), primary: false });
});

test('a pinned handle can be used without discovery, and a gap is no attribute', async () => {
  const services = [
    {
      uuid: 'fff0',
      handle: 0x20,
      characteristics: [
        readable('fff1', {
          handle: 0x25,
          properties: ['read', 'notify'],
          descriptors: [{ uuid: '2902', handle: 0x28 }],
        }),
        readable('fff2'),
      ],
    },
  ];
  const rig = await rigWith(services);
  const peripheral = await stockNobleOn(rig);
  expect([...(await peripheral.readHandleAsync(0x25))]).toEqual([0x2a]);
  await peripheral.writeHandleAsync(0x28, Buffer.of(1, 0), false);
  expect(rig.device().subscribers('fff1')).toHaveLength(1);

  const app = await (await rigWith(services)).connect();
  const { handle, endHandle, characteristics } = app.services[2];
  expect([handle, characteristics.map((each) => each.handle), endHandle]).toEqual([0x20, [0x25, 0x2a], 0x2a]);
  const { session } = (app as any).tree;
  for (const operation of [() => session.read(0x26), () => session.write(0x10, Uint8Array.of(1), 'request')])
    await expect((app as any).tree.perform(() => 'gap', operation)).rejects.toMatchObject({ attCode: 0x01 });
});

test('GAP and GATT go to the end when pins take their place', async () => {
  const app = await (
    await rigWith([{ uuid: 'fff0', characteristics: [readable('fff1', { handle: 3 })] }])
  ).connect();
  expect(app.services.map(({ uuid, handle }) => [uuid.slice(4, 8), handle])).toEqual([
    ['fff0', 1],
    ['1800', 4],
    ['1801', 9],
  ]);
});

test.each([
  [
    [readable('fff1', { handle: 0x30 }), readable('fff2', { handle: 0x31 })],
    'characteristics[1].handle: What stands before this needs the handles up to 0x0031',
  ],
  [[readable('fff1', { handle: 0xffff }), readable('fff2')], 'past the last handle'],
])('pins that leave no room are refused', async (characteristics, words) => {
  await expect(rigWith([{ uuid: 'fff0', characteristics }])).rejects.toThrow(words);
});
