const HEADER_BYTES = 8;
const ROOM_BYTES = 2 ** 22;

/** The input that a worker is trying, in shared memory, so that it is known even if the worker hangs or dies. */
export class SharedInput {
  readonly memory: SharedArrayBuffer;
  readonly #header: Int32Array;
  readonly #text: Buffer;

  constructor(memory = new SharedArrayBuffer(HEADER_BYTES + ROOM_BYTES)) {
    this.memory = memory;
    this.#header = new Int32Array(memory, 0, 2);
    this.#text = Buffer.from(memory, HEADER_BYTES);
  }

  /** How many inputs have been started. */
  get turn(): number {
    return Atomics.load(this.#header, 0);
  }

  write(target: string, input: unknown): void {
    this.#header[1] = this.#text.write(JSON.stringify({ target, input }));
    Atomics.add(this.#header, 0, 1);
  }

  /** Only once the worker has ended. */
  read(): { target: string; input: unknown } | undefined {
    return this.turn === 0
      ? undefined
      : (JSON.parse(this.#text.toString('utf8', 0, this.#header[1])) as { target: string; input: unknown });
  }
}
