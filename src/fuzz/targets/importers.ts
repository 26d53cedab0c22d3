import assert from 'node:assert/strict';
import fc, { type Arbitrary } from 'fast-check';
import { z } from 'zod';
import { brokenDescriptors, validDescriptors } from '../../arbitraries/descriptors.js';
import { toImported, type Imported } from '../../import/imported.js';
import { follow } from '../../import/sketch/follow.js';
import { lintOpened } from '../../lint/index.js';
import { casesOf, runTest } from '../../runner/run-test.js';
import { checkScenario } from '../../scenario/load.js';
import { textSource } from '../../scenario/source.js';
import { mutatedText } from '../mutate.js';
import { target, unlessRefused } from '../target.js';

/** Whatever an importer accepts must give a scenario that loads, and whose test passes. */
export async function checkImported(imported: Imported): Promise<void> {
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

export const sketch = target({
  name: 'sketch',
  batch: 10,
  shape: z.string(),
  inputs: () => mutatedText(sketches(), CPP_WORDS),
  async check(text) {
    const main = 'fuzzed.ino';
    const clone = unlessRefused(() =>
      follow({
        main,
        read: () => text,
        find: (name) => (name === main ? main : undefined),
        companions: () => [],
      }),
    );
    if (clone) await checkImported(toImported(clone, main));
  },
});
