import { invalidValue } from '../bluetooth/errors.js';
import { errorAt } from '../scenario/problem.js';
import { shellWord } from '../text/shell.js';
import type { Case } from './case.js';

/** Returns the place of the test's first `launch` among its steps, or -1. */
export const launchIn = ({ test: { steps } }: Case): number =>
  steps.findIndex(({ kind }) => kind === 'launch');

/** Tests that never start the command would pass whatever it does. */
export function refuseIdleCommand(cases: Case[], command: string[] | undefined): void {
  if (command && cases.length > 0 && cases.every((each) => launchIn(each) < 0))
    throw invalidValue(`No test launches "${command[0]}", so none would test it. Add a "launch" step.`);
}

/** A fault on a misspelt name would hit a phone that nothing uses. `as` is the name of the program's phone. */
export function checkFaultedPhones({ scenario, test: { steps }, index }: Case, as: string | undefined): void {
  const given = (key: string): unknown[] =>
    steps.map(({ options }) => (options as Record<string, unknown> | undefined)?.[key]);
  const known = [as, ...given('as')];
  for (const [at, name] of given('central').entries())
    if (typeof name === 'string' && !known.includes(name))
      throw errorAt(
        scenario.locate(['tests', index, 'steps', at, 'fault', 'central']),
        `There is no named central "${name}". If it is the program's phone, add: --as ${shellWord(name)}`,
      );
}
