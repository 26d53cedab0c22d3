import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { importSketch } from '../../src/import/sketch/index.js';
import { bluerig, fixture, folderWith } from '../support/files.js';
import { hex, open } from '../support/rigs.js';

async function imported(path: string) {
  const { text, warnings } = importSketch(path);
  const written = await text();
  const rig = await open(join(folderWith({ 'imported.yaml': written }), 'imported.yaml'));
  const [device]: any[] = Object.values(parse(written).devices);
  return {
    rig,
    written,
    device,
    warnings: warnings.map(({ place, message }) => `${place.line}: ${message}`),
  };
}

const rowsOf = (app) =>
  app.tabs.flatMap(({ controls }) => controls.map(({ label, type, value }) => [label, type, value]));

/** `body` starts in line 5, with the characteristic `c`. */
const sketchWith = (body: string, globals = '') =>
  join(
    folderWith({
      'a.ino': `#include <BLEDevice.h>\n${globals}\nvoid setup() { BLEDevice::init("A"); auto s = BLEDevice::createServer()->createService("180f");
auto c = s->createCharacteristic("2a19", BLECharacteristic::PROPERTY_READ);\n${body}\ns->start(); }`,
    }),
    'a.ino',
  );

describe('the styles of sketches', () => {
  test('#defines, global pointers and every kind of string', async () => {
    const { rig, device, warnings } = await imported(fixture('sketches/lamp.ino'));
    const app = await rig.connect(undefined, { mtu: 517 });
    expect([app.name, app.mtu, app.tabs[0].name, warnings]).toEqual(['Küchenlampe', 185, 'Light', []]);
    expect(rowsOf(app)).toEqual([
      ['Power ⚡', 'switch', true],
      ['Brightness (%)', 'uint8slider', 40],
    ]);
    expect(
      new TextDecoder().decode(app.characteristic(app.control('Brightness (%)').uuid).descriptors[0].bytes),
    ).toBe(
      '{\n    "type": "uint8slider", "order": 2, "label": "Brightness (%)", // as on the dial\n    "minInt": 0, "maxInt": 100\n  }',
    );
    expect(device).toMatchObject({
      platform: 'esp32',
      advertising: { services: [device.services[0].uuid] },
      services: [{ handles: 30 }],
    });
    expect(device.services[0].characteristics[2]).toMatchObject({
      properties: ['read', 'writeWithoutResponse'],
      encrypted: ['write'],
    });
  });

  test('objects on the stack, 16-bit UUIDs and the standard descriptors', async () => {
    const { rig, warnings } = await imported(fixture('sketches/sensor.cpp'));
    const app = await rig.connect();
    const temperature = app.characteristic('2a6e');
    await temperature.read();
    await temperature.subscribe();
    expect([temperature.value, temperature.unit]).toEqual([-21.5, '°C']);
    expect([
      hex(await app.characteristic('Boots').read()),
      hex(await app.characteristic('Mass').read()),
    ]).toEqual(['02100000', '016103']);
    expect(warnings).toEqual([expect.stringMatching(/^49: What happens after setup\(\) is not imported/)]);
  });

  test.each(['sketches/Greenhouse', 'sketches/Greenhouse/Greenhouse.ino'])(
    'a folder with a header, a table and snprintf: %s',
    async (path) => {
      const { rig, device } = await imported(fixture(path));
      expect(rowsOf(await rig.connect())).toEqual([
        ['Day', 'float', 24.5],
        ['Night', 'float', 16],
      ]);
      expect(device).toMatchObject({ name: 'Greenhouse 2', services: [{ handles: 8 }] });
    },
  );

  test('NimBLE, set up in a class', async () => {
    const { rig, device } = await imported(fixture('sketches/Scale'));
    const app = await rig.connect();
    expect(rowsOf(app)).toEqual([
      ['Level', 'uint8', 7],
      ['Tare', 'sint64', -9007199254740993n],
    ]);
    expect([app.control('Level').error, app.encrypted, device.platform]).toEqual([
      undefined,
      false,
      undefined,
    ]);
    await app.control('Tare').write(1n);
    expect(app.encrypted).toBe(true);
  });

  test.each(['lamp.ino', 'sensor.cpp', 'Greenhouse', 'Scale'])('the first test of %s passes', (name) => {
    const folder = folderWith();
    expect(bluerig(['import', fixture(`sketches/${name}`), '--output', 'a.yaml'], folder).status).toBe(0);
    expect(bluerig(['test', 'a.yaml'], folder)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('1 passed'),
    });
  });
});

test.each([
  ['uint16_t v = 513; c->setValue(v);', '0102'],
  ['uint8_t v = 7; c->setValue(v);', '07000000'],
  ['float v = 1.5; c->setValue(v);', '0000c03f'],
  ['double v = -2; c->setValue((uint8_t*)&v, 8);', '00000000000000c0'],
  ['c->setValue("a\\tb\\101\\x42");', '6109624142'],
  ['c->setValue((uint8_t*)"ab", sizeof("ab"));', '616200'],
  ['String v = "n="; v += 4; c->setValue(v.c_str());', '6e3d34'],
  ['uint8_t v[8]; v[0] = 1; v[1] = 2; c->setValue(v, 2);', '0102'],
])('%s stores %s', async (code, digits) => {
  const { rig, warnings } = await imported(sketchWith(code));
  expect([hex(rig.device().bytes('2a19')), warnings]).toEqual([digits, []]);
});

test.each([
  ['c->setValue(readSensor());', "This value can't be known"],
  ['int v = 1; load(&v); c->setValue(v);', "This value can't be known"],
  ['uint8_t v[2]; v[0] = 1; c->setValue(v, 2);', "This value can't be known"],
  ['if (digitalRead(2)) c->setValue("on");', 'This value is set under a condition'],
  [
    'if (digitalRead(2)) s->createCharacteristic("2a1a", 1);',
    'This characteristic depends on the condition in line 5',
  ],
  ['s->createCharacteristic(makeUuid(), 1);', "This characteristic has a UUID that can't be known"],
])('%s is not guessed', async (code, words) => {
  const { rig, warnings, written, device } = await imported(sketchWith(code));
  expect(warnings).toEqual([expect.stringContaining(`5: ${words}`)]);
  expect(written).toContain(`# Line 5: ${words}`);
  expect([rig.device().bytes('2a19').length, device.services[0].characteristics.length]).toEqual([0, 1]);
});

test.each([
  ['while (true) {}', ''],
  ['f();', 'void f() { f(); }'],
])('a set-up that never ends is followed up to there: %s', async (code, globals) => {
  expect((await imported(sketchWith(code, globals))).warnings[0]).toContain(
    'The set-up does not end by itself',
  );
});

test.each([
  ['['.repeat(5000), '', 'nested too deeply'],
  ['x = ' + '('.repeat(900) + '1' + ')'.repeat(900) + ';', '', 'nested too deeply'],
  ['', '#include "a.ino"', 'include each other without end'],
  ['D(D(D(D(D(D(D(D(1))))))))', '#define D(x) x x x x x x x x x x', 'macros here grow too large'],
])('a sketch past a limit is refused (%#)', (code, globals, words) => {
  expect(() => importSketch(sketchWith(code, globals))).toThrow(words);
});

test('a sketch without BLE, and a folder without a sketch, are refused', () => {
  const folder = folderWith({ 'blink.ino': 'void setup() { pinMode(2, OUTPUT); }', 'empty/notes.txt': '' });
  expect(bluerig(['import', 'blink.ino'], folder)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('sets up no device'),
  });
  expect(bluerig(['import', 'empty'], folder)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('has no sketch'),
  });
});

test('--output replaces a file only with --force', () => {
  const folder = folderWith({ 'a.yaml': 'mine' });
  const call = ['import', fixture('sketches/lamp.ino'), '--output', 'a.yaml'];
  expect(bluerig(call, folder)).toMatchObject({ status: 2, stderr: expect.stringContaining('--force') });
  expect(readFileSync(join(folder, 'a.yaml'), 'utf8')).toBe('mine');
  expect(bluerig([...call, '--force'], folder).status).toBe(0);
  expect(readFileSync(join(folder, 'a.yaml'), 'utf8')).toBe(bluerig(call.slice(0, 2)).stdout);
});

test('inspect takes a sketch', () => {
  expect(bluerig(['inspect', fixture('sketches/lamp.ino')]).stdout).toMatch(
    /Brightness \(%\) +40 +uint8slider/,
  );
});

test('a characteristic that is added twice is there twice', async () => {
  expect(
    (await imported(sketchWith('s->addCharacteristic(c);'))).device.services[0].characteristics,
  ).toHaveLength(2);
});
