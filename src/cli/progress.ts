const CLEAR_LINE = '\r\x1b[K';

/** A last line that counts the tests, on a terminal only. */
export class Progress {
  readonly #total: number;
  readonly #shows = process.stderr.isTTY && process.env.TERM !== 'dumb';
  #done = 0;

  constructor(total: number) {
    this.#total = total;
  }

  show(done = this.#done): void {
    this.#done = done;
    if (this.#shows) process.stderr.write(`${CLEAR_LINE}${done} of ${this.#total} tests`);
  }

  clear(): void {
    if (this.#shows) process.stderr.write(CLEAR_LINE);
  }
}
