/** A command calls `done` to let the next one run. One that never does holds up the link for good. */
export type Command = (done: () => void) => void;

/** The library's queue for one device on Android. */
export class CommandQueue {
  /** The first is running. */
  #commands: { run: Command; onDropped: () => void }[] = [];

  add(run: Command, onDropped: () => void): void {
    if (this.#commands.push({ run, onDropped }) === 1) this.#startSoon();
  }

  clear(): void {
    const [, ...waiting] = this.#commands;
    this.#commands = [];
    for (const { onDropped } of waiting) onDropped();
  }

  /** Commands run on Android's main thread, so calls that the app makes together are all queued before the first runs. */
  #startSoon(): void {
    const commands = this.#commands;
    const [first] = commands;
    const done = (): void => {
      if (commands !== this.#commands || commands[0] !== first) return;
      commands.shift();
      if (commands.length > 0) this.#startSoon();
    };
    void Promise.resolve().then(() => (commands === this.#commands ? first?.run(done) : first?.onDropped()));
  }
}
