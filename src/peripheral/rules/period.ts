import { invalidValue } from '../../bluetooth/errors.js';
import { toNumber } from '../../scenario/expression/operands.js';
import type { Path } from '../../scenario/problem.js';
import type { Period } from '../../scenario/schema/actions.js';
import { MILLISECOND_US } from '../../text/duration.js';
import type { Evaluator } from './evaluator.js';

/** For as long as the device runs. A period from an expression follows its names at once. Returns the way to stop. */
export function repeat(evaluator: Evaluator, period: Period, path: Path, run: () => void): () => void {
  const { peripheral } = evaluator;
  const { hooks, clock } = peripheral;
  if (typeof period === 'number') return hooks.every(period, run);
  const hasChanged = evaluator.watch([period]);
  /** Undefined while it is paused. */
  let lastUs: number | undefined;
  let cancel: (() => void) | undefined;

  const periodUs = (): number =>
    evaluator.at([...path, 'every', 'ms'], () => {
      const ms = toNumber(period.evaluate(evaluator.scope));
      if (ms === 0 || (ms >= 1 && ms < 2 ** 40)) return ms * MILLISECOND_US;
      throw invalidValue(`${ms} is no period. Give 1 ms or more, or 0 to pause.`);
    });
  const arm = (): void => {
    cancel?.();
    hasChanged();
    const us = periodUs();
    lastUs = us === 0 ? undefined : (lastUs ?? clock.nowUs);
    if (lastUs === undefined) return;
    cancel = hooks.after(Math.max(0, lastUs + us - clock.nowUs), () => {
      lastUs = clock.nowUs;
      arm();
      run();
    });
  };
  const restart = (): void => {
    lastUs = undefined;
    arm();
  };

  const removers = [
    hooks.on('boot', restart),
    hooks.on('change', () => peripheral.powered && hasChanged() && arm()),
  ];
  if (peripheral.powered) restart();
  return () => [...removers, cancel].forEach((remove) => remove?.());
}
