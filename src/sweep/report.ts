import { messageOf } from '../bluetooth/errors.js';
import { writeWhole } from '../scenario/write-file.js';
import { formatReport } from '../story/html.js';
import type { TestStory } from '../story/model.js';
import { StoryRecorder } from '../story/recorder.js';
import { count } from '../text/printable.js';
import { SweepError, type SweepFinding } from './findings.js';
import type { SweepFault } from './points.js';
import { runFlow, type Plan } from './run-flow.js';

/** Repeats a finding's run with a recorder, and returns its story. */
async function storyOf<T>(
  plan: Plan<T>,
  { outcome, where, message, replay, others }: SweepFinding,
): Promise<TestStory[]> {
  const [, point, fault] = /^(\d+) (.+)$/.exec(replay.only) ?? [];
  const test = {
    file: '',
    name: `${outcome}: ${where}`,
    status: 'failed' as const,
    notes: [...new Set(others.map((other) => `Also when ${other.where}.`))],
    failure: { message, replay: `{ only: '${replay.only}' }` },
  };
  const aim = fault === undefined ? undefined : { point: Number(point), fault: fault as SweepFault };
  const { story } = await runFlow(plan, aim, { Recorder: StoryRecorder, test });
  return story ? [story] : [];
}

/** Runs the sweep and writes its report. However the sweep ends, no report of an earlier one is left in the file. */
export async function reporting<T, Result extends { runs: number }>(
  file: string,
  plan: Plan<T>,
  sweep: () => Promise<Result>,
): Promise<Result> {
  const write = (summary: string, tests: TestStory[] = []): Promise<void> =>
    writeWhole(file, formatReport({ title: `Sweep, with seed ${plan.seed}`, summary, tests }));
  await write('The sweep did not finish.');
  const result = await sweep().catch(async (error: unknown) => {
    const stories: TestStory[] = [];
    for (const finding of error instanceof SweepError ? error.findings : [])
      stories.push(...(await storyOf(plan, finding)));
    await write(messageOf(error).split('\n')[0] ?? '', stories);
    throw error;
  });
  await write(`No finding in ${count(result.runs, 'run')}.`);
  return result;
}
