import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, test as base, type TestAPI } from 'vitest';
import { BluerigError } from '../bluetooth/errors.js';
import { createFixture, type RigFixture } from '../rig/fixture.js';
import type { RigOptions } from '../rig/options.js';
import type { createRig } from '../rig/rig.js';
import { DEFAULT_SEED } from '../rig/world.js';
import { collectCases } from '../runner/collect.js';
import { formatFailure } from '../runner/reporters/failure.js';
import { runTest } from '../runner/run-test.js';
import { orBundled } from '../scenario/bundled.js';
import { findFiles } from '../scenario/find-files.js';

interface Fixtures {
  /** As `createRig` from `bluerig`, and closed when the test ends. */
  createRig: typeof createRig;
}

interface ScenarioTestOptions extends RigOptions {
  /** A warning fails its test. */
  strict?: boolean;
  /** The program that tests launch, and its arguments. */
  command?: string[];
  /** That program finds BlueZ on a private D-Bus. */
  bluez?: boolean;
}

/** vitest's `test` with the `createRig` fixture. */
export const test: TestAPI<Fixtures> = base.extend<Fixtures>({
  createRig: async ({ task }, use) => {
    const fixtures: RigFixture[] = [];
    await use(async (scenario, options) => {
      const fixture = await createFixture(scenario, options);
      fixtures.push(fixture);
      return fixture.rig;
    });
    await Promise.all(fixtures.map((fixture) => fixture.tearDown(task.result?.errors?.[0])));
  },
});

/** Makes each test in a scenario file, or in a folder of them, a vitest test. */
export function scenarioTests(
  path: string | URL,
  { seed = DEFAULT_SEED, strict, command, bluez }: ScenarioTestOptions = {},
): void {
  const name = path instanceof URL ? relative('', fileURLToPath(path)) || '.' : path;
  describe(name, async () => {
    const cases = await collectCases(await findFiles([name], console.warn));
    if (cases.length === 0)
      throw new BluerigError('not-found', `No tests found in ${name}. Add "tests" to a scenario.`);
    for (const each of cases) {
      base(
        each.file === orBundled(name) ? each.test.name : `${relative(name, each.file)}: ${each.test.name}`,
        async () => {
          const launcher =
            command && (await import('../routes/node/launch.js')).launcherOf(command, { bluez });
          const { failure, warnings } = (await runTest(each, { seed, strict, launcher })).result;
          for (const warning of warnings) console.warn(warning);
          if (failure) throw new Error(formatFailure(failure).join('\n'));
        },
      );
    }
  });
}
