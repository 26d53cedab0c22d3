// Pages on the rig's clock, in Playwright's own runner. The cases are in test/fixtures/time.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { chromiumPath } from '../support/console.js';
import { lacks, node, projectWith, root } from '../support/files.js';

/** Gives each test's title with its result. */
async function resultsIn(cwd: string, ...args: string[]) {
  const cli = join(root, 'node_modules/@playwright/test/cli.js');
  const { stdout } = await node([cli, 'test', '--reporter=json', '--timeout=90000', ...args], cwd, {
    CHROMIUM: chromiumPath(),
  });
  const { suites, errors } = JSON.parse(stdout);
  expect(errors).toEqual([]);
  return suites.flatMap(({ specs }) => specs).map(({ title, tests }) => ({ title, ...tests[0].results[0] }));
}

const resultsOf = (...args: string[]) =>
  resultsIn(join(projectWith({}, 'test/fixtures/time'), 'time'), ...args);
const failuresOf = (results) =>
  results
    .filter(({ status }) => status !== 'passed')
    .map(({ title, error }) => `${title}: ${error?.message}`);

describe.skipIf(lacks('chromium'))('in Playwright', () => {
  test.each([
    ['workout.spec', 3],
    ['advance-outruns-page.spec', 3],
    ['clock.spec', 19],
  ])('%s passes', async (file, tests) => {
    const results = await resultsOf(file);
    expect([failuresOf(results), results.length]).toEqual([[], tests]);
  });

  test('a test that was written for real timers passes with virtual ones', async () => {
    const cwd = projectWith({}, 'examples/playwright', 'examples/web-app');
    const file = join(cwd, 'playwright/thermostat.spec.js');
    writeFileSync(file, `${readFileSync(file, 'utf8')}\ntest.use({ timers: 'virtual' });`);
    const results = await resultsIn(cwd);
    expect([failuresOf(results), results.length]).toEqual([[], 2]);
  });

  test('a failure attaches the packets and the state, and one seed gives the same ones', async () => {
    const results = await resultsOf('failing.spec');
    const [byCheck, byRig] = results.map(({ attachments }) =>
      Object.fromEntries(
        attachments.map(({ name, body = '' }) => [name, Buffer.from(body, 'base64').toString('latin1')]),
      ),
    );
    expect(failuresOf(results)).toEqual([
      expect.stringContaining('Stop'),
      expect.stringContaining('the hook'),
      expect.stringContaining('A page posts messages without a pause'),
    ]);
    expect(byCheck['bluerig packets']).toContain('Connected');
    expect(JSON.parse(byCheck['bluerig devices']).strap).toMatchObject({
      centrals: [expect.any(String)],
      state: { effort: 62 },
    });
    expect(byCheck['strap.btsnoop']).toMatch(/^btsnoop/);
    expect(byRig['bluerig packets']).toBe(byCheck['bluerig packets']);
  });
});
