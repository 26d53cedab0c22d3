import { isClassicStep } from '../scenario/schema/classic-steps.js';
import { isProgramStep } from '../scenario/schema/program-steps.js';
import type { Step, StepKind } from '../scenario/schema/steps.js';
import type { Case } from './case.js';
import type { Outcome } from './run-test.js';

const SIMULATED: StepKind[] = ['set', 'expectDevice', 'expectWrite', 'fault', 'clearFaults'];

/** One adapter is one central, which holds one link or scans. */
function needsSeveralCentrals(steps: readonly Step[]): boolean {
  const names = new Set<string | undefined>();
  let connected = false;
  for (const step of steps) {
    if (step.kind === 'disconnect') connected = false;
    if (step.kind !== 'connect' && step.kind !== 'scan') continue;
    names.add(step.kind === 'connect' ? step.options.as : undefined);
    if (connected || names.size > 1) return true;
    connected = step.kind === 'connect' && step.options.fails === undefined;
  }
  return false;
}

/** The outcome of a test that can't run against real devices; undefined if it can. */
export function skipOnHardware({ file, scenario, test, index }: Case): Outcome | undefined {
  const simulated = test.steps.find(
    ({ kind }) => SIMULATED.includes(kind) || isClassicStep(kind) || isProgramStep(kind),
  );
  const reason = simulated
    ? `"${simulated.kind}" needs the simulator`
    : [...scenario.devices.values()].some(({ faults }) => faults.some(({ optional }) => !optional))
      ? "a device's faults need the simulator"
      : needsSeveralCentrals(test.steps) && 'it needs several centrals';
  if (!reason) return undefined;
  const { line } = scenario.locate(['tests', index]);
  return {
    result: { file, name: test.name, line, status: 'skipped', reason, virtualMs: 0, wallMs: 0, warnings: [] },
    captures: new Map(),
  };
}
