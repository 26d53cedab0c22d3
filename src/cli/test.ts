import { resolve } from 'node:path';
import { BluerigError } from '../bluetooth/errors.js';
import { CaptureFolder } from '../runner/captures.js';
import { collectCases, grep, shard } from '../runner/collect.js';
import { formatJunit } from '../runner/reporters/junit.js';
import { formatPretty, formatSummary, formatTest } from '../runner/reporters/pretty.js';
import type { RunResult, TestResult } from '../runner/results.js';
import { runTest, type Case, type Conditions } from '../runner/run-test.js';
import { skipOnHardware } from '../runner/skip.js';
import { writeWhole } from '../scenario/write-file.js';
import { PLAIN } from '../text/colors.js';
import { count } from '../text/printable.js';
import { suggest } from '../text/suggest.js';
import { withHardware, type OutsideOptions } from './hardware.js';
import { ExitStatus, formatJson, print, stdoutColors, tell } from './terminal.js';

export interface TestOptions extends OutsideOptions {
  seed: number;
  grep?: string;
  reporter: keyof typeof REPORTERS;
  output?: string;
  capture?: string;
  shard?: { number: number; of: number };
  watch?: boolean;
}

const REPORTERS = {
  pretty: (run: RunResult) => formatPretty(run, PLAIN),
  json: formatJson,
  junit: formatJunit,
};

/** Undefined, with the reason told, if there is no test to run. */
function select(all: Case[], paths: string[], options: TestOptions): Case[] | undefined {
  const matching = options.grep === undefined ? all : grep(all, options.grep);
  if (all.length === 0)
    tell(
      `No tests found in ${paths.join(', ')}. Add "tests" to a scenario, or run "bluerig init" for an example.`,
    );
  else if (matching.length === 0) {
    tell(
      `No tests found with "${options.grep}" in their name. ${suggest(
        options.grep ?? '',
        all.map(({ test: { name } }) => name),
        'tests',
      )}`,
    );
  } else {
    const cases = options.shard ? shard(matching, options.shard) : matching;
    if (cases.length > 0) return cases;
    tell(
      `No tests found in this shard: there ${matching.length === 1 ? 'is' : 'are'} only ${count(matching.length, 'test')}. Use fewer shards.`,
    );
  }
  return undefined;
}

async function runOnce(
  paths: string[],
  options: TestOptions,
  hardware: Conditions['hardware'],
): Promise<number> {
  const { seed, reporter, output, capture } = options;
  const all = await collectCases(paths);
  if (output !== undefined && all.some(({ file }) => resolve(file) === resolve(output))) {
    throw new BluerigError('invalid-value', `${output} is one of the scenarios. Give --output another file.`);
  }
  const cases = select(all, paths, options);
  const showsProgress = cases && (reporter === 'pretty' || output !== undefined);
  const colors = stdoutColors();
  const folder = capture === undefined ? undefined : new CaptureFolder(capture);

  const tests: TestResult[] = [];
  for (const each of cases ?? []) {
    const skip = hardware && skipOnHardware(each);
    const { result, captures } =
      skip ?? (await runTest(each, { seed, capturing: folder !== undefined, hardware }));
    await folder?.save(each, captures);
    if (showsProgress) print(formatTest(result, tests.at(-1), colors));
    tests.push(result);
  }
  const total = (wanted: TestResult['status']): number =>
    tests.filter(({ status }) => status === wanted).length;
  const run: RunResult = {
    seed,
    passed: total('passed'),
    failed: total('failed'),
    skipped: total('skipped'),
    tests,
  };
  if (showsProgress) print(formatSummary(run, colors));
  if (output !== undefined) await writeWhole(output, REPORTERS[reporter](run));
  else if (reporter !== 'pretty') print(REPORTERS[reporter](run));
  if (cases && run.skipped === tests.length)
    tell('No test ran: each needs the simulator. Write one with only steps of the app.');
  return run.passed > 0 && run.failed === 0 ? ExitStatus.fine : ExitStatus.failed;
}

export const test = (paths: string[], options: TestOptions): Promise<void> =>
  withHardware(options, (hardware) => testOn(hardware, paths, options));

async function testOn(
  hardware: Conditions['hardware'],
  paths: string[],
  options: TestOptions,
): Promise<void> {
  if (!options.watch) return void (process.exitCode = await runOnce(paths, options, hardware));

  const { watchFiles } = await import('../runner/watch.js');
  const run = async (): Promise<void> => {
    try {
      await runOnce(paths, options, hardware);
    } catch (error) {
      if (!(error instanceof BluerigError)) throw error;
      tell(error.message);
    }
    tell('\nWatching for changes. Press Ctrl-C to stop.');
  };
  await watchFiles(paths, run, { ignore: options.output, onWatching: run });
}
