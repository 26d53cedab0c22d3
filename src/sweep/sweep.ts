import { invalidValue, messageOf, notFound } from '../bluetooth/errors.js';
import type { Duration } from '../peripheral/device.js';
import type { Rig } from '../rig/rig.js';
import { DEFAULT_SEED } from '../rig/world.js';
import { checkArgument } from '../scenario/load.js';
import { mapping, nonEmptyList } from '../scenario/schema/parts.js';
import { callback, integer, period, seed as seedSchema, text, word } from '../scenario/schema/scalars.js';
import { mustFinish } from '../sim/exits.js';
import { Random } from '../sim/random.js';
import { SECOND_US } from '../text/duration.js';
import { Findings, SweepError, type SweepFinding } from './findings.js';
import { FAULTS, faultsFor, type Point, type SweepFault } from './points.js';
import { runFlow, type FlowRun, type Plan, type Settled } from './run-flow.js';

export interface SweepOptions<T = unknown> {
  /** Runs after the flow has settled. It fails by throwing, or by returning false, 0, null or an empty text. */
  check?: (rig: Rig, settled: Settled<T>) => unknown;
  /** The virtual time after which a flow counts as hanging. Default: 10 minutes. */
  within?: Duration;
  /** The most runs with a fault. If more are possible, the seed picks a sample. Default: 1000. */
  budget?: number;
  /** The kinds of fault to try. Default: all. */
  faults?: SweepFault[];
  /** Makes one run only. Take the value from a finding's `replay`. */
  only?: string;
  seed?: number;
  /** An HTML file to write, in which each finding can be stepped through. */
  report?: string;
}

interface SweepResult {
  /** The number of runs with a fault that were made. */
  runs: number;
  /** The number of runs that there would be without a budget. */
  possible: number;
  sampled: boolean;
}

const CLEAN = 'clean';

const sweepOptions = mapping({
  check: callback.optional(),
  within: period.optional(),
  budget: integer(1).optional(),
  faults: nonEmptyList(word(Object.keys(FAULTS) as SweepFault[])).optional(),
  only: text.optional(),
  seed: seedSchema.optional(),
  report: text.optional(),
});

function stop(
  outcome: SweepFinding['outcome'],
  message: string,
  { packets }: FlowRun<unknown>,
  error?: unknown,
): never {
  throw new SweepError(
    [{ outcome, where: 'no fault strikes', message, error, replay: { only: CLEAN }, others: [], packets }],
    0,
  );
}

function checkRepeats(
  first: Point[],
  again: FlowRun<unknown>,
  length = Math.max(first.length, again.points.length),
): void {
  const at = Array.from({ length }).findIndex(
    (_, index) => first[index]?.doing !== again.points[index]?.doing,
  );
  if (at < 0) return;
  const [before, now] = [first, again.points].map((points) => points[at]?.doing ?? 'done');
  stop(
    'not-repeatable',
    `At point ${at + 1}, one run was ${before}, and another ${now}. Make the flow start afresh each time, without chance or real time.`,
    again,
  );
}

async function runClean<T>(plan: Plan<T>, passedBefore: boolean): Promise<FlowRun<T>> {
  const run = await runFlow(plan);
  const fail = (message: string, error: unknown): never =>
    passedBefore
      ? stop(
          'not-repeatable',
          `The flow worked once, and then failed. Make it start afresh each time. ${message}`,
          run,
          error,
        )
      : stop('fails-without-faults', message, run, error);
  if (run.failure) fail(run.failure.message, run.failure.error);
  if (run.settled?.status === 'rejected') fail(messageOf(run.settled.reason), run.settled.reason);
  if (run.points.length === 0)
    stop(
      'fails-without-faults',
      'The flow never connected to a device of the scenario, so there is nothing to sweep. Await its work.',
      run,
    );
  return run;
}

function sample<T>(all: T[], budget: number, random: Random): T[] {
  const ranks = all.map((_, index) => ({ index, rank: random.next() })).sort((a, b) => a.rank - b.rank);
  const chosen = new Set(ranks.slice(0, budget).map(({ index }) => index));
  return all.filter((_, index) => chosen.has(index));
}

/**
 * Runs the flow once for each point at which the radio could fail it, and each fault that fits there. Rejects with a SweepError.
 * @example await sweep('lamp.yaml', (rig) => switchOn(createBluetooth(rig)));
 */
export async function sweep<T>(
  scenario: string | URL | object,
  flow: (rig: Rig) => T | Promise<T>,
  options: SweepOptions<T> = {},
): Promise<SweepResult> {
  const {
    within = 600 * SECOND_US,
    seed = DEFAULT_SEED,
    report,
    ...choice
  } = checkArgument('sweep', sweepOptions, options);
  if (typeof flow !== 'function')
    throw invalidValue('sweep: The flow comes second. Give a function that takes the rig.');
  const plan: Plan<T> = { scenario, seed, withinUs: within, flow, check: options.check };
  const run = (): Promise<SweepResult> => mustFinish('the sweep', () => runAll(plan, choice));
  return report === undefined ? run() : (await import('./report.js')).reporting(report, plan, run);
}

async function runAll<T>(
  plan: Plan<T>,
  { budget = 1000, faults, only }: Pick<SweepOptions, 'budget' | 'faults' | 'only'>,
): Promise<SweepResult> {
  const { points } = await runClean(plan, false);
  checkRepeats(points, await runClean(plan, true));

  const possible = points
    .flatMap((point, index) =>
      faultsFor(point).map((fault) => ({ point, number: index + 1, fault, name: `${index + 1} ${fault}` })),
    )
    .filter(({ name, fault }) => (only === undefined ? (faults?.includes(fault) ?? true) : name === only));
  if (possible.length === 0 && only !== CLEAN)
    throw notFound(
      only === undefined
        ? 'sweep: None of those faults fits this flow. Give others.'
        : `sweep: This flow has no run "${only}". If it has changed, sweep again without "only".`,
    );
  const chosen = sample(possible, budget, new Random(plan.seed).split('sweep'));
  const findings = new Findings();
  for (const { point, number, fault, name } of chosen) {
    const run = await runFlow(plan, { point: number, fault });
    // If the run did not repeat the points before it, the fault hit another operation or none.
    checkRepeats(points, run, number);
    if (run.failure) findings.add(run.failure, point, fault, name, run.packets);
  }
  const sampled = chosen.length < possible.length;
  if (findings.all.length > 0)
    throw new SweepError(
      findings.all,
      chosen.length,
      sampled ? ` They are a sample of ${possible.length}.` : '',
    );
  return { runs: chosen.length, possible: possible.length, sampled };
}
