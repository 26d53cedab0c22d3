import { Worker } from 'node:worker_threads';
import { messageOf } from '../bluetooth/errors.js';
import type { Finding, Tally } from './rounds.js';
import { SharedInput } from './shared-input.js';

const LIMITS = { seconds: 30, memoryMb: 512 };
const LOOK_EVERY_MS = 250;

export interface Job {
  /** The URL of a module that exports `targets(argument)`. */
  module: string;
  argument?: unknown;
  names: string[];
  work: { seed: number; timeMs: number } | { input: unknown };
}

export type Report = { tallies: Tally[] } | { finding: Finding } | { finished: true };

export interface Outcome {
  tallies: Tally[];
  findings: Finding[];
}

/** Runs a job in a worker, so that an endless loop or a leak becomes a finding. Either ends the run. */
export function supervise(
  job: Job,
  onProgress: (tallies: Tally[]) => void,
  { seconds, memoryMb } = LIMITS,
): Promise<Outcome> {
  const board = new SharedInput();
  const outcome: Outcome = { tallies: [], findings: [] };
  const worker = new Worker(new URL('../fuzz/worker.js', import.meta.url), {
    workerData: { job, memory: board.memory },
    // The stack is as small as the main thread's, where users would meet the overflow.
    resourceLimits: { maxOldGenerationSizeMb: memoryMb, stackSizeMb: 1 },
  });
  let death: unknown;
  let hasFinished = false;
  let turn = 0;
  let stillMs = 0;
  const watchdog = setInterval(() => {
    stillMs = board.turn === turn && turn > 0 ? stillMs + LOOK_EVERY_MS : 0;
    turn = board.turn;
    if (stillMs < seconds * 1000) return;
    death ??= `It hangs: one input took more than ${seconds} s.`;
    void worker.terminate();
  }, LOOK_EVERY_MS);

  worker.on('message', (report: Report) => {
    if ('finding' in report) outcome.findings.push(report.finding);
    else if ('finished' in report) hasFinished = true;
    else onProgress((outcome.tallies = report.tallies));
  });
  worker.on('error', (error: NodeJS.ErrnoException) => {
    death =
      error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? `It grows without bound: past ${memoryMb} MB.` : error;
  });
  return new Promise((resolve, reject) => {
    worker.on('exit', (status) => {
      clearInterval(watchdog);
      if (status !== 0) death ??= 'It hangs: it waits for something that can never come.';
      if (!hasFinished) death ??= 'It called process.exit(0).';
      const last = board.read();
      if (death !== undefined && !last) return reject(death);
      if (death !== undefined && last)
        outcome.findings.push({ ...last, message: messageOf(death), shrinks: 0, fatal: true });
      resolve(outcome);
    });
  });
}
