import { AT_LOAD, expressionsIn } from '../../scenario/schema/advertising.js';
import type { Evaluator } from './evaluator.js';

/** Makes the advertisement follow the names in its fields. */
export function hookAdvertising(evaluator: Evaluator): void {
  const { peripheral, scope } = evaluator;
  const { advertising, hooks, spec } = peripheral;
  const expressions = expressionsIn(spec.advertising.given);
  if (expressions.length === 0) return;
  const hasChanged = evaluator.watch(expressions);
  advertising.renderWith({
    bytes: (pattern, path) =>
      pattern.readsDevice
        ? evaluator.at(['advertising', ...path], () => pattern.build(scope))
        : AT_LOAD.bytes(pattern, path),
    text: (template, path) => evaluator.at(['advertising', ...path], () => evaluator.render(template)),
  });
  hooks.on('boot', hasChanged);
  hooks.on('change', () => hasChanged() && peripheral.advertise());
}
