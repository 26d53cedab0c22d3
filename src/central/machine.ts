import { assign, fromPromise, setup } from 'xstate';
import { hasCode } from '../bluetooth/errors.js';

const SEARCH_TIMEOUT_MS = 30_000;
const FIRST_BACKOFF_MS = 250;
const LONGEST_BACKOFF_MS = 8000;
const FIRST_CONNECTION_ATTEMPTS = 5;

export type Stage =
  | 'scanning'
  | 'connecting'
  | 'encrypting'
  | 'negotiatingMtu'
  | 'discovering'
  | 'readingDescriptors'
  | 'subscribing'
  | 'readingValues'
  | 'disconnecting';

/** Does the work of each stage. The machine decides which comes when. */
export interface Driver {
  stages: Record<Stage, (signal: AbortSignal) => Promise<void>>;
  bonded: boolean;
  wantsMtu: boolean;
  timedOut(stage: 'scanning' | 'connecting', afterMs: number): Error;
  dropLink(): void;
}

interface Context {
  driver: Driver;
  /** Since the app was last ready. */
  failures: number;
  wasReady: boolean;
  error: unknown;
}

type Event = { type: 'LOST'; error: unknown } | { type: 'REDISCOVER' } | { type: 'DISCONNECT' };

/** A first connection is tried again only if its link broke. Once it has been ready, the app never gives up. */
function isWorthRetrying({ wasReady, failures }: Context, error: unknown): boolean {
  if (!wasReady) return hasCode(error, 'disconnected') && failures + 1 < FIRST_CONNECTION_ATTEMPTS;
  return (['disconnected', 'timeout', 'att-error', 'too-long'] as const).some((code) => hasCode(error, code));
}

const errorIn = (event: object): unknown => ('error' in event ? event.error : undefined);

const parts = setup({
  types: { context: {} as Context, events: {} as Event, input: {} as Driver },
  actors: {
    stage: fromPromise<void, Driver['stages'][Stage]>(({ input, signal }) => input(signal)),
  },
  guards: {
    bonded: ({ context }) => context.driver.bonded,
    wantsMtu: ({ context }) => context.driver.wantsMtu,
    worthRetrying: ({ context, event }) => isWorthRetrying(context, errorIn(event)),
    wasReady: ({ context }) => context.wasReady,
  },
  actions: {
    keepError: assign({ error: ({ event }) => errorIn(event) }),
    keepTimeout: assign({
      error: ({ context }, stage: 'scanning' | 'connecting') =>
        context.driver.timedOut(stage, SEARCH_TIMEOUT_MS),
    }),
    dropLink: ({ context }) => context.driver.dropLink(),
  },
  delays: {
    search: SEARCH_TIMEOUT_MS,
    backoff: ({ context }) => Math.min(FIRST_BACKOFF_MS * 2 ** (context.failures - 1), LONGEST_BACKOFF_MS),
  },
});

const onFailure = [
  { guard: 'worthRetrying', target: 'reconnecting', actions: 'keepError' },
  { target: 'failed', actions: 'keepError' },
] as const;

const unlinked = { DISCONNECT: 'disconnecting' } as const;
const linked = { ...unlinked, LOST: onFailure } as const;
const discovered = { ...linked, REDISCOVER: { target: 'discovering', reenter: true } } as const;
const afterEncrypting = [{ guard: 'wantsMtu', target: 'negotiatingMtu' }, { target: 'discovering' }] as const;

/* oxlint-disable typescript/explicit-function-return-type -- XState checks the literal types of these */
const run = (stage: Stage) =>
  ({
    src: 'stage',
    input: ({ context }: { context: Context }) => context.driver.stages[stage],
    onError: onFailure,
  }) as const;

const giveUp = (stage: 'scanning' | 'connecting') =>
  ({
    search: [
      { guard: 'wasReady', target: 'reconnecting', actions: { type: 'keepTimeout', params: stage } },
      { target: 'failed', actions: { type: 'keepTimeout', params: stage } },
    ],
  }) as const;
/* oxlint-enable typescript/explicit-function-return-type */

/** The life of an app's connection to one device. */
export const machine = parts.createMachine({
  id: 'central',
  context: ({ input }) => ({ driver: input, failures: 0, wasReady: false, error: undefined }),
  initial: 'scanning',
  states: {
    scanning: {
      invoke: { ...run('scanning'), onDone: 'connecting' },
      after: giveUp('scanning'),
      on: unlinked,
    },
    connecting: {
      invoke: {
        ...run('connecting'),
        onDone: [{ guard: 'bonded', target: 'encrypting' }, ...afterEncrypting],
      },
      after: giveUp('connecting'),
      on: linked,
    },
    encrypting: { invoke: { ...run('encrypting'), onDone: afterEncrypting }, on: linked },
    negotiatingMtu: { invoke: { ...run('negotiatingMtu'), onDone: 'discovering' }, on: linked },
    discovering: { invoke: { ...run('discovering'), onDone: 'readingDescriptors' }, on: discovered },
    readingDescriptors: { invoke: { ...run('readingDescriptors'), onDone: 'subscribing' }, on: discovered },
    subscribing: { invoke: { ...run('subscribing'), onDone: 'readingValues' }, on: discovered },
    readingValues: { invoke: { ...run('readingValues'), onDone: 'ready' }, on: discovered },
    ready: { entry: assign({ failures: 0, wasReady: true, error: undefined }), on: discovered },
    reconnecting: {
      entry: ['dropLink', assign({ failures: ({ context }) => context.failures + 1 })],
      after: { backoff: 'scanning' },
      on: unlinked,
    },
    disconnecting: {
      invoke: {
        ...run('disconnecting'),
        onDone: 'disconnected',
        onError: { target: 'failed', actions: 'keepError' },
      },
    },
    disconnected: { type: 'final' },
    failed: { type: 'final', entry: 'dropLink' },
  },
});
