// An RFCOMM channel of a capture, as a Classic service and its test.
import { shortUuid } from '../../bluetooth/uuid.js';
import type { ServiceRecord } from '../../host/sdp/record.js';
import type { ClonedPort, ClonedTest } from '../clone.js';
import type { Exchange, Timed } from './exchanges.js';
import { foldedReplies, notation } from './fold.js';
import type { Session } from './seen.js';
import { commandRules, inTurn } from './to-rules.js';
import { waitFor } from './to-tests.js';

/** A stream has one order, so all that follows a command counts as its answer. The first is the greeting. */
function exchangesOf({ messages, openedAtUs }: Session): Exchange<Timed>[] {
  const all: Exchange<Timed>[] = [
    { cause: { value: Buffer.alloc(0), atUs: openedAtUs ?? messages[0]?.atUs ?? 0 }, replies: [] },
  ];
  for (const message of messages)
    if (message.kind === 'command') all.push({ cause: message, replies: [] });
    else all.at(-1)?.replies.push(message);
  return all;
}

function stepsOf(exchange: Exchange<Timed>): object[] {
  const { value } = exchange.cause;
  const received = foldedReplies(exchange).flatMap(({ first, times, gapUs }) =>
    Array.from({ length: times }, () => ({
      receive: { hex: notation(first.value), within: waitFor(gapUs) },
    })),
  );
  return [...(value.length > 0 ? [{ send: { hex: notation(value) } }] : []), ...received];
}

export function toSerial(
  channel: number,
  sessions: Session[],
  record: ServiceRecord | undefined,
): [ClonedPort, ClonedTest] {
  const all = sessions.map(exchangesOf);
  const greetings = all.flatMap((exchanges) => exchanges.slice(0, 1));
  const rules = [
    ...(greetings.some(({ replies }) => replies.length > 0)
      ? inTurn({ on: 'open' }, greetings, () => undefined)
      : []),
    ...commandRules(
      all.flatMap((exchanges) => exchanges.slice(1)),
      () => undefined,
      true,
    ),
  ];
  const [uuid] = record?.uuids ?? [];
  const steps = all.flatMap((exchanges) => [
    { open: { channel } },
    ...exchanges.flatMap(stepsOf),
    { receive: { nothing: true } },
    'close',
  ]);
  return [
    { channel, uuid: uuid && shortUuid(uuid), name: record?.name?.slice(0, 100) || undefined, rules },
    { name: `channel ${channel} answers as in the capture`, steps },
  ];
}
