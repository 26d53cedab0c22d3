import { messageOf, notFound } from '../bluetooth/errors.js';
import type { LiveRig } from '../rig/live.js';
import { casesOf, type Case } from '../runner/case.js';
import { runTest } from '../runner/run-test.js';
import type { TestStory } from '../story/model.js';
import { StoryRecorder } from '../story/recorder.js';
import { shellWord } from '../text/shell.js';
import type { TestView } from './protocol.js';

/** The file's tests. Each runs on a fresh rig of its own, beside the live one. */
export class ConsoleTests {
  readonly #live: LiveRig;
  readonly #cases: Case[];
  readonly #stories = new Map<number, { story: TestStory; run: number }>();
  #waiting: number[] = [];
  #running: number | undefined;
  /** Counts across reloads, so that a page never takes one run for another. */
  static #runs = 0;

  constructor(live: LiveRig, file: string) {
    this.#live = live;
    this.#cases = casesOf(file, live.world.scenario);
  }

  get view(): TestView[] {
    const waiting = new Set(this.#waiting);
    return this.#cases.map(({ test: { name } }, index) => {
      const { story, run } = this.#stories.get(index) ?? {};
      const status =
        index === this.#running ? 'running' : waiting.has(index) ? 'waiting' : (story?.status ?? 'not run');
      return { name, status, virtualMs: story?.virtualMs, run };
    });
  }

  storyOf(index: number): TestStory | undefined {
    return this.#stories.get(index)?.story;
  }

  /** Without an index, all. */
  run(index: number | undefined): void {
    if (index !== undefined && !this.#cases[index])
      throw notFound(`There is no test ${index + 1}. The file has ${this.#cases.length}.`);
    this.#waiting = [...new Set([...this.#waiting, ...(index === undefined ? this.#cases.keys() : [index])])];
    for (const each of this.#waiting) this.#stories.delete(each);
    if (this.#running === undefined) void this.#runWaiting();
  }

  /** After the one that is running. */
  stop(): void {
    this.#waiting = [];
  }

  async #runWaiting(): Promise<void> {
    for (let each; (each = this.#cases[(this.#running = this.#waiting.shift()) ?? -1]);) {
      await new Promise(setImmediate);
      this.#stories.set(each.index, { story: await this.#storyOf(each), run: ++ConsoleTests.#runs });
    }
  }

  async #storyOf(each: Case): Promise<TestStory> {
    const { file, test } = each;
    const { seed, setup } = this.#live;
    const unrun = { file, name: test.name, virtualMs: 0, notes: [], steps: [] };
    const command = `bluerig test ${shellWord(file)}`;
    if (test.steps.some(({ kind }) => kind === 'launch'))
      return {
        ...unrun,
        status: 'skipped',
        notes: [`It launches your program. To step through it, run: ${command} --reporter html -- <command>`],
      };
    try {
      return (await runTest(each, { seed, setup, Recorder: StoryRecorder })).story as TestStory;
    } catch (error) {
      return { ...unrun, status: 'failed', failure: { message: messageOf(error), replay: command } };
    }
  }
}
