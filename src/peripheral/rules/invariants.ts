import { invalidValue } from '../../bluetooth/errors.js';
import { showValue } from '../../controls/value.js';
import { isTrue } from '../../scenario/expression/operands.js';
import type { Expression } from '../../scenario/expression/parse.js';
import type { Evaluator } from './evaluator.js';
import { firstFailure } from './look-ahead.js';

const LONGEST_LOOK_AHEAD_US = 2 ** 50;

function checkInvariant(evaluator: Evaluator, expression: Expression): void {
  if (evaluator.holds(expression)) return;
  const values = expression.names.map((name) => `${name} is ${showValue(evaluator.scope.get(name))}`);
  throw invalidValue(`This invariant is broken${values.length > 0 ? ': ' : ''}${values.join(', ')}.`);
}

/**
 * They are tried once all that is due at an instant has run, so that one rule may mend what another left.
 * One that reads the time is tried again at the instant at which it would break if nothing changed.
 */
export function hookInvariants(evaluator: Evaluator): void {
  const { peripheral } = evaluator;
  const { hooks, spec, clock } = peripheral;
  if (spec.invariants.length === 0) return;
  const timed = spec.invariants.map(({ expression }) => expression).filter((each) => each.timed);
  const random = peripheral.random.split('look ahead');
  let due = false;
  let changedAtUs = 0;
  let cancelRecheck: (() => void) | undefined;

  const wouldHold = (atUs: number): boolean => {
    const scope = { ...evaluator.scope, ...evaluator.timeAt(() => atUs), random, warn() {} };
    try {
      return timed.every((expression) => isTrue(expression.evaluate(scope)));
    } catch {
      return false;
    }
  };
  const check = (): void => {
    due = false;
    cancelRecheck?.();
    if (!peripheral.powered) return;
    for (const { expression, path } of spec.invariants)
      evaluator.atPlace(path, () => checkInvariant(evaluator, expression));
    // The span doubles while nothing changes, so a long wait takes few events.
    const spanUs = Math.max(1, clock.nowUs - changedAtUs);
    if (timed.length > 0 && spanUs <= LONGEST_LOOK_AHEAD_US)
      cancelRecheck = hooks.after(firstFailure(wouldHold, clock.nowUs, spanUs) - clock.nowUs, schedule);
  };
  const schedule = (): void => {
    if (!due) clock.after(0, check);
    due = true;
  };

  hooks.on('close', () => due && check());
  for (const event of ['boot', 'change'] as const) {
    hooks.on(event, () => {
      changedAtUs = clock.nowUs;
      schedule();
    });
  }
}
