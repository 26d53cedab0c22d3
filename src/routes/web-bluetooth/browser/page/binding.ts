// The way from a page to the rig of a test runner. The page is a realm, and its Bluetooth calls and events travel in its turns.

import type { Turn } from '../../../../sim/time/turns.js';
import type { SystemApi, SystemEvent, Reply } from '../../../system/protocol.js';
import type { ClockSetup, Signal, ToPage } from '../../setup.js';
import { watchDocument } from './clock/background.js';
import { patch } from './clock/patch.js';
import { Scope } from './clock/scope.js';
import { task } from './clock/tasks.js';

/** The test runner defines it. */
declare const bluerigSignal: (visit: number, signal: Signal) => Promise<void>;

/** What the rig, and our scripts in frames, find on the window. */
export interface PageClock {
  nowUs(): number;
  guessTime(nowUs: number): void;
  /** Resolves with the report as JSON, since Playwright takes far longer over an object. */
  take(visit: number, turn: Turn<ToPage>): Promise<string | undefined>;
  join(): void;
}

const STORED_TIME = 'bluerig.nowUs';

function unlessForbidden<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    // Storage and the parent are closed to some frames.
    return undefined;
  }
}

/** A document's scripts run before its first turn, so it takes the time from its parent, or from the document before it. */
function inheritTime(scope: Scope<ToPage>): void {
  const relative = (opener as Window | null) ?? parent;
  scope.guessTime(
    unlessForbidden(() => (relative as { bluerigClock?: PageClock }).bluerigClock?.nowUs()) ?? 0,
  );
  scope.guessTime(Number(unlessForbidden(() => sessionStorage.getItem(STORED_TIME)) ?? 0));
  unlessForbidden(() => sessionStorage.removeItem(STORED_TIME));
  if (window === top)
    addEventListener('pagehide', () =>
      unlessForbidden(() => sessionStorage.setItem(STORED_TIME, String(scope.realm.nowUs))),
    );
}

export function bindingSystem(clock: ClockSetup | undefined): SystemApi {
  const waiting = new Map<number, (reply: Reply) => void>();
  let tell = (_event: SystemEvent): void => {};
  let calls = 0;
  /** Tells this document from the one before it in the same frame. */
  let visit = 0;
  const receive = (message: ToPage): void => {
    if ('event' in message) return tell(message.event);
    waiting.get(message.number)?.(message.reply);
    waiting.delete(message.number);
  };
  // The binding rejects when the context closes.
  const signal = (what: Signal): void => void bluerigSignal(visit, what).catch(() => {});
  const scope = new Scope(receive, () => signal('poke'));
  for (const name of ['alert', 'confirm', 'prompt'])
    patch(globalThis, name, (call) => {
      signal('blocked');
      try {
        return call();
      } finally {
        signal('unblocked');
      }
    });
  if (clock) {
    inheritTime(scope);
    scope.keepClock(clock);
  }
  const { stringify } = JSON;
  const value: PageClock = {
    nowUs: () => scope.realm.nowUs,
    guessTime: (nowUs) => scope.guessTime(nowUs),
    take: async (given, turn) => (given === visit ? stringify(await scope.take(turn)) : undefined),
    join() {
      visit = Math.random();
      if (clock) watchDocument(scope.background);
      // In a frame whose sandbox forbids scripts, ours runs, but no task does, so it could take no turn.
      void task().then(() => signal('join'));
    },
  };
  Object.defineProperty(globalThis, 'bluerigClock', { value });
  value.join();
  return {
    call: (call) =>
      new Promise((resolve) => {
        waiting.set(++calls, resolve);
        scope.realm.send({ number: calls, call });
      }),
    onEvent: (listener) => (tell = listener),
  };
}
