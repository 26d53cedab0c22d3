import { describe, expect, test } from 'vitest';
import { bytes, connected, control, hex, listen, rigOf, uuid } from '../support/rigs.js';

const LEVEL = control('level', 'uint8');

async function evaluate(expression: string, seed = 1) {
  const device = {
    state: { result: 0, big: 2n ** 63n },
    behavior: [{ after: '90s', set: { result: expression } }],
  };
  const rig = await rigOf([control('float', 'float', { value: 21.3 })], device, { seed });
  await rig.advance('90s');
  return rig.device().get('result');
}

describe('expressions', () => {
  test.each([
    ['1 + 2 * 3 - 8 / 4 % 3', 5],
    ['2 ** 10 + 4 ** -0.5', 1024.5],
    ['2 ** 64 - 1', 2n ** 64n - 1n],
    ['float == 21.3 && !(1 >= 2) || false', true],
    ["1 < 2 ? 'a' : 'b'", 'a'],
    ['(0xF0 | 0b1010) & ~0x02 ^ 1', 0xf9],
    ['1 << 31 >> 1', 2 ** 30],
    ['big + 1', 2n ** 63n + 1n],
    ["'T=' + fixed(float, 2) + ' ' + pad(hex(255), 4, '0')", 'T=21.30 00ff'],
    ['clamp(abs(-7), 0, 5) + min(1, 2) + max(1, 2) + round(1.26, 1) + floor(sqrt(10))', 12.3],
    ['now() + uptime()', 180],
    ["timeOfDay(seconds('23:59') + 120)", '00:01:00'],
    ["upper(slice(trim(' hello '), 1, 3)) + length('four')", 'EL4'],
    ["decode('uint16be', bytes(1, encode('uint8', 2)))", 0x0102],
    ["contains('abc', 'b') && startsWith('abc', 'a') && number('1.5') == 1.5", true],
  ])('%s', async (expression, expected) => {
    expect(await evaluate(expression)).toBe(expected);
  });

  test('random numbers follow the seed', async () => {
    const draw = "random() + ' ' + randomInt(5, 6)";
    expect(await evaluate(draw)).toMatch(/^0\.\d+ [56]$/);
    expect(await evaluate(draw)).toBe(await evaluate(draw));
    expect(await evaluate(draw, 2)).not.toBe(await evaluate(draw));
  });

  test.each([
    'process',
    'constructor',
    'float.constructor',
    "float['constructor']",
    "require('fs')",
    "eval('1')",
    'constructor(1)',
    '__proto__',
    'this',
    'result = 1',
    '() => 1',
    'min(1)(2)',
    '1; 2',
    '`a`',
    'abs()',
  ])('%s is refused at load', async (expression) => {
    await expect(
      rigOf([control('float', 'float')], {
        state: { result: 0 },
        behavior: [{ after: '1s', set: { result: expression } }],
      }),
    ).rejects.toMatchObject({
      code: 'invalid-scenario',
      message: expect.stringContaining('behavior[0].set.result'),
    });
  });

  test.each([
    ['1 / 0', 'divides by zero'],
    ["'a' * 2", 'not a number'],
    ['1.5 & 1', 'not a whole number'],
  ])('%s fails with its place and time', async (expression, words) => {
    await expect(evaluate(expression)).rejects.toThrow(new RegExp(`set.result: At 1m30s: .*${words}`));
  });
});

describe('rules', () => {
  test('each trigger fires when it should', async () => {
    const add = (letter) => ({ log: `log + '${letter}'` });
    const behavior = [
      { every: '4s', set: add('e') },
      { after: '0s', set: add('a') },
      { onConnect: true, set: add('c') },
      { onSubscribe: 'level', set: add('s') },
      { onWrite: 'level', if: 'value > 1', set: add('w') },
      { onWrite: 'level', delay: '5s', set: { log: 'log + value' } },
      { onDisconnect: true, set: add('d') },
    ];
    const { rig, app, device } = await connected([LEVEL], { device: { state: { log: '' }, behavior } });
    for (const value of [1, 2]) await app.control('level').write(value);
    await app.disconnect();
    await rig.advance('8s');
    expect(device.get('log')).toBe('acswde12e');
  });

  test('subscribers hear of changes only, unless the rule says notify', async () => {
    const behavior = [{ every: '1s', set: { level: 5, beat: 5 }, notify: 'beat' }];
    const { rig } = await connected([LEVEL, control('beat', 'uint8')], { device: { behavior } });
    const air = listen(rig);
    await rig.advance('3s');
    expect(air()).toEqual(['Notify level = 5', ...Array(3).fill('Notify beat = 5')]);
  });

  test('a result that does not fit names the rule', async () => {
    const rig = await rigOf([LEVEL], { behavior: [{ every: '1s', set: { level: 'level + 100' } }] });
    await expect(rig.advance('5s')).rejects.toThrow(/behavior\[0\].set.level: At 3s: 300 is outside/);
  });

  test('accept refuses with 0x13, also at the end of a long write', async () => {
    const { app, device } = await connected([
      control('it', 'text', { value: 'old', accept: 'length(value) < 30' }),
    ]);
    await expect(app.control('it').write('x'.repeat(30))).rejects.toMatchObject({ attCode: 0x13 });
    expect(device.get('it')).toBe('old');
  });
});

describe('hooks', () => {
  test('are the same as plain functions, and can be removed', async () => {
    const rig = await rigOf([LEVEL]);
    const [device, log] = [rig.device(), [] as unknown[]];
    device.onConnect(() => log.push('connect'));
    device.onSubscribe('level', () => log.push('subscribe'));
    device.onWrite('level', (value, central) => log.push([value, central === device.centrals[0]]));
    device.onDisconnect((_, reason) => log.push(reason));
    device.accept('level', (value) => (value === 2 ? 0x81 : value !== 3));
    device.after('10s', () => log.push('after'));
    const stop = device.every('6s', () => log.push('every'));

    const app = await rig.connect();
    const writes = await Promise.allSettled([1, 2, 3].map((value) => app.control('level').write(value)));
    await app.disconnect();
    await rig.advance('12s');
    stop();
    await rig.advance('1m');
    expect(writes.map((write: any) => write.reason?.attCode)).toEqual([undefined, 0x81, 0x13]);
    expect(log).toEqual(['connect', 'subscribe', [1, true], 0x13, 'every', 'after', 'every']);
  });

  test('rest while the power is off', async () => {
    const rig = await rigOf([LEVEL]);
    const ticks: number[] = [];
    rig.device().every('2s', () => ticks.push(rig.now));
    rig.fault({ power: 'off', after: '3s', for: '4s' });
    await rig.advance('10s');
    expect(ticks).toEqual([2000, 9000]);
  });
});

test('a flood of updates is thinned with a warning, and the last value arrives', async () => {
  const { rig, app, device } = await connected([control('it', 'uint16')]);
  for (let value = 1; value <= 30_000; value++) device.set('it', value);
  await rig.advance('1m');
  expect([app.control('it').value, rig.warnings]).toEqual([
    30_000,
    [expect.stringContaining('updates were waiting')],
  ]);
});

test('0x2902 refuses a kind that is not offered', async () => {
  const { app } = await connected([LEVEL]);
  await expect(app.characteristic(uuid(1)).descriptor('2902').write(bytes('0200'))).rejects.toMatchObject({
    attCode: 0xfd,
  });
});

test('a hook sees what was written, although a rule has answered in its place', async () => {
  const { app, device } = await connected([control('io', 'uint8')], {
    device: { behavior: [{ onWrite: 'io', set: { io: 'value + 100' } }] },
  });
  const seen: unknown[] = [];
  device.onWrite('io', (value) => {
    seen.push(value);
    device.set('io', 7);
  });
  device.onWrite('io', (value) => seen.push(value));
  await app.control('io').write(1);
  expect(seen).toEqual([1, 1]);
});

test('a program answers reads and commands', async () => {
  const { rig, app, device } = await connected([
    { id: 'io', properties: ['read', 'write', 'notify'] },
    { id: 'plain', properties: ['write'] },
  ]);
  const io = app.characteristic(uuid(1));
  const [heard, left]: unknown[][] = [[], []];
  let reads = 0;
  device.onRead('io', () => device.set('io', new Uint8Array(30).fill(++reads)));
  // A long read is one read.
  expect([hex(await io.read()), reads]).toEqual(['01'.repeat(30), 1]);
  device.onWrite('io', (_, central) => device.notify('io', new Uint8Array(25), central));
  device.onUnsubscribe('io', (central) => left.push(central));
  await io.on('notification', ({ length }) => heard.push(length)).subscribe();
  await io.write(bytes('07'));
  device.notify('io', bytes('01'), '00:00:00:00:00:01');
  expect(() => device.notify('io', bytes('01'), 'central')).toThrow('address');
  await rig.advance('1s');
  await io.unsubscribe();
  expect([heard, left, device.writes('io').map(hex)]).toEqual([[20, 5], device.centrals, ['07']]);
  expect(() => device.notify('plain', bytes('01'))).toThrow('notify or indicate');
  expect(() => device.notify('io', '01' as never)).toThrow('is not bytes');
  expect(() => device.onRead('plain', () => {})).toThrow('read property');
});

test.each([
  [{ from: 'out' }, '"out" needs one of these properties for this: write'],
  [
    { from: 'in', rules: [{ hex: '01', replyHex: '02' }] },
    '"in" needs one of these properties for this: notify',
  ],
  [{ from: 'inn' }, 'Did you mean "in"?'],
  [{ from: 'in', rules: [{ hex: '01 uint8(n)' }] }, '"n" is a value of the device'],
  [{ from: 'in', to: 'out', rules: [{ hex: '01 uint8(x)', replyHex: 'uint8(y)' }] }, 'Unknown name "y"'],
  [{ from: 'in', rules: [{ hex: 'bytes(body, size) uint8(size)' }] }, 'Unknown name "size"'],
  [{ from: 'in', frames: { length: 'value[0]' } }, 'Add "header"'],
  [{ from: 'in', rules: [{ every: { ms: 'm' } }] }, 'Unknown name "m"'],
  [{ from: 'in', rules: [{ every: { s: 1 } }] }, 'Unknown key "s"'],
  [{ from: 'in', rules: [{ hex: '01', fault: { firmware: 'v9' } }] }, 'no firmware update "v9"'],
  [{ from: 'in', rules: [{ hex: '01', fault: { adapter: 'off' } }] }, 'can\'t have "adapter"'],
])('the protocol %j is refused', async (protocol, words) => {
  const characteristics = [
    { id: 'in', properties: ['write'] },
    { id: 'out', properties: ['notify'] },
  ];
  await expect(rigOf(characteristics, { state: { n: 0 }, protocols: [protocol] })).rejects.toThrow(words);
});
