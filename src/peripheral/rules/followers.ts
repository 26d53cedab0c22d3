// The values whose `hex` has fields, and so follows the names in them.

import { checkValueLength, sameBytes } from '../../bluetooth/bytes.js';
import type { AttributeTable } from '../attribute-table.js';
import type { Slot } from '../values.js';
import type { Evaluator } from './evaluator.js';

interface Follower {
  slot: Slot;
  timed: boolean;
  hasChanged(): boolean;
  build(): Uint8Array;
}

function followersIn(evaluator: Evaluator): Follower[] {
  const { table, firmware } = evaluator.peripheral;
  return table.characteristics
    .flatMap((characteristic) => [characteristic, ...characteristic.descriptors])
    .flatMap(({ slot, spec: { follows } }) => {
      if (!follows) return [];
      const expressions = follows.pattern.fields.map(({ expression }) => expression);
      return {
        slot,
        timed: expressions.some(({ timed }) => timed),
        hasChanged: evaluator.watch(expressions),
        build: () =>
          evaluator.at([...firmware.path, ...follows.path], () =>
            checkValueLength(follows.pattern.build(evaluator.scope)),
          ),
      };
    });
}

export function hookFollowers(evaluator: Evaluator): void {
  const { peripheral } = evaluator;
  let known: { table: AttributeTable; all: Follower[] } | undefined;
  const followers = (): Follower[] => {
    if (known?.table !== peripheral.table) known = { table: peripheral.table, all: followersIn(evaluator) };
    return known.all;
  };
  const update = (follower: Follower, notified: readonly string[] = []): boolean => {
    const { slot } = follower;
    const bytes = follower.build();
    if (sameBytes(bytes, slot.bytes)) return false;
    slot.bytes = bytes;
    if (!notified.includes(slot.spec.id ?? '')) peripheral.publish(slot);
    return true;
  };
  peripheral.follow = (notified) => {
    const all = followers();
    // One may follow another that stands below it.
    for (let rounds = all.length; rounds > 0; rounds--)
      if (all.filter((each) => each.hasChanged() && update(each, notified)).length === 0) return;
  };
  peripheral.hooks.on('boot', () => {
    known = undefined;
    peripheral.follow([]);
  });
  peripheral.hooks.on('change', () => peripheral.follow([]));
  peripheral.hooks.on('read', (slot) =>
    followers().forEach((each) => each.slot === slot && each.timed && update(each)),
  );
}
