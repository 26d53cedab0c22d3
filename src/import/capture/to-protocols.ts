// What a clone's characteristics answer, from the captured conversations.
import { sameBytes } from '../../bluetooth/bytes.js';
import type { ClonedCharacteristic, ClonedProtocol } from '../clone.js';
import type { Conversation, Exchange } from './exchanges.js';
import { notation, runsOf } from './fold.js';
import { commandRules, groupBy, inTurn } from './to-rules.js';

const byCharacteristic = (all: Exchange[]): Map<ClonedCharacteristic, Exchange[]> =>
  groupBy(all, ({ cause }) => cause.characteristic);

/** Gives each its first value, and tells those whose reads a plain store of values would get wrong. */
function settleValues(
  exchanges: Exchange[],
  streaming: Set<ClonedCharacteristic>,
): Set<ClonedCharacteristic> {
  const [held, changing] = [new Map<ClonedCharacteristic, Uint8Array>(), new Set<ClonedCharacteristic>()];
  for (const { kind, characteristic, value } of exchanges.flatMap(({ cause, replies }) => [
    cause,
    ...replies,
  ])) {
    if (kind === 'read') {
      characteristic.value ??= value;
      if (streaming.has(characteristic) || !sameBytes(held.get(characteristic) ?? value, value))
        changing.add(characteristic);
    }
    held.set(characteristic, value);
  }
  return changing;
}

export function toProtocols(
  conversations: Conversation[],
  ids: Map<ClonedCharacteristic, string>,
): ClonedProtocol[] {
  const exchanges = conversations.flatMap((each) => each.exchanges);
  const streams = byCharacteristic(conversations.flatMap((each) => each.streams));
  const reads = byCharacteristic(exchanges.filter(({ cause }) => cause.kind === 'read'));
  const changing = settleValues(exchanges, new Set(streams.keys()));

  const commands = [...byCharacteristic(exchanges.filter(({ cause }) => cause.kind !== 'read'))].flatMap(
    ([from, all]) => {
      const targets = groupBy(
        all.flatMap(({ replies }) => replies),
        ({ characteristic }) => characteristic,
      );
      const [[to] = []] = [...targets].sort(([, a], [, b]) => b.length - a.length);
      const rules = commandRules(all, (other) => (other && other !== to ? ids.get(other) : undefined));
      return to ? [{ from: ids.get(from), to: to === from ? undefined : ids.get(to), rules }] : [];
    },
  );
  const others = [...new Set([...changing, ...streams.keys()])].map((characteristic) => {
    const values = changing.has(characteristic)
      ? (reads.get(characteristic) ?? []).map(({ cause }) => cause.value)
      : [];
    return {
      to: ids.get(characteristic),
      rules: [
        ...runsOf(values, sameBytes).map(({ first, times }) => ({
          on: 'read',
          times,
          replyHex: notation(first),
        })),
        ...inTurn({ on: 'subscribe' }, streams.get(characteristic) ?? [], () => undefined),
      ],
    };
  });
  return [...commands, ...others];
}
