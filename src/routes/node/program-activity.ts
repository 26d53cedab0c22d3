// Runs in the user's program, and tells whether it is idle.

import type { ChildProcess } from 'node:child_process';
import { Server, Socket } from 'node:net';
import { MessagePort, Worker } from 'node:worker_threads';
import { Patches } from '../../rig/patches.js';
import type { BackgroundWork } from '../../rig/time/background-work.js';
import { real } from '../../sim/real-timers.js';

/** In real time: how long it spins while it waits to be idle, and how long it waits in all before it reports what it does. */
const SPIN_MS = 2;
const SETTLE_MS = 20;

export const task = (work?: () => void): Promise<void> =>
  new Promise((resolve) =>
    real.setImmediate(() => {
      resolve();
      work?.();
    }),
  );

const isNodesOwn = (worker: Worker): boolean => worker.constructor.name === 'InternalWorker';

export class ProgramActivity {
  readonly #id: string;
  readonly #background: BackgroundWork;
  /** By id. A Worker leaves this map when it ends. */
  readonly #workers = new Map<string, Worker>();
  readonly #unreferenced = new WeakSet<Worker>();
  readonly #loaders = new Set<Worker>();
  #messages = 0;

  constructor(id: string, background: BackgroundWork) {
    this.#id = id;
    this.#background = background;
    const patches = new Patches();
    const count = (): void => void this.#messages++;
    patches.watch(MessagePort.prototype, 'postMessage', count);
    for (const name of ['kill', 'send']) if (name in process) patches.watch(process, name, count);
    background.children.onSpawn = (child: ChildProcess, options, number) => {
      count();
      const others = options.envPairs?.filter((pair) => !pair.startsWith('BLUERIG_CLOCK_ID='));
      options.envPairs = others && [...others, `BLUERIG_CLOCK_ID=${id}.${number}`];
      // The child gets its `send` while it starts.
      queueMicrotask(() => {
        for (const name of ['kill', 'send']) if (name in child) patches.watch(child, name, count);
      });
    };
    // Node refers to the thread of its loader hooks for just as long as it waits for an answer from there.
    patches.watch<Worker>(Worker.prototype, 'ref', (worker) => {
      this.#unreferenced.delete(worker);
      if (isNodesOwn(worker)) this.#loaders.add(worker);
    });
    patches.watch<Worker>(Worker.prototype, 'unref', (worker) => {
      this.#unreferenced.add(worker);
      this.#loaders.delete(worker);
    });
    process.on('worker', (worker) => {
      if (isNodesOwn(worker)) return;
      const workerId = `${process.pid}/${worker.threadId}`;
      count();
      this.#workers.set(workerId, worker);
      worker.once('exit', () => this.#workers.delete(workerId));
    });
  }

  /** It grows with everything that the program sends to another process or thread. */
  get sent(): number {
    return this.#messages + this.#background.network.writes;
  }

  get children(): Record<string, string> | undefined {
    const all = [
      ...this.#background.children.awaited.map(({ number, name }) => [`${this.#id}.${number}`, name]),
      ...[...this.#workers].flatMap(([id, worker]) =>
        this.#unreferenced.has(worker) ? [] : [[id, 'a Worker']],
      ),
    ] as [string, string][];
    return all.length > 0 ? Object.fromEntries(all) : undefined;
  }

  /** Something other than a timer or an adapter surely keeps the process alive. */
  get isKeptAlive(): boolean {
    const isOpen = (handle: unknown): boolean =>
      handle instanceof Server ||
      (handle instanceof Socket &&
        !this.#background.network.ignored.has(handle) &&
        (handle as { _handle?: { reading?: boolean } })._handle?.reading === true);
    const handles = (process as unknown as { _getActiveHandles(): unknown[] })._getActiveHandles();
    return handles.some(isOpen);
  }

  /** Resolves with what the program still does after a moment, or with undefined once it is idle. */
  async settle(): Promise<string | undefined> {
    const startMs = real.nowMs();
    for (;;) {
      await task();
      const resources = process.getActiveResourcesInfo();
      const doing =
        this.#background.doing(resources) ??
        (this.#loaders.size > 0 ? 'waits for a loader hook' : undefined) ??
        this.#background.network.doing() ??
        (resources.includes('Immediate') ? 'calls setImmediate without a pause' : undefined);
      const waitedMs = real.nowMs() - startMs;
      if (doing === undefined || waitedMs > SETTLE_MS) return doing;
      if (waitedMs > SPIN_MS) await new Promise((resolve) => real.setTimeout(resolve, 1));
    }
  }
}
