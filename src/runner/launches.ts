import { BluerigError } from '../bluetooth/errors.js';
import type { Case } from './run-test.js';

/** Returns the place of the test's first `launch` among its steps, or -1. */
export const launchIn = ({ test: { steps } }: Case): number =>
  steps.findIndex(({ kind }) => kind === 'launch');

/** Tests that never start the command would pass whatever it does. */
export function refuseIdleCommand(cases: Case[], command: string[] | undefined): void {
  if (command && cases.length > 0 && cases.every((each) => launchIn(each) < 0))
    throw new BluerigError(
      'invalid-value',
      `No test launches "${command[0]}", so none would test it. Add a "launch" step.`,
    );
}
