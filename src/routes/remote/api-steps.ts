import { BluerigError, invalidValue } from '../../bluetooth/errors.js';
import { neverFired, pathOf, whyUnfired } from '../../rig/fault-outcome.js';
import type { LiveRig } from '../../rig/live.js';
import { warnOfIdleFaults, warnOfLooseEnds } from '../../rig/loose-ends.js';
import type { World } from '../../rig/world.js';
import { Mismatch } from '../../runner/results.js';
import { runStep } from '../../runner/steps.js';
import { checkArgument } from '../../scenario/load.js';
import type { FaultSpec } from '../../scenario/schema/fault.js';
import { nonEmptyList } from '../../scenario/schema/parts.js';
import { isProgramStep } from '../../scenario/schema/program-steps.js';
import { step, type Step } from '../../scenario/schema/steps.js';
import { textSource } from '../../scenario/source.js';
import { MAX_FAULTS, parseMessage } from './messages.js';

interface StepsOutcome {
  warnings: string[];
  /** `step` counts from 0. Those before it were run, and none after it. */
  failure?: {
    step: number;
    message: string;
    expected?: string;
    actual?: string;
    hint?: string;
    code?: string;
  };
}

export function checkSteps(body: string): Step[] {
  parseMessage(body);
  // As a scenario file is read, so that numbers keep all their digits.
  const steps = checkArgument('steps', nonEmptyList(step), textSource(body, 'request.json').data);
  const refused = steps.find(({ kind }) => isProgramStep(kind));
  if (refused)
    throw invalidValue(`"${refused.kind}" works only in "bluerig test" with a command. Leave it out.`);
  return steps;
}

const nameOf = ({ action }: FaultSpec): string =>
  action.kind === 'operation' ? `"on: ${action.on}"` : `"${action.kind}"`;

async function take(world: World, each: Step): Promise<void> {
  if (each.kind !== 'fault') return runStep(world, each);
  if (world.faults.active.length >= MAX_FAULTS)
    throw new BluerigError('out-of-range', `${MAX_FAULTS} faults are armed already. Clear them first.`);
  const fault = world.faults.add(each.options, { call: `The ${nameOf(each.options)} fault of a request` });
  if (neverFired(fault) && !world.faults.active.includes(fault) && !each.options.optional)
    throw new Mismatch('The fault did nothing.', 'it fires', 'it never did', whyUnfired(fault));
}

/** A broken invariant or a failed rule fails the step at which it is first seen. */
export async function runSteps(
  live: LiveRig,
  steps: Step[],
  isAbandoned: () => boolean,
): Promise<StepsOutcome> {
  const { world } = live;
  const warnings = new Set<string>();
  const stopCollecting = live.collectNotices(warnings);
  let index = 0;
  try {
    for (const each of steps) {
      if (isAbandoned()) break;
      await take(world, each);
      await world.clock.advance(0);
      const { active, required } = world.faults;
      warnOfIdleFaults(
        world,
        [...required].filter((fault) => !active.includes(fault)),
      );
      const message = live.world === world ? live.untoldError : 'The rig was restarted during this step.';
      live.untoldError = undefined;
      if (message !== undefined)
        return {
          warnings: [...warnings].filter((other) => other !== message),
          failure: { step: index, message },
        };
      index++;
    }
    return { warnings: [...warnings] };
  } catch (error) {
    if (!(error instanceof Mismatch || error instanceof BluerigError)) throw error;
    const details =
      error instanceof Mismatch
        ? { expected: error.expected, actual: error.actual, hint: error.hint }
        : { code: error.code };
    return { warnings: [...warnings], failure: { step: index, message: error.message, ...details } };
  } finally {
    stopCollecting();
  }
}

/** A restart ends one test and starts the next. Returns what the test that ends has not been told. */
export function endTest(live: LiveRig): { warnings?: string[]; failure?: { message: string } } {
  const { world, untoldError: message } = live;
  const warnings = new Set<string>();
  const stopCollecting = live.collectNotices(warnings);
  // Before the first test, the scenario's own faults have had no chance.
  const wasUsed =
    [...world.peripherals.values()].some(({ wasConnected }) => wasConnected) ||
    [...world.faults.required].some((fault) => !pathOf(fault));
  if (wasUsed) warnOfLooseEnds(world);
  stopCollecting();
  if (message !== undefined) return { warnings: [...warnings], failure: { message } };
  return warnings.size > 0 ? { warnings: [...warnings] } : {};
}
