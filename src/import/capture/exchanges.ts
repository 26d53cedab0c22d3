// Tells which notifications answered which write, and which came unasked.
import { MILLISECOND_US, SECOND_US } from '../../text/duration.js';
import type { ClonedCharacteristic } from '../clone.js';
import { isUpdate, type Used } from './sort-messages.js';

/** The longest silence within an answer, and before it. */
export const ANSWER_WITHIN_US = 2 * SECOND_US;
/** What connection intervals add to a steady stream. */
const JITTER_US = 60 * MILLISECOND_US;

export interface Timed {
  value: Buffer;
  atUs: number;
  characteristic?: ClonedCharacteristic;
}

/** A write, a read or a subscription, with what the device sent after it. */
export interface Exchange<T extends Timed = Used> {
  cause: T;
  replies: T[];
}

export interface Conversation {
  mtu: number | undefined;
  /** The writes and reads, in order. */
  exchanges: Exchange[];
  /** One for each subscription that brought something unasked. */
  streams: Exchange[];
}

export const isSameRhythm = (gapUs: number, otherUs: number): boolean =>
  Math.abs(gapUs - otherUs) <= Math.max(0.3 * otherUs, JITTER_US);

/** It has the length and the rhythm of what was coming anyway. */
function continues({ replies }: Exchange, { value, atUs }: Used): boolean {
  const [before, last] = replies.slice(-2);
  return (
    before !== undefined &&
    last?.value.length === value.length &&
    isSameRhythm(atUs - last.atUs, last.atUs - before.atUs)
  );
}

export function toConversation(messages: Used[], mtu: number | undefined): Conversation {
  const [exchanges, streams]: [Exchange[], Exchange[]] = [[], []];
  const subscriptions = new Map<ClonedCharacteristic, Exchange & { after: number }>();
  /** By service, and of all. Each has its place among the messages. */
  const lastWrites = new Map<unknown, [Exchange, number]>();
  for (const [index, message] of messages.entries()) {
    const { kind, characteristic, service, atUs } = message;
    if (kind === 'unsubscribe') subscriptions.delete(characteristic);
    else if (kind === 'subscribe' || isUpdate(message)) {
      // A bonded device sends without a new subscription.
      const stream = subscriptions.get(characteristic) ?? {
        cause: message,
        replies: [],
        after: kind === 'subscribe' ? index : -1,
      };
      subscriptions.set(characteristic, stream);
      if (kind === 'subscribe') continue;
      const [asked] =
        [lastWrites.get(service), lastWrites.get('all')].find(
          (each) =>
            each &&
            each[1] > stream.after &&
            atUs - (each[0].replies.at(-1) ?? each[0].cause).atUs <= ANSWER_WITHIN_US,
        ) ?? [];
      if (asked && !continues(stream, message)) asked.replies.push(message);
      else if (stream.replies.push(message) === 1) streams.push(stream);
    } else {
      const exchange = { cause: message, replies: [] };
      exchanges.push(exchange);
      if (kind !== 'read') lastWrites.set(service, [exchange, index]).set('all', [exchange, index]);
    }
  }
  return { mtu, exchanges, streams };
}
