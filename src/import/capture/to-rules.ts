// The rules of a protocol, from captured exchanges.
import { formatDuration } from '../../text/duration.js';
import type { ClonedCharacteristic, ClonedRule } from '../clone.js';
import { ANSWER_WITHIN_US, type Exchange, type Timed } from './exchanges.js';
import { commonPattern, foldedReplies, isSameMessage, notation, runsOf } from './fold.js';

/** So many commands of one length that never got an answer become one rule. */
const FEWEST_FOLDED = 4;

/** Gives the id for a reply's `to`, unless it is the protocol's own. */
export type OtherTarget = (characteristic: ClonedCharacteristic | undefined) => string | undefined;

export function groupBy<T, K>(all: Iterable<T>, keyOf: (each: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const each of all) {
    const key = keyOf(each);
    if (groups.get(key)?.push(each) === undefined) groups.set(key, [each]);
  }
  return groups;
}

/** A command keeps the device busy until its first answer, so that answers stay in order. */
function answerOf(exchange: Exchange<Timed>, otherTarget: OtherTarget, isCommand: boolean): ClonedRule {
  const replies = foldedReplies(exchange);
  const [head] = replies;
  const delayUs = isCommand && head?.times === 1 && head.gapUs <= ANSWER_WITHIN_US ? head.gapUs : 0;
  const entries = replies.map((reply) => {
    const { first, times } = reply;
    const gapUs = reply === head ? reply.gapUs - delayUs : reply.gapUs;
    const [hex, to] = [notation(first.value), otherTarget(first.characteristic)];
    return gapUs > 0 || times > 1 || to !== undefined
      ? {
          after: gapUs > 0 ? formatDuration(gapUs) : undefined,
          to,
          hex,
          times: times > 1 ? times : undefined,
        }
      : hex;
  });
  return {
    delay: delayUs > 0 ? formatDuration(delayUs) : undefined,
    replyHex: entries.length > 1 ? entries : entries[0],
  };
}

const haveSameReplies = (a: Exchange<Timed>, b: Exchange<Timed>): boolean =>
  a.replies.length === b.replies.length &&
  a.replies.every((reply, at) => isSameMessage(reply, b.replies[at] as Timed));

/** Different answers are given in turn, and the last one from then on. */
export function inTurn(
  trigger: ClonedRule,
  exchanges: Exchange<Timed>[],
  otherTarget: OtherTarget,
): ClonedRule[] {
  return runsOf(exchanges, haveSameReplies).map(({ first, times }, at, { length }) => ({
    ...trigger,
    times: at < length - 1 ? times : undefined,
    ...answerOf(first, otherTarget, 'hex' in trigger),
  }));
}

/** In a stream, a command must stand before any that it starts with. */
export function commandRules(
  exchanges: Exchange<Timed>[],
  otherTarget: OtherTarget,
  isStream = false,
): ClonedRule[] {
  const commands = [...groupBy(exchanges, ({ cause }) => cause.value.toString('latin1')).values()].map(
    (all) => ({
      all,
      bytes: (all[0] as Exchange<Timed>).cause.value,
    }),
  );
  const unanswered = commands.filter(({ all }) => all.every(({ replies }) => replies.length === 0));
  const patterns = [...groupBy(unanswered, ({ bytes }) => bytes.length)]
    .map(([length, alike]) => ({ length, alike, hex: commonPattern(alike.map(({ bytes }) => bytes)) }))
    .filter(({ alike }) => alike.length >= FEWEST_FOLDED);
  const folded = new Set(patterns.flatMap(({ alike }) => alike));
  const all = [
    ...commands
      .filter((each) => !folded.has(each))
      .map(({ all: turns, bytes }) => ({
        length: bytes.length,
        rules: inTurn({ hex: notation(bytes) }, turns, otherTarget),
      })),
    ...patterns.map(({ length, hex }) => ({ length, rules: [{ hex }] })),
  ];
  return (isStream ? all.sort((a, b) => b.length - a.length) : all).flatMap(({ rules }) => rules);
}
