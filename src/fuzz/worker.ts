import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../bluetooth/errors.js';
import { runRounds, type FuzzObserver } from './rounds.js';
import { SharedInput } from './shared-input.js';
import type { Job, Report } from './supervise.js';
import type { Target } from './target.js';

const { job, memory } = workerData as { job: Job; memory: SharedArrayBuffer };
const board = new SharedInput(memory);
const report = (message: Report): void => parentPort?.postMessage(message);
const observer: FuzzObserver = {
  trying: (target, input) => board.write(target, input),
  progress: (tallies) => report({ tallies }),
  found: (finding) => report({ finding }),
};

const source = (await import(job.module)) as { targets(argument: unknown): Target[] };
const targets = source.targets(job.argument).filter(({ name }) => job.names.includes(name));
if ('input' in job.work) {
  const { input } = job.work;
  for (const target of targets) {
    observer.trying(target.name, input);
    try {
      await target.check(input);
    } catch (error) {
      observer.found({
        target: target.name,
        message: (error instanceof Error && error.stack) || messageOf(error),
        input,
        shrinks: 0,
      });
    }
  }
} else await runRounds(targets, job.work.seed, job.work.timeMs, observer);
report({ finished: true });
