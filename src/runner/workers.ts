// Shares a suite between this process and others like it.
import { fork, type ChildProcess } from 'node:child_process';
import { BluerigError } from '../bluetooth/errors.js';
import { exitAnyway } from '../sim/exits.js';
import type { Case } from './case.js';
import type { Outcome } from './run-test.js';

/** A worker starts on the next while this process is too busy to hand it one. */
const AHEAD = 2;
/** Starting a process costs about a second of work, so a shorter rest is not worth one. */
const WORTH_SHARING_MS = 2500;

export interface Order {
  file: string;
  index: number;
  name: string;
}

export interface Sharing {
  /** With this one. */
  processes: number;
  /** Only if the suite turns out to be long. */
  whenWorthIt: boolean;
  /** The module that serves orders, and its arguments. */
  worker: [module: string, ...args: string[]];
  runHere(each: Case): Promise<Outcome>;
  onProgress(done: number): void;
  warn(message: string): void;
}

/** Gives the outcomes in the order of the cases. The tests of a worker that can't start or read its file, or is killed, are run here. */
export async function* outcomesOf(cases: readonly Case[], sharing: Sharing): AsyncGenerator<Outcome> {
  const waiting = [...cases.keys()];
  const outcomes = new Map<number, Outcome>();
  const workers: ChildProcess[] = [];
  let crash: BluerigError | undefined;
  let done = 0;
  let wake = (): void => {};
  const finish = (at: number, outcome: Outcome): void => {
    outcomes.set(at, outcome);
    sharing.onProgress(++done);
  };

  const startWorker = (): void => {
    const [module, ...args] = sharing.worker;
    const child = fork(module, args, { serialization: 'advanced', stdio: ['ignore', 1, 2, 'ipc'] });
    const given: number[] = [];
    const giveBack = (): void => {
      waiting.unshift(...given.splice(0));
      wake();
    };
    workers.push(child.on('error', giveBack));
    child.on('exit', (status, signal) => {
      const [at] = given;
      const during = at === undefined ? '' : ` during "${cases[at]?.test.name}"`;
      if (status)
        crash ??= new BluerigError(
          'refused',
          `A worker crashed${during}, with the error above. Try it with --workers 1.`,
        );
      if (signal && !child.killed) sharing.warn(`A worker got ${signal}${during}. Its tests are run again.`);
      giveBack();
    });
    child.on('message', (outcome: Outcome | 'ready') => {
      const at = outcome === 'ready' ? undefined : given.shift();
      if (at !== undefined && outcome !== 'ready') finish(at, outcome);
      // Near the end, a test that waits here would leave other processes idle.
      while (child.connected && given.length < (waiting.length > 2 * sharing.processes ? AHEAD : 1)) {
        const next = waiting.shift();
        const each = next === undefined ? undefined : cases[next];
        if (next === undefined || !each) break;
        given.push(next);
        child.send({ file: each.file, index: each.index, name: each.test.name } satisfies Order);
      }
      wake();
    });
  };

  const startedMs = performance.now();
  const isWorthIt = (): boolean =>
    !sharing.whenWorthIt ||
    (done > 2 && ((performance.now() - startedMs) / done) * waiting.length > WORTH_SHARING_MS);
  try {
    for (const wanted of cases.keys()) {
      let outcome;
      while (!(outcome = outcomes.get(wanted))) {
        if (workers.length === 0 && isWorthIt())
          while (workers.length < Math.min(sharing.processes, waiting.length) - 1) startWorker();
        // Workers' messages need the event loop, which short tests never let turn.
        if (workers.length > 0) await new Promise(setImmediate);
        if (crash) throw crash;
        const at = waiting.shift();
        // Node must see when a test here has nothing left to wait for.
        for (const child of workers)
          for (const handle of [child, child.channel]) handle?.[at === undefined ? 'ref' : 'unref']();
        const each = at === undefined ? undefined : cases[at];
        if (at !== undefined && each) finish(at, await sharing.runHere(each));
        else if (!outcomes.has(wanted)) await new Promise<void>((resolve) => (wake = resolve));
      }
      outcomes.delete(wanted);
      yield outcome;
    }
    if (crash) throw crash;
  } finally {
    for (const child of workers) {
      child.kill();
      if (child.connected) child.disconnect();
    }
  }
}

/** The other end. It leaves if `run` gives nothing, and its orders then go back. */
export function serveOrders(run: (order: Order) => Promise<Outcome | undefined>): void {
  let queue = Promise.resolve();
  const serve = async (order: Order): Promise<void> => {
    process.channel?.unref();
    const outcome = (await run(order)) ?? exitAnyway();
    process.channel?.ref();
    process.send?.(outcome);
  };
  process
    .on('disconnect', exitAnyway)
    .on('message', (order: Order) => void (queue = queue.then(() => serve(order))));
  process.send?.('ready');
}
