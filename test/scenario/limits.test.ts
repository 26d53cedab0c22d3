import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createRig } from 'bluerig';
import { expect, test } from 'vitest';
import { writeWhole } from '../../src/scenario/write-file.js';
import { folderWith } from '../support/files.js';
import { open, scenarioOf } from '../support/rigs.js';

const times = (count: number, make) => Array.from({ length: count }, (_, index) => make(index));
const doubling = (use) =>
  `a0: &a0 { k: 1 }\n${times(40, (at) => `a${at + 1}: &a${at + 1} ${use(`*a${at}`)}`).join('\n')}`;
const endless: any = { devices: {} };
endless.devices.d = endless;

test.each([
  ['size', () => `#${' '.repeat(17 * 2 ** 20)}`, 'more than 16 MB'],
  ['aliases', () => doubling((alias) => `[${alias}, ${alias}]`), 'more than 5000000 values'],
  ['merge keys', () => doubling((alias) => `{ <<: [${alias}, ${alias}] }`), 'more than 5000000 values'],
  ['brackets', () => `devices: ${'['.repeat(1e6)}`, 'more than 64 deep'],
  ['dashes', () => '- '.repeat(1e6), 'more than 64 deep'],
  ['nesting by aliases', () => doubling((alias) => `[[${alias}]]`), 'more than 64 deep'],
  ['an object in itself', () => endless, "doesn't contain itself"],
  [
    'a shared object',
    () => ({ devices: times(30, () => 0).reduce((inner) => [inner, inner]) }),
    'more than 5000000 values',
  ],
  ['devices', () => `devices:\n${times(10_001, (at) => `  d${at}: {}`).join('\n')}`, 'one air takes 10000'],
  ['handles', () => scenarioOf(times(22_000, () => ({ properties: ['notify'] }))), 'a device has 65535'],
  ['an expression', () => scenarioOf([], { invariants: ['1+'.repeat(1000) + '1'] }), '2000'],
  [
    'a period',
    () => scenarioOf([], { state: { n: 0 }, behavior: [{ every: '0.5ms', set: { n: 1 } }] }),
    'at least 1ms',
  ],
  [
    'mistakes',
    () => `devices:\n${times(150, (at) => `  d${at}: { mtu: 1 }`).join('\n')}`,
    'There are 50 more',
  ],
])('past the limit for %s', async (_, make, refusal) => {
  const made = make();
  await expect(
    createRig(typeof made === 'string' ? join(folderWith({ 'a.yaml': made }), 'a.yaml') : made),
  ).rejects.toThrow(refusal);
});

test('a wait that could never finish is refused before it starts', async () => {
  const rig = await open(scenarioOf([]));
  const stop = rig.device().every('1ms', () => {});
  await expect(rig.advance('365d')).rejects.toMatchObject({
    code: 'out-of-range',
    message: expect.stringContaining('Wait less'),
  });
  expect(rig.now).toBe(0);
  stop();
  await rig.advance('365d');
});

test('hooks that start each other without a delay are stopped', async () => {
  const rig = await open(scenarioOf([]));
  const again = () => rig.device().after(0, again);
  again();
  await expect(rig.advance('1s')).rejects.toThrow('Time stands still');
});

test('rules that set what the other watches do not trigger each other', async () => {
  const value = (id: string) => ({ id, properties: ['write'], format: 'uint8', value: 0 });
  const rig = await open(
    scenarioOf([value('a'), { ...value('b'), uuid: 'fff2' }], {
      behavior: [
        { onWrite: 'a', set: { b: 'a + 1' } },
        { onWrite: 'b', set: { a: 'b + 1' } },
      ],
    }),
  );
  await (await rig.connect()).characteristic('fff2').write(Uint8Array.of(5));
  await rig.advance('1m');
  expect(['a', 'b'].map((id) => rig.device().get(id))).toEqual([6, 5]);
});

test('a write that fails halfway leaves no file', async () => {
  const folder = folderWith();
  function* failing() {
    yield 'half';
    throw new Error('ENOSPC');
  }
  await expect(writeWhole(join(folder, 'a.xml'), failing() as never)).rejects.toThrow("can't be written");
  expect(readdirSync(folder)).toEqual([]);
});
