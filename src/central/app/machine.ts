import { assign, setup } from 'xstate';
import { hasCode } from '../../bluetooth/errors.js';
import type { AppState } from '../../scenario/schema/expectations.js';

const SEARCH_TIMEOUT_MS = 30_000;
const FIRST_BACKOFF_MS = 250;
const LONGEST_BACKOFF_MS = 8000;
const FIRST_CONNECTION_ATTEMPTS = 5;

export type Stage = Exclude<AppState, 'ready' | 'reconnecting' | 'disconnected' | 'failed'>;

/** Does the work of each stage. The machine decides which comes when. */
export interface StageRunner {
  stages: Record<Stage, (signal: AbortSignal) => Promise<void>>;
  bonded: boolean;
  wantsMtu: boolean;
  timedOut(stage: 'scanning' | 'connecting', afterMs: number): Error;
  dropLink(): void;
}

interface Context {
  runner: StageRunner;
  /** Since the app was last ready. */
  failures: number;
  wasReady: boolean;
  error: unknown;
  work: Work;
}

type Event =
  | { type: 'LOST' | 'FAILED'; error: unknown }
  | { type: 'DONE' }
  | { type: 'REDISCOVER' }
  | { type: 'DISCONNECT' };

/** The work of the current stage. An invoked actor would do the same, and take a twentieth of a connection's time. */
class Work {
  #running: AbortController | undefined;

  start(stage: StageRunner['stages'][Stage], send: (event: Event) => void): void {
    const own = (this.#running = new AbortController());
    const report = (event: Event): void => {
      if (this.#running !== own) return;
      this.#running = undefined;
      send(event);
    };
    void new Promise((resolve) => resolve(stage(own.signal))).then(
      () => report({ type: 'DONE' }),
      (error: unknown) => report({ type: 'FAILED', error }),
    );
  }

  stop(): void {
    this.#running?.abort();
    this.#running = undefined;
  }
}

/** A first connection is tried again only if its link broke. Once it has been ready, the app never gives up. */
function isWorthRetrying({ wasReady, failures }: Context, error: unknown): boolean {
  if (!wasReady) return hasCode(error, 'disconnected') && failures + 1 < FIRST_CONNECTION_ATTEMPTS;
  return (['disconnected', 'timeout', 'att-error', 'too-long', 'refused'] as const).some((code) =>
    hasCode(error, code),
  );
}

const errorIn = (event: object): unknown => ('error' in event ? event.error : undefined);

const parts = setup({
  types: { context: {} as Context, events: {} as Event, input: {} as StageRunner },

  guards: {
    bonded: ({ context }) => context.runner.bonded,
    wantsMtu: ({ context }) => context.runner.wantsMtu,
    worthRetrying: ({ context, event }) => isWorthRetrying(context, errorIn(event)),
    wasReady: ({ context }) => context.wasReady,
  },
  actions: {
    start: ({ context: { runner, work }, self }, stage: Stage) =>
      work.start(runner.stages[stage], (event) => self.send(event)),
    stop: ({ context }) => context.work.stop(),
    keepError: assign({ error: ({ event }) => errorIn(event) }),
    keepTimeout: assign({
      error: ({ context }, stage: 'scanning' | 'connecting') =>
        context.runner.timedOut(stage, SEARCH_TIMEOUT_MS),
    }),
    dropLink: ({ context }) => context.runner.dropLink(),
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

const unlinked = { DISCONNECT: 'disconnecting', FAILED: onFailure } as const;
const linked = { ...unlinked, LOST: onFailure } as const;
const discovered = { ...linked, REDISCOVER: { target: 'discovering', reenter: true } } as const;
const afterEncrypting = [{ guard: 'wantsMtu', target: 'negotiatingMtu' }, { target: 'discovering' }] as const;

/* oxlint-disable typescript/explicit-function-return-type -- XState checks the literal types of these */
const run = (stage: Stage) => ({ entry: { type: 'start', params: stage }, exit: 'stop' }) as const;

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
  context: ({ input }) => ({
    runner: input,
    failures: 0,
    wasReady: false,
    error: undefined,
    work: new Work(),
  }),
  initial: 'scanning',
  states: {
    scanning: { ...run('scanning'), after: giveUp('scanning'), on: { ...unlinked, DONE: 'connecting' } },
    connecting: {
      ...run('connecting'),
      after: giveUp('connecting'),
      on: { ...linked, DONE: [{ guard: 'bonded', target: 'encrypting' }, ...afterEncrypting] },
    },
    encrypting: { ...run('encrypting'), on: { ...linked, DONE: afterEncrypting } },
    negotiatingMtu: { ...run('negotiatingMtu'), on: { ...linked, DONE: 'discovering' } },
    discovering: { ...run('discovering'), on: { ...discovered, DONE: 'readingDescriptors' } },
    readingDescriptors: { ...run('readingDescriptors'), on: { ...discovered, DONE: 'subscribing' } },
    subscribing: { ...run('subscribing'), on: { ...discovered, DONE: 'readingValues' } },
    readingValues: { ...run('readingValues'), on: { ...discovered, DONE: 'ready' } },
    ready: { entry: assign({ failures: 0, wasReady: true, error: undefined }), on: discovered },
    reconnecting: {
      entry: ['dropLink', assign({ failures: ({ context }) => context.failures + 1 })],
      after: { backoff: 'scanning' },
      on: { DISCONNECT: 'disconnecting' },
    },
    disconnecting: {
      ...run('disconnecting'),
      on: { DONE: 'disconnected', FAILED: { target: 'failed', actions: 'keepError' } },
    },
    disconnected: { type: 'final' },
    failed: { type: 'final', entry: 'dropLink' },
  },
});
