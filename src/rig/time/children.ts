import type { ChildProcess } from 'node:child_process';
import { basename } from 'node:path';
import { realProcess } from '../../sim/real-timers.js';
import type { Patches } from '../patches.js';

export interface SpawnOptions {
  file: string;
  args?: string[];
  envPairs?: string[];
}

const LONGEST_NAME = 80;

/** Tracks the processes that this one starts. */
export class Children {
  /** It is called just before a child starts, and may change the options. */
  onSpawn: ((child: ChildProcess, options: SpawnOptions, number: number) => void) | undefined;
  readonly #running = new Map<ChildProcess, { number: number; name: string }>();
  #started = 0;

  constructor(patches: Patches) {
    const { prototype } = realProcess.getBuiltinModule('node:child_process').ChildProcess;
    patches.watch<ChildProcess>(prototype, 'spawn', (child, [given]) => {
      const options = given as SpawnOptions;
      const name = [basename(options.file), ...(options.args ?? []).slice(1)]
        .join(' ')
        .slice(0, LONGEST_NAME);
      this.#running.set(child, { number: ++this.#started, name });
      // The last of its output comes after its exit.
      child.once('close', () => this.#running.delete(child));
      this.onSpawn?.(child, options, this.#started);
    });
  }

  /** Leaves out those that the program doesn't wait for itself, since it has called `unref`. */
  get awaited(): { number: number; name: string }[] {
    return [...this.#running].flatMap(([child, entry]) => {
      const handle = (child as { _handle?: { hasRef(): boolean } | null })._handle;
      return handle?.hasRef() === false ? [] : entry;
    });
  }

  abandon(): void {
    this.#running.clear();
  }
}
