import { stat } from 'node:fs/promises';
import { invalidValue, messageOf } from '../bluetooth/errors.js';
import { formatJunit } from '../runner/reporters/junit.js';
import { formatPretty } from '../runner/reporters/pretty.js';
import { summarize, type RunResult, type TestResult } from '../runner/results.js';
import { identityOf } from '../scenario/find-files.js';
import { ScenarioError, type Problem } from '../scenario/problem.js';
import { writeWhole } from '../scenario/write-file.js';
import type { TestStory } from '../story/model.js';
import { PLAIN } from '../text/colors.js';
import { shellWord } from '../text/shell.js';
import { formatJson } from './terminal.js';

export interface Run {
  result: RunResult;
  /** By the place of their test. */
  stories?: (TestStory | undefined)[];
}

export const REPORTERS = {
  pretty: ({ result }: Run) => formatPretty(result, PLAIN),
  json: ({ result }: Run) => formatJson(result),
  junit: ({ result }: Run) => formatJunit(result),
  html: async ({ result, stories = [] }: Run) =>
    (await import('../runner/reporters/html.js')).formatHtml(result, stories),
};

export interface ReportOptions {
  seed: number;
  reporter: keyof typeof REPORTERS;
  output?: string;
}

/** A run that never got to its end, as one in which a test has failed. */
function unfinished(problems: readonly Problem[], paths: string[], seed: number): RunResult {
  const tests = problems.map(({ message, ...place }): TestResult => ({
    file: place.file ?? '',
    name: 'the tests run',
    line: place.line,
    status: 'failed',
    virtualMs: 0,
    wallMs: 0,
    warnings: [],
    failure: { place, message, exchanges: [], replay: `bluerig test ${paths.map(shellWord).join(' ')}` },
  }));
  return summarize(seed, tests);
}

/** However `run` ends, or if it never does, the file then holds no report of an earlier run. */
export async function reportingToFile(
  { seed, reporter, output }: ReportOptions,
  paths: string[],
  files: string[],
  run: () => Promise<Run>,
): Promise<Run> {
  if (output === undefined) return run();
  if ((await Promise.all(files.map(identityOf))).includes(await identityOf(output)))
    throw invalidValue(`${output} is one of the scenarios. Give --output another file.`);
  const write = async (done: Run): Promise<void> => writeWhole(output, await REPORTERS[reporter](done));
  const writeFailure = (cause: unknown): Promise<void> => {
    const problems =
      cause instanceof ScenarioError
        ? cause.problems
        : [{ file: paths[0], path: '', message: messageOf(cause) }];
    return write({ result: unfinished(problems, paths, seed) });
  };
  // A pipe or a terminal would get both reports.
  if ((await stat(output).catch(() => undefined))?.isFile() ?? true)
    await writeFailure('The run did not finish.');
  const result = await run().catch(async (error: unknown) => {
    await writeFailure(error);
    throw error;
  });
  await write(result);
  return result;
}
