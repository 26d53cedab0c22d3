// Tests that replay the captured conversations. What they expect comes from the capture, not from the clone.
import { DEFAULT_MTU, MAX_MTU } from '../../bluetooth/att.js';
import { isStandardDescriptor } from '../../bluetooth/uuid.js';
import { targetOf } from '../../scenario/write-steps.js';
import { formatDuration, SECOND_US } from '../../text/duration.js';
import type { ClonedCharacteristic, ClonedService, ClonedTest } from '../clone.js';
import type { Conversation, Exchange } from './exchanges.js';
import { foldedReplies, notation } from './fold.js';
import type { Used } from './sort-messages.js';
import { groupBy } from './to-rules.js';

const USUAL_WAIT_US = 5 * SECOND_US;

/** A step's `within`, where the usual one is too short for that gap. */
export const waitFor = (gapUs: number): string | undefined =>
  gapUs > USUAL_WAIT_US / 2
    ? formatDuration(Math.ceil(gapUs / SECOND_US) * SECOND_US + USUAL_WAIT_US)
    : undefined;

const messagesOf = (all: Exchange[]): Used[] => all.flatMap(({ cause, replies }) => [cause, ...replies]);

/** The least at which each of these fits one packet. A capture may lack the exchange. */
export const mtuFor = ({ exchanges, streams, mtu = DEFAULT_MTU }: Conversation): number =>
  Math.min(
    MAX_MTU,
    messagesOf([...exchanges, ...streams])
      .filter(({ kind, isLong }) => kind !== 'read' && !isLong)
      .reduce((most, { value }) => Math.max(most, value.length + 3), mtu),
  );

class Steps {
  readonly #all: ClonedCharacteristic[];

  constructor(services: ClonedService[]) {
    this.#all = services.flatMap(({ characteristics }) => characteristics);
  }

  target(characteristic: ClonedCharacteristic): object {
    return targetOf(characteristic, this.#all);
  }

  /** With a mask that fits no control, the app reads and subscribes only as the steps say. */
  connect(mtu: number): object {
    const custom = this.#all
      .flatMap(({ descriptors }) => descriptors)
      .filter(({ uuid }) => !isStandardDescriptor(uuid));
    let mask = 0;
    const spelled = (): string => mask.toString(16).padStart(8, '0');
    while (custom.some(({ uuid }) => uuid.startsWith(spelled()))) mask++;
    return {
      connect: { mtu: mtu > DEFAULT_MTU ? mtu : undefined, mask: custom.length > 0 ? spelled() : undefined },
    };
  }

  subscribe({ characteristic, kind }: Used): object {
    const hasBoth =
      characteristic.properties.includes('notify') && characteristic.properties.includes('indicate');
    return { subscribe: { ...this.target(characteristic), kind: hasBoth ? kind : undefined } };
  }

  expectations(exchange: Exchange, streaming?: Set<ClonedCharacteristic>): object[] {
    return foldedReplies(exchange).map(({ first: { characteristic, value }, times, gapUs }) => ({
      expectNotify: {
        ...(characteristic && this.target(characteristic)),
        hex: notation(value),
        times: times > 1 ? times : undefined,
        skipOthers: (characteristic && streaming?.has(characteristic)) || undefined,
        within: waitFor(gapUs * times),
      },
    }));
  }

  ask({ kind, characteristic, value }: Used): object {
    const given = { ...this.target(characteristic), hex: notation(value) };
    const isUsual = characteristic.properties.includes('write') === (kind === 'request');
    return kind === 'read' ? { read: given } : { write: { ...given, mode: isUsual ? undefined : kind } };
  }
}

export function toTests(conversations: Conversation[], services: ClonedService[]): ClonedTest[] {
  const steps = new Steps(services);
  const streams = conversations.flatMap((each) => each.streams);
  const streaming = new Set(streams.map(({ cause }) => cause.characteristic));
  const replayed = conversations
    .filter(({ exchanges }) => exchanges.length > 0)
    .flatMap((conversation) => {
      const { exchanges } = conversation;
      const answering = [
        ...groupBy(
          exchanges.flatMap(({ replies }) => replies),
          ({ characteristic }) => characteristic,
        ),
      ];
      return [
        steps.connect(mtuFor(conversation)),
        ...answering.flatMap(([, [first]]) => (first ? steps.subscribe(first) : [])),
        ...exchanges.flatMap((exchange) => [
          steps.ask(exchange.cause),
          ...steps.expectations(exchange, streaming),
        ]),
        ...answering.flatMap(([each]) =>
          streaming.has(each) ? [] : { expectNotify: { ...steps.target(each), nothing: true } },
        ),
        'disconnect',
      ];
    });
  const unasked = conversations
    .filter((each) => each.streams.length > 0)
    .flatMap((conversation) => [
      steps.connect(mtuFor(conversation)),
      ...conversation.streams.flatMap((stream) => [
        steps.subscribe(stream.replies[0] as Used),
        ...steps.expectations(stream),
        { unsubscribe: steps.target(stream.cause.characteristic) },
      ]),
      'disconnect',
    ]);
  return [
    { name: 'it answers as in the capture', steps: replayed },
    { name: 'it sends what came unasked', steps: unasked },
  ].filter((test) => test.steps.length > 0);
}
