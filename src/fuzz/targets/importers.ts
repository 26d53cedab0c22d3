import assert from 'node:assert/strict';
import fc, { type Arbitrary } from 'fast-check';
import { z } from 'zod';
import { brokenDescriptors, validDescriptors } from '../../arbitraries/descriptors.js';
import { unlessRefused } from '../../bluetooth/errors.js';
import { toImported, type Opened } from '../../import/imported.js';
import { importServerXml } from '../../import/server-xml.js';
import { follow, type Sketch } from '../../import/sketch/follow.js';
import { configOf, definesOf } from '../../import/sketch/project/kconfig.js';
import { buildOf } from '../../import/sketch/project/platformio.js';
import { lintOpened } from '../../lint/index.js';
import { casesOf } from '../../runner/case.js';
import { runTest } from '../../runner/run-test.js';
import { ScenarioError } from '../../scenario/problem.js';
import { checkScenario } from '../../scenario/load.js';
import { textSource } from '../../scenario/source.js';
import { mutatedText } from '../mutate.js';
import { target } from '../target.js';

/** Whatever an importer accepts must give a scenario that loads, and whose test passes. */
export async function checkImported(imported: Opened): Promise<void> {
  lintOpened(imported);
  const file = 'imported.yaml';
  for (const each of casesOf(file, checkScenario(textSource(await imported.text(), file)))) {
    const { failure } = (await runTest(each, { seed: 1 })).result;
    assert(!failure, `The first test fails: ${failure?.message}`);
  }
}

const CPP_WORDS =
  String.raw`( ) { } [ ] ; , " ' * & -> :: < > = - \ /* R"( 0x new sizeof return if(x) while(1) for(;;) setup();`
    .split(' ')
    .concat('\n#define A A A\n', '\n#if ', '\n#else\n', '\n#include "fuzzed.ino"\n');

function sketches(): Arbitrary<string> {
  const uuid = fc.constantFrom(
    '"2a19"',
    'ID("0a000101")',
    'ID("2000face")',
    'BLEUUID((uint16_t)0x2902)',
    '"2904"',
    '"2900"',
    '"2a05"',
    '"1801"',
    'text',
    'number',
  );
  const json = fc.oneof(validDescriptors(), brokenDescriptors()).map((text) => `R"json(${text})json"`);
  const value = fc.oneof(
    json,
    fc.constantFrom(
      'number',
      'text',
      '1.5f',
      '-1',
      '1 / 0',
      '"\\x00\\xff"',
      'read()',
      '&number, sizeof(number)',
      'table, 3',
      'table + 1, 600',
      'String(number, 2) + text',
      'pair.a',
      '(uint8_t *)&pair, sizeof pair',
    ),
  );
  const statement = fc.oneof(
    uuid.map((id) => `s = server->createService(${id}, number);`),
    fc.tuple(uuid, fc.nat(0x3fff)).map(([id, flags]) => `c = s->createCharacteristic(${id}, ${flags});`),
    fc
      .tuple(uuid, value)
      .map(([id, given]) => `d = new BLEDescriptor(${id}, 512); d->setValue(${given}); c->addDescriptor(d);`),
    value.map((given) => `c->setValue(${given});`),
    value.map((given) => `server->getAdvertising()->setManufacturerData(${given});`),
    uuid.map((id) => `BLEDevice::getAdvertising()->addServiceUUID(${id});`),
    fc.constantFrom(
      'number *= 40;',
      'if (read())',
      'for (int i = 0; i < 3; i++)',
      's->addCharacteristic(c);',
      'sprintf(table, "%s%d", text, number);',
      'c->setAccessPermissions(0x22);',
      'BLEDevice::init(text);',
    ),
  );
  return fc
    .tuple(fc.constantFrom('BLEDevice', 'NimBLEDevice'), fc.array(statement, { maxLength: 10, size: 'max' }))
    .map(
      ([header, statements]) => `#include <${header}.h>
#define ID(start) start "-5b1e-4c3a-9d20-7f6e5d4c3b2a"
struct Pair { int a, b; } pair = {1, 2};
uint16_t number = 30; String text = "180f"; char table[16] = {1, 2};
void setup() {
  BLEDevice::init("Fuzzed");
  auto server = BLEDevice::createServer(); auto s = server->createService("180d");
  BLECharacteristic *c = s->createCharacteristic("2a37", 3); BLEDescriptor *d;
  ${statements.join('\n  ')};
  s->start();
}`,
    );
}

async function checkFirmware(text: string, build: Partial<Sketch> = {}): Promise<void> {
  const main = 'fuzzed.ino';
  const clone = unlessRefused(() =>
    follow({
      main,
      read: () => text,
      find: (name) => (name === main ? main : undefined),
      companions: () => [],
      ...build,
    }),
  );
  if (clone) await checkImported(toImported(clone, main));
}

export const sketch = target({
  name: 'sketch',
  batch: 10,
  shape: z.string(),
  inputs: () => mutatedText(sketches(), CPP_WORDS),
  check: (text) => checkFirmware(text),
});

const ARDUINO_BLE = `#include <ArduinoBLE.h>
BLEService s("180f"); BLEIntCharacteristic a("2a19", BLERead | BLENotify); BLEDescriptor d("2901", "Label");
BLECharacteristic b("fff1", BLERead | BLEEncryption, 4, true); const uint8_t raw[] = {3, 0xff, 1, 2};
struct Base { virtual void add() {} }; struct Own : Base { void add() override { s.addCharacteristic(b); } } own;
void setup() { if (!BLE.begin()) while (1); BLE.setLocalName(NAME); BLE.setAdvertisedService(s); a.addDescriptor(d);
  s.addCharacteristic(a); own.add(); BLE.addService(s); a.writeValueBE((uint8_t)300 >> 1); b.writeValue(raw, sizeof raw);
  BLEAdvertisingData data; data.setRawData(raw, 4); BLE.setAdvertisingInterval(160); BLE.advertise(); }`;

const PLATFORMIO =
  '[env]\nbuild_flags = -D NAME=\'"Box"\'\n[env:a]\nextends = env\nlib_deps = ${env.build_flags}';

export const arduinoBle = target({
  name: 'arduino-ble',
  batch: 10,
  shape: z.object({ text: z.string(), settings: z.string() }),
  inputs: () =>
    fc.record({
      text: mutatedText(fc.constant(ARDUINO_BLE), CPP_WORDS),
      settings: mutatedText(fc.constant(PLATFORMIO), ['${', '}', '\n', '"', '-D']),
    }),
  check: ({ text, settings }) => checkFirmware(text, { defines: buildOf('/nowhere', settings).defines }),
});

const ZEPHYR = `static uint16_t level = 7; static const struct bt_gatt_cpf format = { .format = 6, .unit = 0x2700 };
static const struct bt_data ad[] = { BT_DATA_BYTES(BT_DATA_FLAGS, 6), BT_DATA(BT_DATA_NAME_COMPLETE, CONFIG_BT_DEVICE_NAME, 3) };
static ssize_t get(struct bt_conn *c, const struct bt_gatt_attr *a, void *b, uint16_t n, uint16_t o) { return bt_gatt_attr_read(c, a, b, n, o, a->user_data, sizeof(level)); }
BT_GATT_SERVICE_DEFINE(one, BT_GATT_PRIMARY_SERVICE(BT_UUID_DECLARE_128(BT_UUID_128_ENCODE(1, 2, 3, 4, 5))),
  BT_GATT_CHARACTERISTIC(BT_UUID_TEMPERATURE, BT_GATT_CHRC_READ | BT_GATT_CHRC_NOTIFY, BT_GATT_PERM_READ_ENCRYPT, get, NULL, &level),
  BT_GATT_CCC(NULL, BT_GATT_PERM_WRITE), BT_GATT_CUD("Level", 1), BT_GATT_CPF(&format),);
int main(void) { bt_enable(NULL); bt_le_adv_start(BT_LE_ADV_CONN, ad, ARRAY_SIZE(ad), NULL, 0); for (;;) {} }`;

const KCONFIG =
  'CONFIG_BT_DEVICE_NAME="Box"\nCONFIG_BT_SMP=y\nCONFIG_BT_L2CAP_TX_MTU=100\nCONFIG_BT_DEVICE_APPEARANCE=768';

export const zephyr = target({
  name: 'zephyr',
  batch: 10,
  shape: z.object({ text: z.string(), settings: z.string() }),
  inputs: () =>
    fc.record({
      text: mutatedText(fc.constant(ZEPHYR), CPP_WORDS),
      settings: mutatedText(fc.constant(KCONFIG), ['"', '=', '\n', '-', '.']),
    }),
  check({ text, settings }) {
    const config = configOf('prj.conf', settings);
    return checkFirmware(text, { config, defines: definesOf(config) });
  },
});

const SERVER_XML = `<server-configuration name="Box"><service name="A" uuid="fff0"><characteristic name="B" uuid="fff1" value="01">
<descriptor configure="CCCD"/><descriptor uuid="2901" value-string="Label"><permission name="WRITE"/></descriptor>
<permission name="READ_ENCRYPTED_MITM"/><property name="READ"/><property name="NOTIFY"/></characteristic></service></server-configuration>`;

export const serverXml = target({
  name: 'server-xml',
  batch: 20,
  shape: z.string(),
  inputs: () =>
    mutatedText(fc.constant(SERVER_XML), [
      '<',
      '>',
      '/',
      '"',
      '&amp;',
      '&#0;',
      '<service uuid="1800"/>',
      '2902',
      'enabled="false"',
    ]),
  async check(text) {
    const imported = await importServerXml('fuzzed.xml', text).catch((error: unknown) => {
      if (!(error instanceof ScenarioError) || !/well-formed|This seems to be/.test(error.message))
        throw error;
    });
    if (imported) await checkImported(imported);
  },
});
