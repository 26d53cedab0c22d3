import { BluerigError } from '../bluetooth/errors.js';
import { prepare } from '../rig/classic-code.js';
import { summariesOf } from '../rig/last-packets.js';
import { neverFired, pathOf, whyUnfired, type ScheduledFault } from '../rig/fault-outcome.js';
import { warnOfLooseEnds, warnOfUnfinishedWork } from '../rig/loose-ends.js';
import type { Setup } from '../rig/setup.js';
import { startWorld } from '../rig/start-world.js';
import { Trace } from '../rig/trace.js';

import type { WorldOptions } from '../rig/world-types.js';
import type { World } from '../rig/world.js';
import { ScenarioError, type Path } from '../scenario/problem.js';
import { isProgramStep } from '../scenario/schema/program-steps.js';
import { Air } from '../sim/air.js';
import { Capture } from '../sim/capture.js';
import type { TestStory } from '../story/model.js';
import type { StoryRecorder } from '../story/recorder.js';
import { formatDuration, MILLISECOND_US, SECOND_US } from '../text/duration.js';
import { shellWord } from '../text/shell.js';
import type { Case } from './case.js';
import { EarlyMismatch } from './expect-steps.js';
import { checkFaultedPhones, launchIn } from './launches.js';
import { ProgramUnderTest, type Launcher } from './program-steps.js';
import { headOf, Mismatch, type Failure, type TestResult } from './results.js';
import { runStep } from './steps.js';

const PACKETS_SHOWN = 8;
const LOOK_AHEAD_US = 10 * SECOND_US;

export interface Outcome {
  result: TestResult;
  /** btsnoop files by host, if they were asked for. */
  captures: Map<string, Buffer>;
  story?: TestStory;
}

/** A real adapter, for one test. */
export interface RealAdapter extends WorldOptions {
  /** How the command line chose it. */
  option: string;
  release(world: World): Promise<void>;
}

export interface Conditions {
  seed: number;
  /** A warning fails the test. */
  strict?: boolean;
  capturing?: boolean;
  /** For a story of the test. Only who wants one loads it. */
  Recorder?: typeof StoryRecorder;
  setup?: Setup;
  launcher?: Launcher;
  hardware?: (air: Air) => RealAdapter;
}

function unfired(fault: ScheduledFault): Mismatch {
  const hint = `${whyUnfired(fault)} Add the step that it is meant for, or "optional: true".`;
  return new Mismatch(
    'A fault never fired, so the test proves nothing about it.',
    'it fires',
    'it never did',
    hint,
  );
}

async function explain(
  error: unknown,
  { clock }: World,
  setup: Setup | undefined,
): Promise<Omit<Failure, 'place' | 'exchanges' | 'replay'>> {
  if (error instanceof ScenarioError)
    return { message: error.problems.map(({ message }) => message).join(' ') };
  if (error instanceof BluerigError) {
    const outcome = error.code !== 'invalid-scenario' && {
      expected: 'it succeeds',
      actual: `it fails with ${error.code}`,
    };
    return { message: error.message, ...outcome };
  }
  if (!(error instanceof Mismatch)) {
    if (!setup) throw error;
    return {
      message: `With ${setup.file}: ${String(error)}`,
      hint: error instanceof Error ? /^\s+(at (?!.*\(node:).*)/m.exec(error.stack ?? '')?.[1] : undefined,
    };
  }
  const { message, expected, actual, hint } = error;
  const failedAtUs = clock.nowUs;
  // The test has failed already, so nothing that goes wrong while looking ahead matters.
  const cameTrue =
    error instanceof EarlyMismatch && (await clock.until(error.holds, LOOK_AHEAD_US).catch(() => false));
  const later = `It came true ${formatDuration(clock.nowUs - failedAtUs)} later. Add "within" to wait for it.`;
  return { message, expected, actual, hint: cameTrue ? later : hint };
}

/** On a fresh rig. */
export async function runTest(
  each: Case,
  { seed, strict, capturing, hardware, setup, launcher, Recorder }: Conditions,
): Promise<Outcome> {
  const { file, scenario, test, index } = each;
  await prepare(scenario);
  const startedMs = performance.now();
  const air = new Air(seed);
  const trace = new Trace(air.clock, (id) => world.peripherals.get(id)?.table, PACKETS_SHOWN);
  const capture = capturing ? new Capture((message) => world.warn(message)) : undefined;
  for (const observer of capture ? [trace, capture] : [trace]) air.observers.add(observer);
  const adapter = hardware?.(air);
  const world: World = startWorld(scenario, air, adapter);

  const { failures } = world.clock;
  const program = new ProgramUnderTest(world, launcher);
  let path: Path = ['tests', index];
  let thrown: { error: unknown } | undefined;
  const recorder = Recorder && new Recorder(world);
  /** -1 before the first step. */
  let position = -1;
  const note = (at: number, status: 'passed' | 'failed' | 'not run'): void => {
    if (at in test.steps)
      recorder?.note(scenario.writtenStep(index, at), status, scenario.locate(['tests', index, 'steps', at]));
    else recorder?.note(at < 0 ? 'The devices start' : 'The checks at the end', status);
  };
  try {
    if (launchIn(each) >= 0) {
      checkFaultedPhones(each, launcher?.as);
      launcher?.reserveName?.(world);
    }
    if (setup) await failures.checkAfter(setup.run(world));
    await world.clock.advance(0);
    note(position++, 'passed');
    for (const step of test.steps) {
      path = ['tests', index, 'steps', position];
      await failures.checkAfter(
        isProgramStep(step.kind) ? program.take(step.kind, step.options) : runStep(world, step, path),
      );
      await world.clock.advance(0);
      note(position++, 'passed');
    }
    path = ['tests', index];
    // A setup's own faults, from `rig.fault`, only get a warning.
    const idle = [...world.faults.required].find((fault) => neverFired(fault) && pathOf(fault));
    await failures.checkAfter(program.checkAtEnd());
    path = (idle && pathOf(idle)) ?? path;
    if (idle) throw unfired(idle);
    warnOfLooseEnds(world);
    path = ['tests', index];
    const [warning] = world.warnings;
    if (strict && warning !== undefined)
      throw new Mismatch('With --strict, a warning fails the test.', 'no warning', warning);
  } catch (error) {
    thrown = { error };
    // A step of the program's own says so already.
    const step = test.steps[position];
    if (error instanceof Mismatch && !(step && isProgramStep(step.kind))) error.hint ??= program.crash;
    note(position, 'failed');
    while (++position < test.steps.length) note(position, 'not run');
    warnOfUnfinishedWork(world);
  }

  // Before the program is ended, which would show as a lost link.
  const output = program.lastOutput;
  const exchanges = thrown ? summariesOf(trace) : [];
  await program.close();
  const result: TestResult = {
    file,
    name: test.name,
    line: scenario.locate(['tests', index]).line,
    status: thrown ? 'failed' : 'passed',
    virtualMs: world.clock.nowUs / MILLISECOND_US,
    wallMs: 0,
    warnings: [...world.warnings],
  };
  const captures = capture?.files() ?? new Map<string, Buffer>();
  if (thrown) {
    const { error } = thrown;
    const { message: _, ...place } = (error instanceof ScenarioError ? error.problems[0] : undefined) ?? {
      ...scenario.locate(path),
      message: '',
    };

    const replay = `bluerig test ${shellWord(file)} --seed ${seed}${strict ? ' --strict' : ''}${setup ? ` --setup ${shellWord(setup.file)}` : ''} --grep ${shellWord(test.name)}${adapter ? ` ${adapter.option}` : ''}${launcher ? ` ${launcher.option}` : ''}`;
    result.failure = { place, ...(await explain(error, world, setup)), exchanges, output, replay };
  }
  await adapter?.release(world);
  world.abandon();
  result.wallMs = Math.round(performance.now() - startedMs);
  return { result, captures, story: recorder?.finish(headOf(result)) };
}
