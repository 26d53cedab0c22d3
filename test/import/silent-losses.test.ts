// What a clone lacks is said, and not lost in silence.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { importSketch } from '../../src/import/sketch/index.js';
import { opened } from '../support/clones.js';
import { bluerig, fixture, folderWith } from '../support/files.js';

const textOf = (file: string) => readFileSync(fixture(`import/${file}`), 'utf8');
const warningsOf = async (files: Record<string, string>) =>
  (await opened(importSketch(folderWith(files)))).warnings;
const DESCRIPTOR = textOf('EncDescriptor/EncDescriptor.ino').replace(', 20)', ')');
const said = (words: string) => (words ? [expect.stringContaining(words)] : []);

test.each([
  ['WRITE_ENC', 'WRITE_ENC', 'so this one is open'],
  ['WRITE_ENC', 'READ_AUTHEN', 'so this one is open'],
  ['WRITE_ENC', 'WRITE_AUTHOR', 'so this one is open'],
  [
    'NIMBLE_PROPERTY::READ | NIMBLE_PROPERTY::WRITE | NIMBLE_PROPERTY::WRITE_ENC',
    'NIMBLE_PROPERTY::WRITE',
    'can always be read',
  ],
  ['WRITE_ENC', 'WRITE', ''],
])("NimBLE's descriptor, with %s as %s: %s", async (old, flag, words) => {
  const sketch = DESCRIPTOR.replace(old, flag);
  expect(await warningsOf({ 'a.ino': sketch })).toEqual(said(words));
});

const CREATE = 'bt_id_create(&own, NULL);';
const service = (
  permissions: string,
) => `BT_GATT_SERVICE_DEFINE(s, BT_GATT_PRIMARY_SERVICE(BT_UUID_DECLARE_16(0xfff0)),
  BT_GATT_CHARACTERISTIC(BT_UUID_DECLARE_16(0xfff1), BT_GATT_CHRC_NOTIFY, BT_GATT_PERM_NONE, NULL, NULL, NULL),
  BT_GATT_CUD("a", ${permissions}));`;

test.each([
  [CREATE, '', 'The address that bt_id_create gives'],
  ['bt_ctlr_set_public_addr(own.a.val);', '', 'The address that bt_ctlr_set_public_addr gives'],
  ['bt_set_appearance(64);', '', 'What bt_set_appearance sets up'],
  ['', service('BT_GATT_PERM_READ_ENCRYPT'), 'so this one is open'],
  ['', service('BT_GATT_PERM_READ'), ''],
])('Zephyr, with %j and %j: %s', async (call, more, words) => {
  const files = Object.fromEntries(
    ['prj.conf', 'CMakeLists.txt', 'src/main.c'].map((file) => [file, textOf(`zephyr-id/${file}`)]),
  );
  files['src/main.c'] = files['src/main.c'].replace(CREATE, call) + more;
  expect((await warningsOf(files)).filter((each) => !/no services/i.test(each))).toEqual(said(words));
});

test("an ESP32's own address is told of", async () => {
  const sketch = DESCRIPTOR.replace('WRITE_ENC', 'WRITE').replace(
    'void setup() {',
    'uint8_t mac[6] = {2}; void setup() { esp_base_mac_addr_set(mac);',
  );
  expect(await warningsOf({ 'a.ino': sketch })).toEqual(said('The address that esp_base_mac_addr_set gives'));
});

const BELL = { services: [{ uuid: 'fff0' }] };

test.each(['', 'examples/bell', 'examples/bell/bell.ino'])(
  'a platformio.ini does not hide the library around %j',
  async (path) => {
    expect((await opened(importSketch(join(fixture('import/library-example'), path)))).device).toMatchObject(
      BELL,
    );
  },
);

test.each(['file', 'symlink'])('a library is found by %s:// in lib_deps', async (scheme) => {
  const folder = folderWith({
    'app/platformio.ini': `[env:a]\nlib_deps = ${scheme}://../bell`,
    'app/src/main.cpp': textOf('library-example/examples/bell/bell.ino'),
    'bell/src/Bell.h': textOf('library-example/src/Bell.h'),
  });
  expect((await opened(importSketch(join(folder, 'app')))).device).toMatchObject(BELL);
});

test('an API that we do not know is named as that, and not as a missing library', () => {
  const cwd = folderWith({
    'a.ino': '#include <BLE.h>\nvoid setup() { BLE.begin("A"); BLE.startAdvertising(); }',
  });
  const { status, stderr } = bluerig(['import', 'a.ino'], cwd);
  expect([status, stderr.includes('--libraries')]).toEqual([2, false]);
  expect(stderr).toContain("a.ino:1:1: <BLE.h> is a Bluetooth API that bluerig doesn't know");
});

const nimble = (call: string) => `#include <NimBLEDevice.h>
  void setup() { NimBLEDevice::init("A"); auto server = NimBLEDevice::createServer(); auto service = server->createService("fff0");
    auto value = service->createCharacteristic("fff1", NIMBLE_PROPERTY::READ); ${call}; service->start(); }`;
const arduino = (call: string) => `#include <ArduinoBLE.h>
  BLEService service("fff0"); void setup() { BLE.begin(); ${call}; BLE.addService(service); BLE.advertise(); }`;

test.each([
  ['service->createCharacteristic("fff2", NIMBLE_PROPERTY::WRITE, 4)', nimble, 'limit of 4 bytes'],
  [
    'value->createDescriptor("2901", NIMBLE_PROPERTY::READ | NIMBLE_PROPERTY::WRITE, 4)',
    nimble,
    'limit of 4 bytes',
  ],
  ['NimBLEDevice::getAdvertising()->start(30000)', nimble, 'duration is not imported'],
  ['NimBLEDevice::getAdvertising()->start(0)', nimble, ''],
  ['server->advertiseOnDisconnect(false)', nimble, 'advertises again'],
  ['NimBLEDevice::setDefaultPhy(2, 2)', nimble, 'What setDefaultPhy sets up'],
  ['BLE.setPairable(0)', arduino, 'always pairs'],
  ['BLE.setConnectionInterval(6, 12)', arduino, 'setConnectionInterval is not imported'],
])('%s is told of if the clone lacks it', async (call, sketchWith, words) => {
  expect(await warningsOf({ 'a.ino': sketchWith(call) })).toEqual(said(words));
});
