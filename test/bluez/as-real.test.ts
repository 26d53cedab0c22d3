import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { differences, probeStandIn, RECORDED } from '../../scripts/check-linux/probes.js';
import { folderWith } from '../support/files.js';
import { lacksPython } from '../support/python.js';

const real = JSON.parse(readFileSync(RECORDED, 'utf8'));

test.skipIf(lacksPython('bleak'))('each probe gives what it gave on real BlueZ', { timeout: 600_000 }, () => {
  expect(differences(real, probeStandIn(join(folderWith(), 'results.json')))).toEqual([]);
});

test('a probe that is missing, differs or has stopped is a difference', () => {
  const stopped = 'The probe stopped: TimeoutError()';
  const found = differences({ a: [1], b: [1], c: stopped, d: [1] }, { b: [2], c: stopped, d: [1], e: [1] });
  expect(found.map(({ name }) => name)).toEqual(['a', 'b', 'c', 'e']);
});
