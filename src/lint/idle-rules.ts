// Rules that wait for what a characteristic's properties rule out.

import { UPDATES, WRITES, type Property } from '../bluetooth/properties.js';
import type { DeviceSpec } from '../scenario/device-spec.js';
import type { Path } from '../scenario/problem.js';
import { flawAt, type Flaw } from './rules.js';

const NEEDS: Record<string, Property[]> = {
  onWrite: WRITES,

  onRead: ['read'],
  onSubscribe: UPDATES,
  onUnsubscribe: UPDATES,
  notify: UPDATES,
};

export function* idleRuleFlaws({
  firmware,
  updates,
  behavior,
  protocols,
}: DeviceSpec): Generator<[Path, Flaw]> {
  const characteristics = [firmware, ...updates.values()]
    .flatMap(({ services }) => services)
    .flatMap((service) => service.characteristics);

  function* check(owner: Path, key: string, ids: readonly string[] = []): Generator<[Path, Flaw]> {
    const needs = NEEDS[key] ?? [];
    for (const id of ids) {
      const named = characteristics.filter((each) => each.id === id);
      if (
        named.length === 0 ||
        named.some(({ properties }) => needs.some((need) => properties.includes(need)))
      )
        continue;
      yield flawAt(
        [...owner, key],
        'idle-rule',
        `"${id}" has no ${needs.join(' or ')} property.`,
        'An app never sees this work.',
        `Add ${needs[0]} to its properties, or name another id.`,
      );
    }
  }

  for (const [index, { trigger, notify }] of behavior.entries()) {
    if ('ids' in trigger) yield* check(['behavior', index], trigger.on, trigger.ids);
    yield* check(['behavior', index], 'notify', notify);
  }
  for (const [index, { rules = [] }] of protocols.entries()) {
    for (const [position, { notify }] of rules.entries())
      yield* check(['protocols', index, 'rules', position], 'notify', notify);
  }
}
