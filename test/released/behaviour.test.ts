import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { behaviourOf } from '../../scripts/release/behaviour.js';
import { bluerig, folderWith } from '../support/files.js';
import { releases } from '../support/released.js';

const recorded = releases.filter(([, folder]) => existsSync(join(folder, 'behaviour.jsonl')));

test('every release but the first has a record of what its scenarios do', () => {
  expect(releases.filter((each) => !recorded.includes(each)).map(([commit]) => commit)).toEqual(['d09b67e']);
});

describe.each(recorded)('what a scenario did in %s', (_, folder) => {
  const promised = readFileSync(join(folder, 'behaviour.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

  // A new key is no break, but a list must keep its length and its order.
  test.each(promised)('$file still does', async ({ file, ...behaviour }) => {
    expect(await behaviourOf(folder, file, bluerig)).toMatchObject(behaviour);
  });

  test.each([
    ['attributes', '    name: Desk Lamp', '    databaseHash: false\n    name: Desk Lamp'],
    ['advertisements', '    name: Desk Lamp', '    advertising: { txPower: 0 }\n    name: Desk Lamp'],
    ['screens', 'label: Power,', 'label: Mains,'],
    ['tests', '- connect', '- wait: 1ms\n      - connect'],
  ])('a change of its %s is noticed', async (part, old, replacement) => {
    const file = 'scenarios/starter.yaml';
    const text = readFileSync(join(folder, file), 'utf8');
    const now = await behaviourOf(folderWith({ [file]: text.replace(old, replacement) }), file, bluerig);
    expect(now.attributes.lamp.status).toBe(0);
    expect(now[part]).not.toMatchObject(promised.find((each) => each.file === file)[part]);
  });
});
