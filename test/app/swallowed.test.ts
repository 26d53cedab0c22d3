// An app that catches every error breaks an invariant, on each route and under each runner.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { chromiumPath } from '../support/console.js';
import { isInside, lacks, main, node, projectWith, root } from '../support/files.js';
import { example, lacksReactNative } from '../support/react-native.js';

/** A test's name, and why it failed. */
type Outcome = [name: string, failure: string | undefined];

const [VITEST, JEST, PLAYWRIGHT] = ['vitest/vitest.mjs', 'jest/bin/jest.js', '@playwright/test/cli.js'].map(
  (path) => join(root, 'node_modules', path),
);
const env = {
  ...Object.fromEntries(
    Object.keys(process.env)
      .filter((name) => /^(VITEST|NODE_ENV)/.test(name))
      .map((name) => [name, undefined]),
  ),
  CHECKS: 'checks/swallowed.js',
};

/** vitest writes the same JSON as Jest. */
const asJest =
  (args: string[], folder?: string) =>
  async (cwd: string): Promise<Outcome[]> =>
    JSON.parse((await node(args, folder ?? cwd, env)).stdout)
      .testResults.flatMap(({ assertionResults }) => assertionResults)
      .map(({ title, status, failureMessages }) => [
        title,
        status === 'passed' ? undefined : failureMessages.join(),
      ]);

const asTest =
  (...args: string[]) =>
  async (cwd: string): Promise<Outcome[]> =>
    JSON.parse(
      (await node([main, 'test', 'lamp.yaml', '--reporter=json', ...args], cwd, env)).stdout,
    ).tests.map(({ name, failure }) => [name, failure && `${failure.message} ${failure.output}`]);

const byStatus =
  (...args: string[]) =>
  (cwd: string) =>
    Promise.all(
      ['80', '200'].map(async (level): Promise<Outcome> => {
        const { status, stdout, stderr } = await node([...args, level], cwd, env);
        return [`level ${level}`, status === 0 ? undefined : stdout + stderr];
      }),
    );

async function inNodeTest(cwd: string): Promise<Outcome[]> {
  const { stdout } = await node(['--test-reporter=tap', 'in-node.cjs'], cwd, env);
  return [...stdout.matchAll(/^(not )?ok \d+ - (.*)\n((?: .*\n|\n)*)/gm)].map(([, not, name, details]) => [
    name,
    not && details,
  ]);
}

async function inPlaywright(cwd: string): Promise<Outcome[]> {
  const { stdout } = await node([PLAYWRIGHT, 'test', '.spec.mjs', '--reporter=json'], cwd, {
    ...env,
    CHROMIUM: chromiumPath(),
  });
  return JSON.parse(stdout).suites[0].specs.map(({ title, ok, tests }) => [
    title,
    ok ? undefined : JSON.stringify(tests[0].results[0].errors),
  ]);
}

const program = (route: string) => ['--', 'node', 'program.cjs', route];
const RUNNERS: [name: string, tests: number, run: (cwd: string) => Promise<Outcome[]>, skipped?: boolean][] =
  [
    ['vitest', 54, asJest([VITEST, 'run', '.test.mjs', '--reporter=json'])],
    ['Jest', 42, asJest([JEST, '--testMatch', '**/in-jest.cjs', '--json']), isInside],
    ['node:test', 40, inNodeTest],
    ['Playwright', 2, inPlaywright, lacks('chromium')],
    [
      'Jest, on React Native',
      8,
      asJest(['node_modules/jest/bin/jest.js', '--testMatch', '**/swallowed.js', '--json'], example),
      lacksReactNative,
    ],
    [
      'vitest, on React Native',
      8,
      asJest(
        [VITEST, 'run', '--root', '.', '--config', 'checks/vitest.config.mjs', '--reporter=json'],
        example,
      ),
      lacksReactNative,
    ],
    ['a script that never closes its rig', 2, byStatus('program.cjs', 'unclosed')],
    ['a sweep', 2, byStatus('program.cjs', 'sweep')],
    ['bluerig test, on noble', 2, asTest(...program('noble'))],
    ['bluerig test, on BlueZ', 2, asTest('--bluez', '--speed=5', ...program('bluez')), isInside],
    ['bluerig run, on noble', 2, byStatus(main, 'run', 'lamp.yaml', ...program('noble'))],
    [
      'bluerig run, on BlueZ',
      2,
      byStatus(main, 'run', 'lamp.yaml', '--bluez', '--speed=5', ...program('bluez')),
      isInside,
    ],
  ];

test.for(RUNNERS)(
  'under %s, it is red, and green within the invariant',
  async ([, tests, run, skipped], { skip }) => {
    skip(Boolean(skipped));
    const outcomes = await run(join(projectWith({}, 'test/fixtures/swallowed'), 'swallowed'));
    const broken = expect.stringMatching(/^(?![^]*The app saw an error)[^]*This invariant is broken/);
    expect(outcomes).toHaveLength(tests);
    expect(outcomes).toEqual(outcomes.map(([name]) => [name, name.endsWith(' 200') ? broken : undefined]));
  },
);
