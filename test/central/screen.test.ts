import { describe, expect, test } from 'vitest';
import { connected, control, FACE, hex, listen, open, serviceOf, uuid } from '../support/rigs.js';

const described = (text: string, rest = {}) => ({
  properties: ['read', 'write'],
  descriptors: [{ uuid: FACE, text }],
  ...rest,
});
const labels = (app) =>
  app.tabs.map(({ name, controls }) => [name, ...controls.map(({ label, type }) => label ?? type)]);

describe('layout', () => {
  test('rows go by order and then UUID, after the error rows', async () => {
    const { app } = await connected([
      control('late', 'uint8', { config: { order: 2 } }),
      control('high', 'uint8', { uuid: `f${uuid(1).slice(1)}` }),
      control('low', 'uint8'),
      described('{broken'),
      control('early', 'uint8', { config: { order: -1 } }),
      { properties: ['read'], descriptors: [{ uuid: '2901', text: 'not shown' }] },
    ]);
    expect(labels(app)).toEqual([['0affff00', 'error', 'early', 'low', 'high', 'late']]);
  });

  test('tabs go by the order of their name and then UUID; one without controls is not shown', async () => {
    const tab = (number, name, order?) =>
      serviceOf([control(`in ${name}`, 'uint8')], { uuid: uuid(number), name, order });
    const rig = await open({
      devices: { device: { services: [tab(1, 'Last', 5), tab(3, 'A'), tab(2, 'Z'), { uuid: '180f' }] } },
    });
    expect((await rig.connect()).tabs.map(({ name }) => name)).toEqual(['Z', 'A', 'Last']);
  });

  test('a tab follows its name', async () => {
    const { rig, app, device } = await connected([control('name', 'serviceName', { value: 'Old' })]);
    device.set('name', 'New');
    await rig.advance('1s');
    expect(labels(app)).toEqual([['New']]);
  });

  test('the first matching descriptor is used', async () => {
    const descriptors = ['1000fbce', '2000face', '1000face'].map((start) => ({
      uuid: start + FACE.slice(8),
      control: { type: 'uint8', label: start },
    }));
    const { app } = await connected([{ properties: ['read'], descriptors }]);
    expect(labels(app)).toEqual([['0affff00', '2000face']]);
  });

  test.each([
    ['{"type":"text"', "can't be parsed"],
    ['{"label":"x"}', 'no "type"'],
    ['{"type":"swich"}', 'Did you mean "switch"?'],
  ])('%s is an error row, and the others work', async (text, cause) => {
    const { app } = await connected([described(text), control('fine', 'uint8')]);
    expect(app.control(uuid(1))).toMatchObject({
      type: 'error',
      disabled: true,
      error: expect.stringContaining(cause),
    });
    await expect(app.control(uuid(1)).write(1)).rejects.toThrow(cause);
    await app.control('fine').write(1);
  });

  test('when nothing matches, the hint points at the mask', async () => {
    const { app } = await connected([control('a', 'uint8')], { mask: '####beef' });
    expect(app.tabs).toEqual([]);
    expect(app.hint).toMatch(/mask ####beef.*2000face/);
    expect(() => app.control('a')).toThrow(app.hint);
  });

  test('an unreadable value or descriptor is reported, and the rest goes on', async () => {
    const faults = [
      { on: 'read', id: 'refused', error: 0x80 },
      { on: 'descriptor', id: 'hidden', error: 0x02 },
    ];
    const { app } = await connected(
      [
        control('blind', 'uint8', { properties: ['write'] }),
        control('refused', 'uint8'),
        control('hidden', 'uint8'),
        control('fine', 'uint8', { value: 3 }),
      ],
      { device: { faults } },
    );
    expect(app.tabs[0].controls.map(({ value, error }) => value ?? error)).toEqual([
      expect.stringContaining("descriptor can't be read"),
      expect.stringContaining('no read property'),
      expect.stringContaining('0x80'),
      3,
    ]);
    await app.refresh();
    expect(app.control('refused')).toMatchObject({ value: 0, error: undefined });
  });
});

describe('lookup', () => {
  const twoTabs = () =>
    open({
      devices: {
        device: {
          services: ['Hall', 'Küche'].map((name, index) =>
            serviceOf([{ ...control('Level', 'uint8'), id: name, uuid: uuid(index + 1) }], {
              uuid: uuid(index + 10),
              name,
            }),
          ),
        },
      },
    }).then((rig) => rig.connect());

  test('by "Tab/Label" in either normal form, and by UUID in any case', async () => {
    const app = await twoTabs();
    expect(app.control('Küche/Level'.normalize('NFD')).uuid).toBe(uuid(2));
    expect(app.control(uuid(1).toUpperCase())).toBe(app.control('Hall/Level'));
    expect(app.control('Level', 1).uuid).toBe(uuid(2));
  });

  test('never guesses, and lists what there is', async () => {
    const app = await twoTabs();
    expect(() => app.control('Level')).toThrow('Name one of: Hall/Level, Küche/Level.');
    expect(() => app.control('Hall/Levle')).toThrow(
      'Did you mean "Hall/Level"? The controls are: Hall/Level, Küche/Level.',
    );
  });
});

describe('limits', () => {
  test.each([
    ['{type:uint8slider}', { min: 0, max: 255, step: 1 }],
    ['{type:sint8,maxInt:-5}', { min: -128, max: -5, step: undefined }],
    ['{type:uint8,maxInt:300}', { max: 255 }],
    ['{type:uint64,minInt:9223372036854775808}', { min: 2n ** 63n, max: 2n ** 64n - 1n }],
    ['{type:HALFslider,stepFloat:0}', { type: 'halfslider', min: -65504, max: 65504, step: 0 }],
    ['{type:text,maxBytes:9999}', { maxBytes: 512, disabled: false }],
    ['{type:pin,maxBytes:-1}', { maxBytes: 0 }],
    ['{type:dropdown,options:[a,null,b]}', { options: ['a', 'b'] }],
  ])('of %s', async (text, expected) => {
    const { app } = await connected([described(text)]);
    expect(app.control(uuid(1))).toMatchObject(expected);
  });

  test.each([
    ['{type:uint8,maxInt:9}', 10, 'out-of-range'],
    ['{type:uint8}', 1.5, 'invalid-value'],
    ['{type:uint8}', undefined, 'invalid-value'],
    ['{type:float,minFloat:0}', NaN, 'invalid-value'],
    ['{type:uint64,maxInt:9007199254740992}', 9007199254740993n, 'out-of-range'],
    ['{type:text,maxBytes:3}', 'üü', 'too-long'],
    ['{type:pin}', '12a', 'invalid-value'],
    ['{type:dropdown,options:[a]}', 'b', 'invalid-value'],
    ['{type:switch,disabled:true}', true, 'read-only'],
    ['{type:textView}', 'a', 'read-only'],
  ])('%s refuses %s without sending it', async (text, value, code) => {
    const { rig, app } = await connected([described(text)]);
    const air = listen(rig);
    await expect(app.control(uuid(1)).write(value)).rejects.toMatchObject({ code });
    await rig.advance('1s');
    expect(air()).toEqual([]);
  });

  test('a step only shapes the slider, and the device stores what the descriptor forbids', async () => {
    const { app, device } = await connected([
      described('{type:uint8slider,stepInt:10,maxInt:50}', { id: 'it' }),
    ]);
    await app.control(uuid(1)).write(7);
    expect(device.get('it')).toBe(7);
    await app.characteristic(uuid(1)).write(Uint8Array.of(200, 1));
    expect(hex(device.bytes('it'))).toBe('c801');
  });
});

describe('writing', () => {
  test('goes out in order, without response where the value fits', async () => {
    const { rig, app } = await connected([
      control('it', 'text', { properties: ['read', 'write', 'writeWithoutResponse'] }),
    ]);
    const air = listen(rig);
    await Promise.all(['a', 'b'.repeat(21), 'c'].map((text) => app.control('it').write(text)));
    expect(air(/^(Write without|Execute Write$)/)).toEqual([
      'Write without response it = "a"',
      'Execute Write',
      'Write without response it = "c"',
    ]);
  });

  test('presses count from the last value, and wrap', async () => {
    const { app, device } = await connected([control('it', 'button', { value: 254 })]);
    await Promise.all([1, 2, 3].map(() => app.control('it').press()));
    expect(device.get('it')).toBe(1);
  });

  test('a slider writes once, 300 ms after the last move', async () => {
    const { rig, app, device } = await connected([control('it', 'uint8slider')]);
    const written: unknown[] = [];
    device.onWrite('it', (value) => written.push(value));
    const moves = [app.control('it').slide(1)];
    await rig.advance(200);
    moves.push(app.control('it').slide(2));
    await rig.advance(299);
    expect(written).toEqual([]);
    await Promise.all(moves);
    expect(written).toEqual([2]);

    await Promise.all([app.control('it').slide(3), app.control('it').write(4)]);
    await rig.advance('1s');
    expect(written).toEqual([2, 4]);
  });

  test('change comes once for each new value, whoever caused it', async () => {
    const { rig, app, device } = await connected([control('it', 'uint8')]);
    const seen: unknown[] = [];
    const listener = (value) => seen.push(value);
    app.control('it').on('change', listener);
    await app.control('it').write(1);
    for (const value of [1, 2, 2]) device.set('it', value);
    await rig.advance('1s');
    app.control('it').off('change', listener);
    await app.control('it').write(3);
    expect(seen).toEqual([1, 2]);
    expect(() => app.control('it').on('chnage', listener)).toThrow('Listen for "change"');
  });

  test('a disconnection lets waiting writes go out first', async () => {
    const { app, device } = await connected([control('it', 'uint8')]);
    await Promise.all([app.control('it').write(1), app.control('it').write(2), app.disconnect()]);
    expect([device.get('it'), device.centrals, app.state]).toEqual([2, [], 'disconnected']);
    await expect(app.control('it').read()).rejects.toMatchObject({ code: 'disconnected' });
  });
});
