// Turns a recording into a test by playing it on a fresh rig, so that the test is known to pass.
import { BluerigError } from '../bluetooth/errors.js';
import { isRecord } from '../controls/value.js';
import { neverFired, pathOf } from '../rig/fault-outcome.js';
import { startWorld } from '../rig/start-world.js';
import type { World } from '../rig/world.js';
import { Mismatch } from '../runner/results.js';
import { runTest } from '../runner/run-test.js';
import { runStep } from '../runner/steps.js';
import { checkArgument } from '../scenario/load.js';
import type { Scenario } from '../scenario/model.js';
import { step as stepSchema, type Step } from '../scenario/schema/steps.js';
import { textSource } from '../scenario/source.js';
import { formatStep, formatTest, withOptions, type Line } from '../scenario/write-steps.js';
import { Air } from '../sim/air.js';
import { formatDuration, MILLISECOND_US } from '../text/duration.js';
import { printable } from '../text/printable.js';
import type { RecordedLine, RecordingView } from './protocol.js';

const SHORTEST_WAIT_US = 50 * MILLISECOND_US;

export interface RecordedStep {
  /** As a scenario has it. */
  step: unknown;
  atUs: number;
  isCheck: boolean;
  /** The code with which it failed. */
  failed?: string;
}

/** Through its text, just as it will be read once it is pasted. */
const parsed = (step: unknown): Step =>
  checkArgument('step', stepSchema, textSource(formatStep(step), 'the recording').data);

/** Leaves out `central` and `device` where there is only one. */
function simplified(recorded: readonly RecordedStep[], scenario: Scenario): RecordedStep[] {
  const names = new Set(
    recorded
      .flatMap(({ step }) => (isRecord(step) ? Object.values(step) : []))
      .filter(isRecord)
      .map((options) => options.as ?? options.central),
  );
  names.delete(undefined);
  return recorded.map((entry) => {
    const alone = names.size === 1 ? { as: undefined, central: undefined } : {};
    const isConnect = isRecord(entry.step) && 'connect' in entry.step;
    return {
      ...entry,
      step: withOptions(entry.step, {
        ...alone,
        ...(scenario.devices.size === 1 && !isConnect && { device: undefined }),
      }),
    };
  });
}

async function play(world: World, recorded: readonly RecordedStep[]): Promise<Line[]> {
  const { clock } = world;
  const lines: Line[] = [];
  // The end of the last line. Time that passes in a step that is left out goes into the next wait.
  let writtenUs = 0;
  await clock.advance(0);
  for (const entry of recorded) {
    const waitUs =
      Math.ceil((Math.max(entry.atUs, clock.nowUs) - writtenUs) / MILLISECOND_US) * MILLISECOND_US;
    if (waitUs >= SHORTEST_WAIT_US || clock.nowUs > writtenUs) {
      await clock.advance(Math.max(0, writtenUs + waitUs - clock.nowUs));
      lines.push({ step: { wait: formatDuration(waitUs) } });
      writtenUs = clock.nowUs;
    }

    let error: BluerigError | Mismatch | undefined;
    try {
      await runStep(world, parsed(entry.step), [lines.length]);
    } catch (thrown) {
      if (!(thrown instanceof BluerigError || thrown instanceof Mismatch)) throw thrown;
      error = thrown;
    }
    await clock.advance(0);

    const code = error instanceof BluerigError ? error.code : undefined;
    const canFail = isRecord(entry.step) && !('set' in entry.step || 'fault' in entry.step);
    const cannotRun =
      code === 'invalid-scenario' ||
      (code === 'not-found' && isRecord(entry.step) && 'connect' in entry.step);
    if (error && (entry.isCheck || !canFail || cannotRun)) {
      if (entry.failed === undefined)
        lines.push({ remark: `Left out, as it doesn't replay: ${formatStep(entry.step)}` });
      continue;
    }
    const remark =
      code === entry.failed
        ? undefined
        : `In the console, this ${entry.failed ? `failed with ${entry.failed}` : 'succeeded'}.`;
    lines.push({ step: withOptions(entry.step, { fails: code }), remark });
    writtenUs = clock.nowUs;
  }

  for (const fault of world.faults.required) {
    const [index] = pathOf(fault) ?? [];
    const line = typeof index === 'number' ? lines[index] : undefined;
    if (line && neverFired(fault)) line.step = withOptions(line.step, { optional: true });
  }
  return lines;
}

function linesOf({ step, remark }: Line): RecordedLine[] {
  const text = step === undefined ? undefined : formatStep(step);
  return [
    ...(remark === undefined ? [] : [{ text: printable(remark), kind: 'remark' } as const]),
    ...(text === undefined
      ? []
      : [{ text, kind: /^(expect|receive)/.test(text) ? 'check' : 'action' } as const]),
  ];
}

export async function replayRecording(
  scenario: Scenario,
  seed: number,
  recorded: readonly RecordedStep[],
): Promise<Omit<RecordingView, 'phase'>> {
  if (recorded.length === 0) return { text: '', failure: 'Nothing was done, so there is no test.' };
  const world = startWorld(scenario, new Air(seed));
  const lines = await play(world, simplified(recorded, scenario)).finally(() => world.abandon());

  let name = 'a recorded session';
  for (let number = 2; scenario.tests.some((test) => test.name === name); number++)
    name = `a recorded session, ${number}`;
  const test = { name, steps: lines.flatMap(({ step }) => (step === undefined ? [] : [parsed(step)])) };
  const { failure } = (await runTest({ file: '', scenario, test, index: scenario.tests.length }, { seed }))
    .result;
  const remark = seed === 1 ? [] : [{ remark: `Recorded with --seed ${seed}.` }];
  const all = [...remark, ...lines];
  return { name, text: formatTest(name, all), lines: all.flatMap(linesOf), failure: failure?.message };
}
