import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { BluerigError, invalidValue } from '../bluetooth/errors.js';
import { isFolder } from '../import/paths.js';
import { CaptureFolder } from '../runner/captures.js';
import type { Case } from '../runner/case.js';
import { collectCases, grep, shard } from '../runner/collect.js';
import { launchIn, refuseIdleCommand } from '../runner/launches.js';
import { NO_COMMAND } from '../runner/program-steps.js';
import { formatSummary, formatTest } from '../runner/reporters/pretty.js';
import { summarize, type TestResult } from '../runner/results.js';
import { runTest, type Conditions } from '../runner/run-test.js';
import { skipOnHardware } from '../runner/skip.js';
import { outcomesOf } from '../runner/workers.js';
import { findFiles } from '../scenario/find-files.js';
import { errorAt } from '../scenario/problem.js';
import { count } from '../text/printable.js';
import { suggest } from '../text/suggest.js';
import { checkTimers } from './arguments.js';
import { withHardware, type OutsideOptions } from './hardware.js';
import { testProgress } from './progress.js';
import { ExitStatus, print, stdoutColors, tell, WORKER_FLAG } from './terminal.js';
import { REPORTERS, reportingToFile, type ReportOptions, type Run } from './test-report.js';
import { conditionsOf, type RunOptions } from './test-worker.js';

export interface TestOptions extends OutsideOptions, ReportOptions, Omit<RunOptions, 'reporter'> {
  grep?: string[];
  workers?: number;
  shard?: { number: number; of: number };
  watch?: boolean;
}

/** The tests to run, or else why there are none. */
function select(all: Case[], paths: string[], options: TestOptions): Case[] | string {
  if (all.length === 0)
    return `No tests found in ${paths.join(', ')}. Add "tests" to a scenario, or run "bluerig init" for an example.`;
  const unmatched = options.grep?.find((text) => grep(all, text).length === 0);
  if (unmatched !== undefined) {
    const names = all.map(({ test: { name } }) => name);
    return `No tests found with "${unmatched}" in their name. ${suggest(unmatched, names, 'tests')}`;
  }
  const wanted = new Set(options.grep?.flatMap((text) => grep(all, text)) ?? all);
  const matching = all.filter((each) => wanted.has(each));
  const cases = options.shard ? shard(matching, options.shard) : matching;
  if (cases.length > 0) return cases;
  return `No tests found in this shard: there ${matching.length === 1 ? 'is' : 'are'} only ${count(matching.length, 'test')}. Use fewer shards.`;
}

function checkLaunches(all: Case[], chosen: Case[], options: TestOptions): void {
  const { command, speed, bluez, as } = options;
  checkTimers(options);
  const launching = chosen.find((each) => launchIn(each) >= 0);
  if (launching && !command)
    throw errorAt(
      launching.scenario.locate(['tests', launching.index, 'steps', launchIn(launching)]),
      NO_COMMAND,
    );
  refuseIdleCommand(all, command);
  if (speed !== undefined && !command)
    throw invalidValue('--speed goes with a command after --. Without one, time is virtual.');
  if (options.timers === 'virtual' && !command)
    throw invalidValue("--timers is for a program's timers. Add the command after --, or leave it out.");
  if (as !== undefined && !command)
    throw invalidValue("--as names a program's phone. Add the command after --, or leave it out.");
  if (bluez && !command)
    throw invalidValue(
      '--bluez goes with a command after --, as in: bluerig test lock.yaml --bluez -- python3 app.py',
    );
}

async function runCases(cases: Case[], options: TestOptions, hardware: Conditions['hardware']): Promise<Run> {
  const { seed, reporter, output, capture, workers, setup, command } = options;
  const showsTests = reporter === 'pretty' || output !== undefined;
  const colors = stdoutColors();
  const folder = capture === undefined ? undefined : new CaptureFolder(capture);
  const conditions = { ...(await conditionsOf(options)), hardware };
  const progress = testProgress(cases.length);
  // Your own code may count on running alone, so it is shared only when asked.
  const mayShare = !hardware && setup === undefined && !command;
  const outcomes = outcomesOf(cases, {
    processes: workers ?? (mayShare ? availableParallelism() : 1),
    whenWorthIt: workers === undefined,
    worker: [fileURLToPath(new URL('main.js', import.meta.url)), WORKER_FLAG, JSON.stringify(options)],
    runHere: async (each) => (hardware && skipOnHardware(each)) ?? runTest(each, conditions),
    onProgress: (done) => progress.show(done),
    warn: tell,
  });
  const [tests, stories]: [TestResult[], Run['stories']] = [[], []];
  try {
    for await (const { result, captures, story } of outcomes) {
      await folder?.save(cases[tests.length] as Case, captures);
      progress.clear();
      if (showsTests) print(formatTest(result, tests.at(-1), colors));
      progress.show();
      tests.push(result);
      stories.push(story);
    }
  } finally {
    progress.clear();
  }
  const result = summarize(seed, tests);
  if (showsTests) print(formatSummary(result, colors));
  if (result.skipped === tests.length)
    tell('No test ran: each needs the simulator. Write one with only steps of the app.');
  return { result, stories };
}

async function runOnce(paths: string[], options: TestOptions): Promise<number> {
  const { seed, reporter, output } = options;
  const files = await findFiles(paths, tell);
  const run = await reportingToFile(options, paths, files, async () => {
    const all = await collectCases(files);
    for (const file of files)
      if (all.length > 0 && paths.includes(file) && !all.some((each) => each.file === file))
        tell(`${file} has no tests.`);
    const cases = select(all, paths, options);
    checkLaunches(all, typeof cases === 'string' ? [] : cases, options);
    if (typeof cases !== 'string')
      return withHardware(options, (hardware) => runCases(cases, options, hardware));
    tell(cases);
    return { result: summarize(seed, []) };
  });
  if (output === undefined && reporter !== 'pretty') print(await REPORTERS[reporter](run));
  if (reporter === 'html') tell(`The report is in ${output}.`);
  return run.result.passed > 0 && run.result.failed === 0 ? ExitStatus.fine : ExitStatus.failed;
}

/** -- may also stand before paths. */
function partsOf(
  operands: string[],
  afterDashes: string[],
): [paths: string[], command: string[] | undefined] {
  const [first = ''] = afterDashes;
  const arePaths =
    afterDashes.length === operands.length ||
    /^$|\.(ya?ml|jsonc?)$/i.test(first) ||
    (first.includes('/') && isFolder(first));
  return arePaths ? [operands, undefined] : [operands.slice(0, -afterDashes.length), afterDashes];
}

export async function test(operands: string[], given: TestOptions, afterDashes: string[]): Promise<void> {
  const [paths, command] = partsOf(operands, afterDashes);
  const output = given.output ?? (given.reporter === 'html' ? 'bluerig-report.html' : undefined);
  const options = { ...given, command, output };
  if (!options.watch) return void (process.exitCode = await runOnce(paths, options));
  const { watchFiles } = await import('../runner/watch.js');
  const run = async (): Promise<void> => {
    try {
      await runOnce(paths, options);
    } catch (error) {
      if (!(error instanceof BluerigError)) throw error;
      tell(error.message);
    }
    tell('\nWatching for changes. Press Ctrl-C to stop.');
  };
  await watchFiles([...paths, ...(options.setup ? [options.setup] : [])], run, {
    ignore: options.output,
    onWatching: run,
  });
}
