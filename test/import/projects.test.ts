import { join } from 'node:path';
import { expect, test } from 'vitest';
import { importSketch } from '../../src/import/sketch/index.js';
import { opened } from '../support/clones.js';
import { bluerig, folderWith } from '../support/files.js';

const cloneOf = (files: Record<string, string | Uint8Array>, path = '.') =>
  opened(importSketch(join(folderWith(files), path)));

const SET_UP =
  'BLEDevice::init(NAME); auto s = BLEDevice::createServer()->createService("fff0"); s->start();';
const library = (at: string) => ({
  [`${at}/src/Radio.h`]: 'class Radio { public: void begin(const char *NAME = "Box"); void extra(); };',
  [`${at}/src/inner/Radio.cpp`]: `#include <BLEDevice.h>\n#include "Radio.h"\nvoid Radio::begin(const char *NAME) { ${SET_UP} }
    void Radio::extra() { BLEDevice::createServer()->createService("ffe0"); }`,
});
const USER = '#include <Radio.h>\nRadio radio; void setup() { radio.begin(); }';
const BOX = [{ name: 'Box', services: [{ uuid: 'fff0' }] }, []];

test.each([
  ['libdeps', { 'platformio.ini': '[env:a]', 'src/main.cpp': USER, ...library('.pio/libdeps/a/Radio') }, '.'],
  ['an example', { 'Radio/examples/One/One.ino': USER, ...library('Radio') }, 'Radio/examples/One'],
  ['a sketchbook', { 'One/One.ino': USER, ...library('libraries/Radio') }, 'One/One.ino'],
])('a library is found from %s', async (_, files, path) => {
  const { device, warnings } = await cloneOf(files, path);
  expect([device, warnings]).toMatchObject(BOX);
});

test('--libraries names a library or a folder of them', () => {
  const cwd = folderWith({ 'a.ino': USER, ...library('other/Radio') });
  for (const folder of ['other', 'other/Radio'])
    expect(bluerig(['import', 'a.ino', '--libraries', folder], cwd)).toMatchObject({
      stdout: expect.stringContaining('fff0'),
      stderr: '',
    });
  expect(bluerig(['lint', 'a.ino', '--libraries', 'other'], cwd).stdout).toBe('0 errors, 0 warnings\n');
  expect(bluerig(['import', 'a.ino'], cwd)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('not read: Radio.h'),
  });
  expect(bluerig(['import', 'a.ino', '--libraries', 'none'], cwd).stderr).toContain('no such folder');
});

test('what a library would add after setup() is told of', async () => {
  const { warnings } = await cloneOf(
    { 'a/a.ino': `${USER} void loop() { radio.extra(); }`, ...library('libraries/Radio') },
    'a',
  );
  expect(warnings).toEqual([expect.stringContaining('createService is not reached')]);
});

test("platformio.ini's flags and NimBLE's version count", async () => {
  const { device } = await cloneOf({
    'platformio.ini': `[platformio]\ndefault_envs = b\n[env:a]\nbuild_flags = -DWRONG\n[base]\nflags = -D NAME='"Box"' ; the name\n[env:b]\nbuild_flags =\n  \${base.flags}\nlib_deps = h2zero/NimBLE-Arduino@^2.1.0`,
    'src/main.cpp': `#include <NimBLEDevice.h>\n#ifndef WRONG\nvoid setup() { ${SET_UP} }\n#endif`,
  });
  expect(device).toMatchObject({ name: 'Box', advertising: { name: false } });
});

test.each([
  ['a loop that waits', 'bool ready; void other() { while (!ready) delay(1); }'],
  ['a long computation', 'void other() { long n = 0; for (long i = 0; i < 99999999; i++) n += i; }'],
  [
    'an endless task',
    'void task(void *) { for (;;) {} } void other() { xTaskCreate(task, "t", 1, NULL, 1, NULL); }',
  ],
  [
    'broken syntax',
    'void other() {} template <class... T> auto f(T... x) -> decltype((x + ...)) requires @ { return $ ?? ; }',
  ],
  ['deep nesting', `void other() {} int deep() { return ${'('.repeat(900)}1${')'.repeat(900)}; }`],
  ['a huge macro', '#define D(x) x x x x x x x x x x\nD(D(D(D(D(D(D(D(1))))))))'],
  ['another code page', Buffer.from('// \x81\x8d é\nvoid other() {}', 'latin1')],
])('%s in other code does not stop it', async (_, other) => {
  const { device, warnings } = await cloneOf(
    {
      'a/a.ino': `#include <BLEDevice.h>\n#define NAME "Box"\nvoid setup() { other(); ${SET_UP} }`,
      'a/other.cpp': other,
    },
    'a',
  );
  expect([device, warnings]).toMatchObject(BOX);
});

test('a task may set it up, and statics of one name stay apart', async () => {
  const { device, warnings } = await cloneOf(
    {
      'a/a.ino': 'static const char *NAME = "Wrong"; void setup() { start(); }',
      'a/radio.cpp': `#include <BLEDevice.h>\nstatic const char *NAME = "Box"; static void run(void *) { ${SET_UP} while (true) {} }
      void start() { xTaskCreate(run, "r", 1, NULL, 1, NULL); }`,
    },
    'a',
  );
  expect([device, warnings]).toMatchObject(BOX);
});

test.each([
  ['new BLEUpdater(BLEDevice::createServer());', 'The class BLEUpdater is not imported'],
  ['auto server = BLEDevice::createServer(); new Updater(server);', 'The server is handed to Updater'],
  ['Updater updater(s);', 'The service is handed to Updater'],
  ['BLEDevice::getAdvertising()->setURI("x");', 'setURI is not imported'],
])('%s is not passed over in silence', async (code, words) => {
  const { warnings } = await cloneOf(
    { 'a.ino': `#include <BLEDevice.h>\n#define NAME "Box"\nvoid setup() { ${SET_UP} ${code} }` },
    'a.ino',
  );
  expect(warnings).toEqual([expect.stringContaining(words)]);
});

test('another stack is named', () => {
  const cwd = folderWith({ 'a.ino': '#include <bluefruit.h>\nvoid setup() { Bluefruit.begin(); }' });
  expect(bluerig(['import', 'a.ino'], cwd).stderr).toMatch(/Adafruit's Bluefruit.*bluerig imports/);
});
