import type { Path } from '../../scenario/problem.js';
import { AT_LOAD, expressionsIn } from '../../scenario/schema/advertising.js';
import type { Evaluator } from './evaluator.js';

/** Makes the advertisement follow the names in its fields. */
export function hookAdvertising(evaluator: Evaluator): void {
  const { peripheral, scope } = evaluator;
  const { advertising, hooks, spec } = peripheral;
  const expressions = [spec, ...spec.updates.values()].flatMap((each) =>
    expressionsIn(each.advertising.given),
  );
  if (expressions.length === 0) return;
  const hasChanged = evaluator.watch(expressions);
  const placeOf = (path: Path): Path => [...peripheral.firmware.advertising.path, ...path];
  advertising.renderWith({
    bytes: (pattern, path) =>
      pattern.readsDevice
        ? evaluator.at(placeOf(path), () => pattern.build(scope))
        : AT_LOAD.bytes(pattern, path),
    text: (template, path) => evaluator.at(placeOf(path), () => evaluator.render(template)),
  });
  hooks.on('boot', hasChanged);
  hooks.on('change', () => hasChanged() && peripheral.advertise());
}
