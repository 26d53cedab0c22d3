import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, test as base, type TestAPI } from 'vitest';
import { invalidValue, notFound } from '../bluetooth/errors.js';
import type { Duration } from '../peripheral/device.js';
import { createFixture, type RigFixture } from '../rig/fixture.js';
import type { RigOptions } from '../rig/options.js';
import { rigKeys, type createRig } from '../rig/rig.js';
import { DEFAULT_SEED } from '../rig/world.js';
import type { Case } from '../runner/case.js';
import { collectCases } from '../runner/collect.js';
import { launchIn, refuseIdleCommand } from '../runner/launches.js';
import { formatFailure } from '../runner/reporters/failure.js';
import { runTest } from '../runner/run-test.js';
import { orBundled } from '../scenario/bundled.js';
import { findFiles } from '../scenario/find-files.js';
import { checkArgument } from '../scenario/load.js';
import { mapping, nonEmptyList } from '../scenario/schema/parts.js';
import { flag, period, text } from '../scenario/schema/scalars.js';

interface Fixtures {
  /** Works like `createRig` from `bluerig`, and closes the rig when the test ends. */
  createRig: typeof createRig;
}

interface ScenarioTestOptions extends RigOptions {
  /** A warning fails its test. */
  strict?: boolean;
  /** The program that tests launch, and its arguments. */
  command?: string[];
  /** That program finds BlueZ on a private D-Bus. */
  bluez?: boolean;
  /** Names that program's phone, for faults. */
  as?: string;
  /** With `timers: 'virtual'`: the real time in which that program must go idle. Default: 20 s. */
  idleTimeout?: Duration;
}

/**
 * vitest's `test` with the `createRig` fixture.
 * @example test('connects', async ({ createRig }) => void (await (await createRig('bluerig.yaml')).connect()));
 */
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

const scenarioTestOptions = mapping({
  ...rigKeys,
  strict: flag.optional(),
  command: nonEmptyList(text).optional(),
  bluez: flag.optional(),
  as: text.optional(),
  idleTimeout: period.optional(),
});

/** Each step of a program has its own limit, which may be longer than vitest's for a whole test. */
const NO_TIMEOUT = 0;

function checkOptions(options: ScenarioTestOptions, cases: Case[]): void {
  const { command, bluez, as, timers, idleTimeout } = checkArgument(
    'scenarioTests',
    scenarioTestOptions,
    options,
  );
  refuseIdleCommand(cases, command);
  if ((bluez || as) && !command)
    throw invalidValue(
      `scenarioTests: "${bluez ? 'bluez' : 'as'}" goes with a "command". Add one, or leave it out.`,
    );
  if (idleTimeout !== undefined && timers !== 'virtual')
    throw invalidValue(
      `scenarioTests: "idleTimeout" goes with timers: 'virtual'. Add that, or leave it out.`,
    );
}

async function run(each: Case, options: ScenarioTestOptions): Promise<void> {
  const {
    seed = DEFAULT_SEED,
    strict,
    command,
    ...others
  } = checkArgument('scenarioTests', scenarioTestOptions, options);
  const launcher =
    command && (await import('../routes/node/launch.js')).launcherOf(command, { ...others, seed });
  const { failure, warnings } = (await runTest(each, { seed, strict, launcher })).result;
  for (const warning of warnings) console.warn(warning);
  if (failure) throw new Error(formatFailure(failure).join('\n'));
}

/**
 * Makes each test in a scenario file, or in a folder of them, a vitest test.
 * @example scenarioTests('scenarios', { strict: true });
 */
export function scenarioTests(path: string | URL, options: ScenarioTestOptions = {}): void {
  const name = path instanceof URL ? relative('', fileURLToPath(path)) || '.' : path;
  describe(name, async () => {
    const cases = await collectCases(await findFiles([name], console.warn));
    if (cases.length === 0) throw notFound(`No tests found in ${name}. Add "tests" to a scenario.`);
    try {
      checkOptions(options, cases);
    } catch (error) {
      // An error that is thrown here would keep the other tests of the file from running.
      return base('its options are valid', () => Promise.reject(error));
    }
    for (const each of cases) {
      const title =
        each.file === orBundled(name) ? each.test.name : `${relative(name, each.file)}: ${each.test.name}`;
      base(title, () => run(each, options), launchIn(each) < 0 ? undefined : NO_TIMEOUT);
    }
  });
}
