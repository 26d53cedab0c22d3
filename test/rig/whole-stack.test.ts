import { values } from 'bluerig/arbitraries';
import { encode } from 'bluerig/controls';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TYPES } from '../../src/controls/types.js';
import { connected, control, FACE, hex, uuid } from '../support/rigs.js';

const pattern = (length: number, salt: number) =>
  Uint8Array.from({ length }, (_, at) => (at * 7 + length + salt) % 251);
const LENGTHS = Array.from({ length: 513 }, (_, length) => length);
const MTUS = [23, 24, 185, 517];

test.each(TYPES)('a $name goes both ways at any MTU', async (type) => {
  await fc.assert(
    fc.asyncProperty(
      values(type.name),
      values(type.name),
      fc.integer({ min: 23, max: 517 }),
      fc.boolean(),
      async (down, up, mtu, quiet) => {
        const properties = ['read', 'write', ...(quiet ? ['writeWithoutResponse'] : [])];
        const config = type.widget === 'dropdown' ? { options: ['one', 'other'] } : {};
        const written = type.widget === 'dropdown' ? 'other' : down;
        const { rig, app, device } = await connected([control('it', type.name, { properties, config })], {
          mtu,
        });
        const shown = type.widget === 'tabName' ? undefined : app.control('it');

        if (type.editable) await shown.write(written);
        else await app.characteristic(uuid(1)).write(encode(type.name, written));
        expect(device.get('it')).toEqual(written);

        device.set('it', up);
        await app.refresh();
        expect(shown ? shown.value : app.tabs[0].name).toEqual(shown || up ? up : '0affff00');
        await rig.close();
      },
    ),
    { numRuns: 8 },
  );
});

test.each(MTUS)('values of every length arrive whole at MTU %i', async (mtu) => {
  const { app, device } = await connected(
    [{ id: 'it', properties: ['read', 'write', 'writeWithoutResponse'] }],
    { mtu },
  );
  const characteristic = app.characteristic(uuid(1));
  for (const length of LENGTHS) {
    for (const [salt, mode] of [undefined, 'request', 'reliable'].entries()) {
      await characteristic.write(pattern(length, salt), { mode });
      expect(hex(device.bytes('it'))).toBe(hex(pattern(length, salt)));
    }
    device.set('it', pattern(length, 9));
    expect(hex(await characteristic.read())).toBe(hex(pattern(length, 9)));
  }
  await expect(characteristic.write(new Uint8Array(513))).rejects.toMatchObject({ code: 'too-long' });
});

test.each(MTUS)('descriptors of every length arrive whole at MTU %i', async (mtu) => {
  const characteristics = LENGTHS.map((length) => ({
    properties: ['read'],
    descriptors: [{ uuid: FACE, hex: pattern(length, 1) }],
  }));
  const { app } = await connected(characteristics, { mtu });
  const read = app.services[2].characteristics.map(({ descriptors }) => hex(descriptors[0].bytes));
  expect(read).toEqual(LENGTHS.map((length) => hex(pattern(length, 1))));
});

test.each(MTUS)('notifications and indications are cut at MTU %i - 3', async (mtu) => {
  const { rig, app, device } = await connected(
    ['notify', 'indicate'].map((id) => ({ id, properties: [id] })),
    { mtu },
  );
  for (const [index, id] of ['notify', 'indicate'].entries()) {
    const heard: unknown[] = [];
    await app
      .characteristic(uuid(index + 1))
      .on('notification', (value) => heard.push(hex(value)))
      .subscribe();
    for (const length of LENGTHS) device.set(id, pattern(length, 0));
    await rig.advance('1m');
    expect(heard).toEqual(LENGTHS.map((length) => hex(pattern(length, 0).subarray(0, mtu - 3))));
  }
});

test('connecting takes longer at MTU 23 than at 517', async () => {
  const controls = Array.from({ length: 10 }, (_, index) =>
    control(`a rather long label, number ${index}`, 'uint8'),
  );
  const [slow, fast] = [await connected(controls), await connected(controls, { mtu: 517 })];
  expect(fast.rig.now).toBeLessThan(slow.rig.now * 0.8);
});
