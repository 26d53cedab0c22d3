import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createRig } from 'bluerig';
import { expect, test } from 'vitest';
import { client, eventually, serve, start } from '../support/console.js';
import { bluerig, fixture, folderWith, spawned } from '../support/files.js';
import { open } from '../support/rigs.js';

const BASE = 'devices:\n  base:\n    name: Base\n    state: { a: 1, b: 2 }\ninvariants: [a < 10]\n';
const using = (use: string, rest = '') => `devices:\n  d:\n    use: ${use}\n${rest}`;

test('the example of protocols passes as it is', () => {
  expect(bluerig(['test', fixture('protocol.yaml'), '--strict'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('8 passed'),
  });
});

test('a device that is used keeps what is not replaced, and its errors their place', async () => {
  const cwd = folderWith({
    'lib/base.yaml': BASE,
    'lib/middle.yaml': using('base.yaml', '    state: { b: 3 }'),
    'a.yaml': using('lib/middle.yaml#d', '    count: 2\n    address: c0:00:00:00:00:ff'),
  });
  const rig = await open(join(cwd, 'a.yaml'));
  expect(
    (await rig.scan()).map(({ device, name, address }) => [device, name, address].join()).toSorted(),
  ).toEqual(['d-1,Base,c0:00:00:00:00:ff', 'd-2,Base,c0:00:00:00:01:00']);
  rig.device('d-2').set('a', 10);
  expect(['a', 'b'].map((id) => rig.device('d-1').get(id))).toEqual([1, 3]);
  await expect(rig.advance(1)).rejects.toThrow(/base.yaml:5:14: At .* invariant is broken/);
});

test.each([
  [{ 'b.yaml': 'devices:\n  b:\n    mtu: 1' }, using('b.yaml'), /b.yaml:3:10: Expected a whole number/],
  [{ 'b.yaml': BASE }, using('b.yaml', '    mtu: 1'), /a.yaml:4:10: Expected a whole number/],
  [{ 'b.yaml': using('a.yaml') }, using('b.yaml'), /b.yaml:3:10: .*a.yaml is used by itself/],
  [
    { 'b.yaml': 'devices: { b: { state: { level: 1 } } }' },
    using('b.yaml', '    state: { levle: 2 }'),
    /a.yaml:4:.*Did you mean "level"/,
  ],
  ...['text(OK)', 'uint8(FF)'].map((hex) => [
    {},
    `${using('starter')}tests: [{ name: t, steps: [expectWrite: { id: brightness, hex: ${hex} }] }]`,
    /would match anything/,
  ]),
  [{}, using('nowhere'), /a.yaml:3:10: There is no scenario/],
  [{}, using('beacon'), /several devices. Add # and one of: door, poster/],
  [{}, using('beacon#dor'), /Did you mean "door"/],
  [{ 'b.yaml': 'password: [hunter2' }, using('b.yaml'), /^(?![^]*hunter2).*is not a scenario/],
  [{ 'b.txt': BASE }, using('b.txt'), /is not a scenario/],
  [{ 'b.yaml': `version: 9\n${BASE}` }, using('b.yaml'), /newer version/],
  [{}, 'devices: { d: { count: 2 }, d-2: {} }', /Another device has the id "d-2"/],
  [{}, 'devices: { d: { count: 10000 }, e: {} }', /10001 devices/],
])('case %# is refused', async (files, text, message) => {
  await expect(createRig(join(folderWith({ ...files, 'a.yaml': text }), 'a.yaml'))).rejects.toThrow(message);
});

test('--watch and the console follow a file that is used', async () => {
  const cwd = folderWith({
    'lib/b.yaml': BASE,
    'a.yaml': `${using('lib/b.yaml')}tests: [{ name: t, steps: [{ expectDevice: { id: a, value: 1 } }] }]`,
  });
  const { output } = start(['test', 'a.yaml', '--watch'], { cwd });
  const { held } = await client((await serve(join(cwd, 'a.yaml'))).url);
  await eventually(() => expect(output.stderr).toContain('Watching'));
  writeFileSync(join(cwd, 'lib/b.yaml'), BASE.replace('a: 1', 'a: 5'));
  await eventually(() =>
    expect([output.stdout, held('a').value]).toEqual([expect.stringContaining('0 passed, 1 failed'), 5]),
  );
});

test('fuzz builds a message with its length and checksum, and its finding finds the used file again', async () => {
  const device = `
devices:
  d:
    state: { open: false }
    services: [{ uuid: fff0, characteristics: [{ id: rx, uuid: fff1, properties: [write] }] }]
    protocols:
      - from: rx
        rules:
          - hex: a5c3 uint8(n) bytes(body, n) uint16(code) uint32(crc('CRC-32', sofar()))
            if: code == 4711
            set: { open: true }
    invariants: ['!open']`;
  const cwd = folderWith({ 'lib/b.yaml': device, 'a.yaml': using('lib/b.yaml') });
  expect((await spawned(['fuzz', 'a.yaml', '--seed', '1', '--time', '60s'], cwd)).status).toBe(1);
  const [saved] = readdirSync(join(cwd, 'bluerig-findings'));
  expect(bluerig(['test', `bluerig-findings/${saved}`], cwd).stdout).toContain('invariant is broken');
});
