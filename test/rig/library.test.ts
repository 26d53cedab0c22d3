import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createRig } from 'bluerig';
import { expect, test } from 'vitest';
import { bundled, root } from '../support/files.js';
import { connected, control, open, rigOf, scenarioOf } from '../support/rigs.js';

const LEVEL = control('level', 'uint8');

test('a program ends by itself, and finds nothing global changed', () => {
  const program = `
    const look = () => JSON.stringify([process.eventNames().map(String), Object.keys(globalThis), process.env]);
    const before = look();
    const { createRig } = await import('bluerig');
    const rig = await createRig(${JSON.stringify(bundled('thermostat.yaml'))}, { seed: 1 });
    const app = await rig.connect('thermostat', { mask: '####fbce', mtu: 517 });
    const target = app.control('Target °C');
    const seen = [];
    target.on('change', (value) => seen.push(value));
    await target.write(22);
    await target.read();
    rig.device('thermostat').set('room', 12);
    rig.fault({ on: 'write', id: 'target', error: 0x80 });
    await rig.advance('2h');
    seen.push(await target.write(23).catch((error) => error.attCode));
    await app.disconnect();
    await rig.close();
    await createRig(${JSON.stringify(bundled('thermostat.yaml'))}); // never closed
    const same = look().replace(/,"__zod\\w+"/g, '') === before;
    console.log(seen.join(), same);`;
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', program], {
    cwd: root,
    encoding: 'utf8',
    timeout: 60_000,
    env: {},
  });
  expect({ status, stdout, stderr }).toEqual({ status: 0, stdout: '22,128 true\n', stderr: '' });
});

test('rigs share nothing, not even through one scenario object', async () => {
  const scenario = scenarioOf([LEVEL]);
  const [first, second] = [await open(scenario), await open(scenario)];
  await (await first.connect()).control('level').write(5);
  expect([second.device().get('level'), second.now]).toEqual([0, 0]);
});

test('closing fails what waits and all that comes later, and leaves no event', async () => {
  const { rig, app } = await connected([LEVEL], {
    device: { behavior: [{ every: '1s', set: { level: 1 } }] },
  });
  const waiting = Promise.allSettled([
    app.control('level').read(),
    rig.advance('1h'),
    rig.connect(),
    rig.scan(),
  ]);
  await rig.close();
  const later = Promise.allSettled([
    app.control('level').write(1),
    rig.advance('1s'),
    rig.connect(),
    app.refresh(),
  ]);
  for (const result of [...(await waiting), ...(await later)]) {
    expect(result).toMatchObject({
      reason: { code: 'disconnected', message: expect.stringContaining('closed') },
    });
  }
  expect([app.state, rig.world.clock.pendingEvents]).toEqual(['disconnected', 0]);
});

test("a listener's error fails the call that is waiting", async () => {
  const { rig, app, device } = await connected([LEVEL]);
  app.control('level').once('change', () => {
    throw new Error('mine');
  });
  device.set('level', 1);
  await expect(rig.advance('1s')).rejects.toThrow('mine');
  expect(await app.control('level').read()).toBe(1);
});

test.each([
  ({ app }, run) => app.control('level').on('change', run),
  ({ device }, run) => device.onWrite('level', run),
  ({ device }, run) => device.every('1s', run),
  ({ device }, run) => device.after('1s', run),
])('so does that of an async one: %s', async (hook) => {
  const all = await connected([LEVEL]);
  hook(all, () => Promise.reject(new Error('mine')));
  await expect(
    all.app
      .control('level')
      .write(1)
      .then(() => all.rig.advance('1.5s')),
  ).rejects.toThrow('mine');
});

test('waitFor says what never came true, and takes an async condition', async () => {
  const rig = await rigOf([LEVEL]);
  await expect(rig.waitFor(() => rig.now < 0, '5s')).rejects.toMatchObject({
    code: 'timeout',
    message: expect.stringContaining('rig.now < 0'),
  });
  expect(rig.now).toBe(5000);
  const start = rig.now;
  await expect(rig.waitFor(async () => false, '1s')).rejects.toThrow('did not come true within 1s');
  await rig.waitFor(async () => rig.now >= start + 2000);
  expect(rig.now).toBe(start + 2000);
  await expect(rig.waitFor(() => Promise.reject(new Error('mine')))).rejects.toThrow('mine');
  await expect(rig.waitFor(() => rig.advance('2s').then(() => true), '1s')).rejects.toThrow('within 1s');
});

test.each([
  [(rig) => rig.connect('devcie'), 'Did you mean "device"?'],
  [(rig) => rig.connect('device', { mtu: 600 }), 'from 23 to 517'],
  [(rig) => rig.connect('device', { maks: '#' }), 'Did you mean "mask"?'],
  [(rig) => rig.connect('device', { as: 'device' }), 'another name'],
  [(rig) => rig.connect({ mtu: 185 }), 'id comes first'],
  [(rig) => rig.advance('2 hours'), 'not a duration'],
  [(rig) => rig.advance(-1), 'not a duration'],
  [async (rig) => rig.device().set('level', 256), 'level: 256 is outside'],
  [async (rig) => rig.device().get('levl'), 'Did you mean "level"?'],
  [() => createRig('missing.yaml'), 'There is no such file'],
  [() => createRig({ devices: { a: { mtu: 1 } } }), 'devices.a.mtu'],
  [() => createRig(scenarioOf([]), { seed: 1.5 }), 'whole number'],
])('%s says what is wrong', async (call, words) => {
  await expect(call(await rigOf([LEVEL]))).rejects.toThrow(words);
});

test('a device gives no value that its firmware lacks, and warns of one with the wrong length', async () => {
  const added = { id: 'added', uuid: 'aaa1', properties: ['read'], format: 'uint8', value: 7 };
  const rig = await rigOf([control('level', 'uint8')], {
    firmware: { v2: { services: [{ uuid: 'aaa0', characteristics: [added] }] } },
  });
  const device = rig.device();
  for (const look of ['get', 'bytes', 'subscribers'])
    expect(() => device[look]('added')).toThrow('The firmware that is installed on "device" has no "added"');
  device.set('level', Uint8Array.of(1, 0xff));
  expect(device.get('level')).toBe(1);
  expect(rig.warnings).toEqual([expect.stringContaining('"level" has 2 bytes, and a uint8 has 1')]);
  rig.fault({ firmware: 'v2' });
  expect(device.get('added')).toBe(7);
});

test('closing checks the invariants a last time', async () => {
  const rig = await createRig({ devices: { d: { state: { n: 0 }, invariants: ['n == 0'] } } });
  rig.device().set('n', 1);
  await expect(rig.close()).rejects.toThrow('This invariant is broken: n is 1.');
  await rig.close();
});

test('a write that its own disconnection overtakes gets a warning', async () => {
  const rig = await rigOf([control('level', 'uint8', { value: 1, properties: ['writeWithoutResponse'] })]);
  const noble = rig.noble();
  await once(noble, 'stateChange');
  await noble.startScanningAsync();
  const [peripheral] = await once(noble, 'discover');
  await peripheral.connectAsync();
  const { characteristics } = await peripheral.discoverAllServicesAndCharacteristicsAsync();
  characteristics.at(-1).write(Buffer.of(9), true);
  await peripheral.disconnectAsync();
  expect([rig.device().get('level'), rig.warnings]).toEqual([
    1,
    [expect.stringContaining('the device never got it')],
  ]);
});
