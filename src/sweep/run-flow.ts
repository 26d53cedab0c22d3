import { inspect } from 'node:util';
import { messageOf } from '../bluetooth/errors.js';
import { createRig, type Rig } from '../rig/rig.js';
import type { TestStory } from '../story/model.js';
import type { StoryRecorder } from '../story/recorder.js';
import { formatDuration, MILLISECOND_US, SECOND_US } from '../text/duration.js';
import { FAULTS, pointAt, strike, type Point, type SweepFault } from './points.js';
import { catchUncaught, turnOfEventLoop } from './uncaught.js';

/** A run goes on this long after the flow, which is more than a supervision timeout or the adapter's pause, so that their effects show. */
const AFTERMATH_US = 10 * SECOND_US;
/** The error message of vitest's own `process.exit`, which an app may have stored before the sweep. */
const VITEST_EXIT = 'process.exit unexpectedly called';

export type Settled<T> = { status: 'fulfilled'; value: T } | { status: 'rejected'; reason: unknown };

export interface Plan<T> {
  scenario: string | URL | object;
  seed: number;
  withinUs: number;
  flow: (rig: Rig) => T | Promise<T>;
  check: ((rig: Rig, settled: Settled<T>) => unknown) | undefined;
}

export interface Failure {
  outcome: 'hang' | 'crash' | 'check';
  message: string;
  error?: unknown;
}

/** Asks for a story of the run, whose steps are the points. */
export interface StoryRequest {
  Recorder: typeof StoryRecorder;
  test: Omit<TestStory, 'steps' | 'virtualMs'>;
}

export interface FlowRun<T> {
  story?: TestStory;
  /** The points that were reached before the flow settled. */
  points: Point[];
  settled?: Settled<T>;
  failure?: Failure;
  packets: string;
}

/** Runs the flow once on a fresh rig, with at most one fault. */
export async function runFlow<T>(
  { scenario, seed, withinUs, flow, check }: Plan<T>,
  aim?: { point: number; fault: SweepFault },
  storyRequest?: StoryRequest,
): Promise<FlowRun<T>> {
  const rig = await createRig(scenario, { seed, timers: 'virtual', trace: true });
  const { world } = rig;
  // The flow can't close the rig, because the check and the time after the flow still need it.
  rig.close = () => Promise.resolve();
  const run: FlowRun<T> = { points: [], packets: '' };
  const recorder = storyRequest && new storyRequest.Recorder(world);
  let doing: string | undefined = 'The flow starts';
  const noteStep = (next: string | undefined): void => {
    if (doing !== undefined)
      recorder?.note(doing, next === undefined ? 'failed' : 'passed', { isInRequest: next !== undefined });
    doing &&= next;
  };
  const fail = (failure: Failure): void => {
    if (run.failure || world.clock.closed) return;
    run.failure = failure;
    noteStep(undefined);
    run.packets = rig.lastPackets();
  };
  const crash = (error: unknown): void => fail({ outcome: 'crash', message: messageOf(error), error });
  const until = (holds: () => boolean, us: number): Promise<unknown> =>
    world.clock.until(() => run.failure !== undefined || holds(), us).catch(crash);
  const settle = async <R>(work: () => R | Promise<R>): Promise<Settled<R> | undefined> => {
    let settled: Settled<R> | undefined;
    new Promise<R>((resolve) => resolve(work())).then(
      (value) => (settled = { status: 'fulfilled', value }),
      (reason: unknown) => (settled = { status: 'rejected', reason }),
    );
    await until(() => settled !== undefined, withinUs);
    return settled;
  };
  const never = `did not settle within ${formatDuration(withinUs)}.`;

  for (const [id, { faults }] of world.peripherals) {
    faults.intercept = (on, targets, getsAnswer) => {
      const point = pointAt(id, on, targets, getsAnswer);
      if (recorder)
        noteStep(
          run.points.length + 1 === aim?.point ? `${FAULTS[aim.fault]} while ${point.doing}` : point.doing,
        );
      return run.points.push(point) === aim?.point ? strike(world, point, aim.fault) : undefined;
    };
  }
  const release = catchUncaught(crash);
  try {
    run.settled = await settle(() => flow(rig));
    for (const { faults } of world.peripherals.values()) faults.intercept = undefined;
    const { settled } = run;
    if (!settled) fail({ outcome: 'hang', message: `The flow ${never}` });
    if (settled?.status === 'rejected' && messageOf(settled.reason).startsWith(VITEST_EXIT))
      crash(settled.reason);
    if (settled?.status === 'rejected' && !run.failure) run.packets = rig.lastPackets();
    if (settled && check && !run.failure && (aim ?? settled.status === 'fulfilled')) {
      const checked = await settle(() => check(rig, settled));
      if (checked?.status === 'rejected')
        fail({ outcome: 'check', message: messageOf(checked.reason), error: checked.reason });
      else if (!checked || !(checked.value === undefined || checked.value))
        fail({
          outcome: 'check',
          message: checked ? `The check gave ${inspect(checked.value)}.` : `The check ${never}`,
        });
    }
    await until(() => false, AFTERMATH_US);
    await turnOfEventLoop();
    noteStep(undefined);
    run.story =
      storyRequest &&
      recorder?.finish({ ...storyRequest.test, virtualMs: world.clock.nowUs / MILLISECOND_US });
  } finally {
    world.abandon();
    // Closing rejects the app's pending calls, and those rejections are not findings.
    await turnOfEventLoop();
    release();
  }
  return run;
}
