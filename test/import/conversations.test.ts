import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { answersTo, captured, cloneOf } from '../support/clones.js';
import { bluerig, folderWith } from '../support/files.js';
import { bytes, hex } from '../support/rigs.js';

const characteristics = [
  { id: 'commands', uuid: 'fff1', handle: 0x30, longUuid: true, properties: ['write'] },
  { id: 'answers', uuid: 'fff2', properties: ['notify'], descriptors: [{ uuid: '2902', handle: 0x40 }] },
  { id: 'count', uuid: 'fff3', properties: ['read', 'indicate'], format: 'uint8', value: 0 },
];
const scenario = (more = {}) => ({
  devices: {
    box: {
      state: { turn: 0 },
      advertising: { data: '020106 03ff0102 022a07', scanResponse: '0409426f78' },
      services: [{ uuid: 'fff0', handle: 0x20, characteristics }],
      protocols: [
        {
          from: 'commands',
          to: 'answers',
          rules: [
            { hex: '01', set: { turn: 'turn + 1' }, delay: '300ms', replyHex: 'uint8(floor(turn / 3))' },
            { hex: '02', replyHex: ['aa', { after: '200ms', hex: 'bb', times: 3 }] },
            { hex: '03 ...' },
          ],
        },
      ],
      ...more,
    },
  },
});

async function talk(rig, commands: string[], reads = 0) {
  const app = await rig.connect();
  await app.characteristic('fff2').subscribe();
  for (const command of commands) {
    await app.characteristic('fff1').write(bytes(command));
    await rig.advance('3s');
  }
  for (let turn = 0; turn < reads; turn++) {
    await app.characteristic('fff3').read();
    rig.device().set('count', turn + 5);
  }
  await app.disconnect();
}

test('answers and values come in turn, over all connections, and repeats are folded', async () => {
  const file = await captured(scenario(), async (rig) => {
    await talk(rig, ['01', '01', '02', '0301', '0302', '0303', '0304', `03${'ab'.repeat(40)}`], 2);
    await talk(rig, ['01', '01', '02'], 1);
  });
  const { rig, device, runTests } = await cloneOf(file);
  expect(device.protocols[0].rules).toMatchObject([
    { hex: '01', times: 2, delay: expect.stringMatching(/^3\d\dms/), replyHex: '00' },
    { hex: '01', replyHex: '01' },
    { hex: '02', replyHex: ['aa', { hex: 'bb', times: 3 }] },
    { hex: `03${'ab'.repeat(40)}` },
    { hex: '03 ??' },
  ]);
  expect((await answersTo(rig, 'fff1', 'fff2', ['02', '01', '01', '01', '01'])).answers).toEqual([
    ['aa', 'bb', 'bb', 'bb'],
    ['00'],
    ['00'],
    ['01'],
    ['01'],
  ]);
  expect(device.protocols[1].rules.map(({ replyHex }) => replyHex)).toEqual(['00', '05', '06']);
  expect(runTests()).toMatchObject({ status: 0 });
});

test.each([
  ['replyHex: "01"', 'replyHex: "02"'],
  ['times: 2, delay', 'times: 1, delay'],
  ['hex: bb, times: 3 }', 'hex: bb, times: 4 }'],
  ['replyHex: "05"', 'replyHex: "04"'],
])('the written test fails once %s is changed', async (right, wrong) => {
  const { written, file, runTests } = await cloneOf(
    await captured(scenario(), (rig) => talk(rig, ['01', '01', '01', '02'], 2)),
  );
  expect(written).toContain(right);
  writeFileSync(file, written.replace(right, wrong));
  expect(runTests().stdout).toContain('1 failed');
});

test("handles, UUID sizes and the advertisement's bytes stay", async () => {
  const { file, device } = await cloneOf(await captured(scenario(), (rig) => talk(rig, [])));
  const original = join(folderWith({ 'a.json': JSON.stringify(scenario()) }), 'a.json');
  const table = (each: string) =>
    JSON.parse(bluerig(['inspect', each, '--gatt', '--json']).stdout).services.flatMap((service) =>
      JSON.stringify(service).match(/"(handle|uuid)":[^,]+/g),
    );
  expect(table(file)).toEqual(table(original));
  expect(table(file)).toContain('"handle":64');
  expect(device.services[2].characteristics[0].longUuid).toBe(true);
  expect(device.advertising).toEqual({ data: '02010603ff0102022a07', scanResponse: '0409426f78' });
});

test('a steady stream is not taken for an answer', async () => {
  const ticking = scenario({ behavior: [{ every: '1s', set: { count: 'count + 1' } }] });
  const { device, runTests } = await cloneOf(
    await captured(ticking, async (rig) => {
      const app = await rig.connect();
      for (const uuid of ['fff2', 'fff3']) await app.characteristic(uuid).subscribe();
      await rig.advance('3s');
      await app.characteristic('fff1').write(bytes('01'));
      await rig.advance('3s');
    }),
  );
  expect(device.protocols.map(({ rules }) => [rules[0].replyHex].flat().length)).toEqual([1, 6]);
  expect(runTests().stdout).toContain('3 passed');
});

test('refusals, a second table and a flood are counted', async () => {
  const updated = scenario({ firmware: { next: { services: [{ uuid: 'ffe0', handle: 0x20 }] } } });
  const { warnings } = await cloneOf(
    await captured(updated, async (rig) => {
      const app = await rig.connect();
      rig.fault({ on: 'write', error: 0x80 });
      await app
        .characteristic('fff1')
        .write(bytes('01'))
        .catch(() => {});
      for (let turn = 0; turn < 2003; turn++) await app.characteristic('fff3').read();
      await app.disconnect();
      rig.fault({ firmware: 'next' });
      await rig.connect();
    }),
  );
  expect(warnings.at(-1)).toMatch(
    /past the first 2000 \(3\).*another attribute table than the first \(1\).*writes to fff1 that the device refused with 0x80.* \(1\)/,
  );
});

test('an RFCOMM session becomes serial rules', async () => {
  const folder = folderWith();
  bluerig(['test', 'obd', '--shard', '1/99', '--capture', '.'], folder);
  const capture = readFileSync(
    join(
      folder,
      readdirSync(folder).find((name) => name.includes('central'))!,
    ),
  );
  const { device, runTests } = await cloneOf(capture);
  expect(device.classic.services).toMatchObject([{ uuid: '1101', channel: 1 }]);
  expect(JSON.stringify(device.classic.services[0].serial.rules)).toContain('41 0C 1A F8');
  expect(runTests().stdout).toContain('2 passed');
});

test('values are as they were read', async () => {
  const { rig } = await cloneOf(await captured(scenario(), (each) => talk(each, [], 2)));
  const count = (await rig.connect()).characteristic('fff3');
  expect([await count.read(), await count.read(), await count.read()].map(hex)).toEqual(['00', '05', '05']);
});
