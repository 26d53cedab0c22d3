import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { describeStandard, standardFields } from '../../src/bluetooth/standard-values.js';
import { parseUuid } from '../../src/bluetooth/uuid.js';
import { captured } from '../support/clones.js';
import { bluerig, folderWith, lacks } from '../support/files.js';
import { bytes } from '../support/rigs.js';

test.each([
  ['2a19', '5c', 'Battery 92 %'],
  ['2a37', '11 2c01 0004 0002', 'Heart rate 300 bpm, RR interval 1 s, RR interval 0.5 s'],
  ['2a1c', '07 da0300ff ea07 0c 18 12 1e 05 06', 'Temperature 98.6 °F, Time 2026-12-24 18:30:05, Site mouth'],
  ['2a6e', 'f3fd', 'Temperature -5.25 °C'],
  ['2a6e', '0080', 'Temperature not known'],
  ['2ad2', '4402 c409 b400 9600 8c', 'Speed 25 km/h, Cadence 90 rpm, Power 150 W, Heart rate 140 bpm'],
  ['2ad2', '4100 9600', 'Power 150 W'],
  ['2acd', '0c00 e803 b80b00 1400 0000', 'Speed 10 km/h, Distance 3000 m, Inclination 2 %, Ramp angle 0 °'],
  ['2ad1', '2000 30 0a00 c800', 'Stroke rate 24 a minute, Strokes 10, Power 200 W'],
  ['2ad2', '0101 0a00 ffff ff', 'Energy 10 kcal, Energy per hour not known, Energy per minute not known'],
  ['2a37', '01 48', undefined],
  ['2a37', '10 48 00', undefined],
  ['2a19', '5c 00', undefined],
  ['2a5b', '', undefined],
])('%s with %s is %s', (uuid, digits, words) => {
  expect(describeStandard(parseUuid(uuid), bytes(digits))).toBe(words);
});

const scenarioWith = (uuid: string, hex: string) => ({
  devices: { it: { services: [{ uuid: 'fff0', characteristics: [{ uuid, properties: ['read'], hex }] }] } },
});

test.skipIf(lacks('tshark')).each<[string, string, number[]]>([
  ['2a37', '19 2c01 3905 0004', [1, 1, 1024]],
  ['2a5b', '03 11220100 0008 3412 000c', [1, 1024, 1, 1024]],
  ['2a53', '03 0003 a9 7d00 39300000', [256, 1, 100, 10]],
  ['2a63', '3508 fa00 65 4006 11220100 0010 3412 000c 0700', [1, 2, 32, 1, 2048, 1, 1024, 1]],
])('tshark finds the same numbers in %s, in the same order', async (uuid, hex, scales) => {
  const file = await captured(scenarioWith(uuid, hex), async (rig) =>
    (await rig.connect()).characteristic(uuid).read(),
  );
  const tree = execFileSync('tshark', ['-r', 'a', '-Y', 'btatt.opcode == 0x0b', '-T', 'pdml'], {
    cwd: folderWith({ a: file }),
    encoding: 'utf8',
    stdio: 'pipe',
  });
  const theirs = [...tree.matchAll(/name="btatt\.\w+_measurement\.(?!flags)[^"]*"[^>]* show="(-?\d+)"/g)].map(
    ([, number]) => Number(number),
  );
  expect(
    standardFields(parseUuid(uuid), bytes(hex))!.map(({ value }, at) =>
      Math.round(Number(value) * scales[at]),
    ),
  ).toEqual(theirs);
});

test('inspect --gatt shows them', () => {
  expect(bluerig(['inspect', 'fitness-machine', '--gatt']).stdout).toContain(
    '(Minimum 25 W, Maximum 600 W, Step 5 W)',
  );
  expect(bluerig(['inspect', 'heart-rate', '--gatt', '--json']).stdout).toContain(
    '"meaning": "Sensor location chest"',
  );
});
