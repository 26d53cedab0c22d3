// Tests that once passed for a wrong reason, or failed for none. The first word of each name says how it must end.
import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { casesOf } from '../../src/runner/case.js';
import { runTest } from '../../src/runner/run-test.js';
import { loadScenario } from '../../src/scenario/load.js';
import { fixture } from '../support/files.js';

describe.each(readdirSync(fixture('cases')))('%s', async (name) => {
  const file = fixture(`cases/${name}`);
  test.each(casesOf(file, await loadScenario(file)).map((each) => [each.test.name, each] as const))(
    '%s',
    async (title, each) => {
      const { failure, warnings } = (await runTest(each, { seed: 1 })).result;
      const said = failure ? Object.values({ ...failure, place: '', exchanges: '', replay: '' }) : warnings;
      const ending = failure ? 'FAIL' : warnings.length > 0 ? 'WARN' : 'PASS';
      // After an arrow come words of the reason, so that it can't fail for another.
      expect([ending, said.join(' ')]).toEqual([
        title.slice(0, 4),
        expect.stringContaining(title.split(' → ')[1] ?? ''),
      ]);
    },
  );
});
