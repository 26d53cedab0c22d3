// The rig's own failures go to the test, and never to the app. test/app/swallowed.test.ts has every route and runner.
import assert from 'node:assert/strict';
import { withRig } from 'bluerig';
import { createBluetooth } from 'bluerig/web-bluetooth';
import { expect, test } from 'vitest';
import { bluerig, folderWith } from '../support/files.js';
import { open, scenarioOf, uuid } from '../support/rigs.js';

const LEVEL = { id: 'level', properties: ['read', 'write'], format: 'uint8', value: 1 };
const lamp = (more = {}) => scenarioOf([LEVEL], { invariants: ['level <= 100'], ...more });
const write = async (rig, level: number, options?) =>
  (await rig.connect('device', options)).characteristic(uuid(1)).write(Uint8Array.of(level));
const no = () => assert.fail('not this');

test('a test that expects the app to fail is red, since the device took the write', async () => {
  await expect(withRig(lamp(), (rig) => assert.rejects(write(rig, 200)))).rejects.toThrow(
    /invariant is broken[^]*After that, the test failed: Missing expected rejection[^]*Last on the air/,
  );
});

test.each<[string, object, (rig) => unknown, object?]>([
  ['onWrite', lamp(), (rig) => rig.device().onWrite('level', no)],
  ['an async hook', lamp(), (rig) => rig.device().onConnect(async () => no())],
  ['accept', lamp(), (rig) => rig.device().accept('level', no)],
  ['a timer of the device', lamp(), (rig) => rig.device().after(1, no)],
  ['onPairing', scenarioOf([{ ...LEVEL, encrypted: true }]), (rig) => rig.device().onPairing(no)],
  ['onPrompt', scenarioOf([{ ...LEVEL, encrypted: true }]), () => {}, { pairing: { onPrompt: no } }],
  [
    'choose',
    lamp(),
    (rig) =>
      createBluetooth(rig, { choose: no })
        .requestDevice({ acceptAllDevices: true })
        .catch(() => {}),
  ],
  [
    'an async choose',
    lamp(),
    (rig) =>
      createBluetooth(rig, { choose: async () => no() })
        .requestDevice({ acceptAllDevices: true })
        .catch(() => {}),
  ],
])('an assertion in %s fails the test', async (_, scenario, prepare, options) => {
  const use = async (rig) => {
    await prepare(rig);
    await write(rig, 2, options).catch(() => {});
  };
  await expect(withRig(scenario, use)).rejects.toThrow('not this');
});

test('a rule that fails is not the error of the write that set it off', async () => {
  const rig = await open(lamp({ behavior: [{ onWrite: 'level', set: { level: 'value + 255' } }] }));
  await write(rig, 2);
  await expect(rig.advance(0)).rejects.toMatchObject({ code: 'invalid-scenario' });
});

test('a failure that a wait has reported is not reported again', async () => {
  const use = async (rig) => {
    await write(rig, 200);
    await assert.rejects(rig.advance('1s'), /invariant is broken/);
    return 'green';
  };
  expect(await withRig(lamp(), use)).toBe('green');
});

test('withRig does not hang when the failure has kept back what the app waits for', async () => {
  const use = async (rig) => {
    await new Promise((resolve) => {
      rig.device().onWrite('level', () => resolve(no()));
      void write(rig, 2);
    });
  };
  await expect(withRig(lamp(), use)).rejects.toThrow('not this');
});

test('`fails` does not take a hook’s error for the outcome of its step', () => {
  const steps = ['connect', { write: { uuid: uuid(1), hex: '02', fails: 'not-found' } }];
  const cwd = folderWith({
    'a.json': JSON.stringify({ ...lamp(), tests: [{ name: 'it', steps }] }),
    'setup.mjs': `export default (rig) => rig.device().onWrite('level', () => rig.device().get('levle'));`,
  });
  expect(bluerig(['test', 'a.json', '--setup', 'setup.mjs'], cwd)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('has no attribute "levle"'),
  });
});

test('inspect tells of an invariant that breaks while it connects', () => {
  const cwd = folderWith({
    'a.json': JSON.stringify(lamp({ behavior: [{ onConnect: true, set: { level: 200 } }] })),
  });
  expect(bluerig(['inspect', 'a.json'], cwd)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('invariant is broken'),
  });
});

test('a misspelt option of Web Bluetooth is refused, since it would leave the browser lenient', async () => {
  const rig = await open('starter');
  expect(() => createBluetooth(rig, { platfrom: 'chrome' })).toThrow('Did you mean "platform"?');
});

test("a test's error gets the rig's warnings, which may explain it", async () => {
  const failing = withRig('starter', (rig) => {
    rig.world.warn('The scan was dropped.');
    throw new Error('No device was found.');
  });
  await expect(failing).rejects.toThrow(
    /No device was found.\s+Warning: The scan was dropped.\s+Last on the air/,
  );
});
