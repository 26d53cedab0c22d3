import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { importSketch } from '../../src/import/sketch/index.js';
import { opened } from '../support/clones.js';
import { bluerig, fixture, folderWith } from '../support/files.js';
import { hex } from '../support/rigs.js';

const cloneOf = (name: string) => opened(importSketch(fixture(`import/${name}`)));
const BOX = { name: 'Box', services: [{ uuid: 'fff0', characteristics: [{ uuid: 'fff1' }] }] };

test.each([
  ['a01-hid-device.ino', { services: [{ uuid: '180a' }, { uuid: '1812', handles: 40 }, { uuid: '180f' }] }],
  ['a02-stream-server.ino', { services: BOX.services }],
  ['a04-pio-lib', BOX],
  ['a04-pio-lib/src/main.cpp', BOX],
  ['a05-nodiscard.ino', BOX],
  ['a08-singleton-static.ino', BOX],
  ['a10-null-handle.ino', BOX],
  [
    'a12-adv-bytes-memcpy.ino',
    {
      advertising: { manufacturerData: { company: 65535, hex: '07' } },
      services: [{ characteristics: [{ hex: '04030201' }] }],
    },
  ],
  ['a13-pri-macro.ino', { name: 'Box' }],
  ['a14-log-macro.ino', { name: 'Box' }],
  [
    'a15-descriptor-writable.ino',
    { services: [{ characteristics: [{ descriptors: [{ uuid: '2901', writable: true }] }] }] },
  ],
  ['a17-pio-subfolder', BOX],
])('%s imports without a warning', async (name, wanted) => {
  const { device, warnings, runTests } = await cloneOf(name);
  expect([device, warnings, runTests().status]).toMatchObject([wanted, [], 0]);
});

test('a header that is missing, and a server that is handed to it, are told of, also by lint', async () => {
  expect((await cloneOf('a03-absent-library.ino')).warnings).toEqual([
    expect.stringMatching(/^The clone has no services/),
    expect.stringContaining('Not found, and so not read: Updater.h'),
    expect.stringContaining('The server is handed to updater.begin'),
  ]);
  expect(bluerig(['lint', fixture('import/a03-absent-library.ino')]).stdout).toContain(
    '0 errors, 3 warnings',
  );
});

test('a clone without services says so first, and lint finds that in its file', async () => {
  const { written, file } = await cloneOf('a14-log-macro.ino');
  expect(written.match(/#.*/g)![1]).toMatch(/^# The clone has no services/);
  expect(bluerig(['lint', file]).stdout).toContain('[no-services]');
});

test('stored settings have their defaults', async () => {
  const { device, warnings } = await cloneOf('a11-stored-setting.ino');
  expect([device, warnings]).toMatchObject([BOX, [expect.stringContaining('2 stored settings')]]);
});

test('the advertised name may be another', async () => {
  const { rig } = await cloneOf('a16-two-names.ino');
  const [{ name }] = await rig.scan();
  expect([name, Buffer.from(await (await rig.connect()).characteristic('2a00').read()).toString()]).toEqual([
    'Shown',
    'Inner',
  ]);
});

test("C++ computes as a compiler's does", async () => {
  const lines = readFileSync(fixture('import/cpp/results.txt'), 'utf8').trim().split('\n').slice(1);
  const sketch = `#include <NimBLEDevice.h>
    ${readFileSync(fixture('import/cpp/globals.h'), 'utf8')}
    void setup() { NimBLEDevice::init("a"); auto S = NimBLEDevice::createServer()->createService("fff0");
    ${lines.map((line, at) => `{ int32_t r; ${line.slice(9)} S->createCharacteristic(${0xa000 + at}, 2)->setValue(r); }`).join('\n')} }`;
  const { rig } = await opened(importSketch(join(folderWith({ 'a.ino': sketch }), 'a.ino')));
  expect(
    lines.map((line, at) => `${hex(rig.device().bytes((0xa000 + at).toString(16)))} ${line.slice(9)}`),
  ).toEqual(lines);
});
