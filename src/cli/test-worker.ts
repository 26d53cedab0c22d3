import type { LaunchOptions } from '../routes/node/launch.js';
import { casesOf, type Case } from '../runner/case.js';
import { runTest, type Conditions } from '../runner/run-test.js';
import { serveOrders } from '../runner/workers.js';
import { loadScenario } from '../scenario/load.js';
import { setupIn } from './arguments.js';

/** What each test depends on. It is JSON, so that a worker can be given it. */
export interface RunOptions extends LaunchOptions {
  strict?: boolean;
  setup?: string;
  /** The program that tests launch. */
  command?: string[];
  capture?: string;
  reporter: string;
}

export async function conditionsOf(options: RunOptions): Promise<Conditions> {
  const { seed, strict, capture, command, reporter } = options;
  return {
    seed,
    strict,
    setup: await setupIn(options),
    launcher: command && (await import('../routes/node/launch.js')).launcherOf(command, options),
    capturing: capture !== undefined,
    Recorder: reporter === 'html' ? (await import('../story/recorder.js')).StoryRecorder : undefined,
  };
}

export async function work(options: RunOptions): Promise<void> {
  const conditions = await conditionsOf(options);
  const files = new Map<string, Case[]>();
  serveOrders(async ({ file, index, name }) => {
    // It may have changed since the first process read it, or have been a pipe.
    const scenario = files.has(file) ? undefined : await loadScenario(file).catch(() => undefined);
    if (scenario) files.set(file, casesOf(file, scenario));
    const each = files.get(file)?.[index];
    return each?.test.name === name ? runTest(each, conditions) : undefined;
  });
}
