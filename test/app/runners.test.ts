// The user's own noble and bleno, in each test runner, from a project that has bluerig installed.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { chromiumPath } from '../support/console.js';
import { fixture, isInside, lacks, node, projectWith, root, spawned } from '../support/files.js';

const modules = (path: string) => join(root, 'node_modules', path);
const JESTS = [
  [29, modules('jest29/bin/jest.js')],
  [30, modules('jest/bin/jest.js')],
];

async function inProject(cwd: string, args: string[], env = {}) {
  const { status, stdout, stderr } = await node(args, cwd, env);
  return { status, output: stdout + stderr };
}

const OTHER_ENTRIES = `
const { createRig, withRig, sweep } = require('bluerig');
test('Classic, controls, arbitraries and Web Bluetooth', () => withRig('at-module', async (rig) => {
  const port = await (await (await require('bluerig/classic').createHost(rig)).connect()).openSerial();
  port.write('AT\\r\\n');
  expect(String((await require('node:events').once(port, 'data'))[0])).toBe('OK\\r\\n');
  expect(require('bluerig/controls').decode('uint8', Buffer.of(7))).toBe(7);
  expect(require('bluerig/arbitraries').masks()).toBeDefined();
  expect(await require('bluerig/web-bluetooth').createBluetooth(rig).getAvailability()).toBe(true);
}));
test('fake timers', async () => {
  jest.useFakeTimers();
  const rig = await createRig('starter');
  const start = Date.now();
  await rig.connect();
  await rig.advance('1m');
  await jest.advanceTimersByTimeAsync(5000);
  expect(Math.abs(Date.now() - start - rig.now)).toBeLessThan(2);
  expect(rig.now).toBeGreaterThan(65000);
  await rig.close();
  jest.useRealTimers();
});
test('a sweep sees a crash', async () => {
  const flow = async (rig) => { const app = await rig.connect(); void app.control('Brightness').read(); await rig.advance('1m'); };
  await expect(sweep('starter', flow, { faults: ['att-error'] })).rejects.toThrow('crash: the device answers with an error while reading Brightness');
});
test('is meant to fail', () => withRig('starter', async (rig) => expect((await rig.connect()).state).toBe('other')));`;

test.skipIf(isInside).each(JESTS)(
  'Jest %i runs the example and every entry point, without configuration',
  async (_, jest) => {
    const { output } = await inProject(projectWith({ 'entries.test.cjs': OTHER_ENTRIES }, 'examples/jest'), [
      jest as string,
      '--runInBand',
      '--testMatch',
      '**/*.test.cjs',
    ]);
    expect(output).toMatch(/Tests: +1 failed, 5 passed/);
    expect(output).toMatch(/● is meant to fail[^]*Last on the air:[^]*Read /);
  },
);

test.skipIf(isInside).each(JESTS)('Jest %i can be the program under run', async (_, jest) => {
  const cwd = projectWith({}, 'test/fixtures/programs/jest-under-run.test.cjs');
  const { status, stderr } = await spawned(
    [
      'run',
      fixture('programs/reply.yaml'),
      '--',
      'node',
      jest as string,
      '--forceExit',
      '--testMatch',
      '**/*.test.cjs',
    ],
    cwd,
  );
  expect([status, stderr]).toEqual([0, expect.stringMatching(/1 passed/)]);
});

const APP = (scope: string) => `
import { once } from 'node:events';
import noble from '${scope}/noble';
export async function names() {
  await once(noble, 'stateChange');
  await noble.startScanningAsync();
  const [peripheral] = await once(noble, 'discover');
  await peripheral.connectAsync();
  return peripheral.advertisement.localName;
}`;
const DEVICE = (scope: string) => `
const bleno = require('${scope}/bleno');
class Level extends bleno.Characteristic { constructor() { super({ uuid: 'fff1', properties: ['read'], value: Buffer.of(42) }); } }
bleno.on('stateChange', () => {
  bleno.setServices([new bleno.PrimaryService({ uuid: 'fff0', characteristics: [new Level()] })]);
  bleno.startAdvertising('Own', ['fff0']);
});`;
const TESTS = (runner: string) => `
import assert from 'node:assert/strict';
import { test } from '${runner}';
import { installBleno, installNoble, withRig } from 'bluerig';
for (const scope of ['abandonware', 'stoprocent']) {
  for (const name of ['One', 'Two'])
    test(scope + ' noble ' + name, () => withRig({ devices: { d: { name } } }, async (rig) => {
      installNoble(rig);
      assert.equal(await (await import('./' + scope + '.js')).names(), name);
      assert.equal(rig.device().centrals.length, 1);
    }));
  test(scope + ' bleno', () => withRig('beacon', async (rig) => {
    installBleno(rig);
    await import('./' + scope + '.cjs');
    await rig.advance('1s');
    assert.equal((await (await rig.connect('bleno')).characteristic('fff1').read())[0], 42);
  }));
}`;
const FILES = Object.fromEntries(
  ['abandonware', 'stoprocent'].flatMap((scope) => [
    [`${scope}.js`, APP(`@${scope}`)],
    [`${scope}.cjs`, DEVICE(`@${scope}`)],
  ]),
);

test('node:test puts either fork on a fresh rig for each test', async () => {
  expect(
    await inProject(projectWith({ ...FILES, 'a.test.js': TESTS('node:test') }), [
      '--test',
      '--test-reporter=tap',
      'a.test.js',
    ]),
  ).toMatchObject({ status: 0, output: expect.stringContaining('# pass 6') });
});

test('so does vitest; its fake timers move the rig, and a failure shows the last packets', async () => {
  const failing = `import { test } from 'bluerig/vitest'; import { expect } from 'vitest';
    test('is meant to fail', async ({ createRig }) => expect((await (await createRig('starter')).connect()).state).toBe('other'));`;
  const cwd = projectWith(
    { ...FILES, 'a.test.js': TESTS('vitest'), 'b.test.js': failing },
    'test/fixtures/programs/idle-clock.test.mjs',
    'test/fixtures/programs/reply.yaml',
  );
  const { output } = await inProject(cwd, [modules('vitest/vitest.mjs'), 'run']);
  expect(output).toMatch(/Tests +1 failed \| 7 passed/);
  expect(output).toMatch(/is meant to fail[^]*Last on the air:/);
});

test.skipIf(lacks('chromium'))('Playwright runs the example', async () => {
  const cwd = projectWith({}, 'examples/playwright', 'examples/web-app');
  expect(
    await inProject(cwd, [modules('@playwright/test/cli.js'), 'test', '--reporter=line'], {
      CHROMIUM: chromiumPath(),
    }),
  ).toMatchObject({ status: 0, output: expect.stringContaining('2 passed') });
});
