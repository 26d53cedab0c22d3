// Where one message ends and the next starts.

import { toNumber } from '../../scenario/expression/operands.js';
import { MAX_MESSAGE_BYTES, type ProtocolSpec } from '../../scenario/schema/protocol.js';
import type { Message, RuleTable } from './rule-table.js';

type Warn = (message: string) => void;

const isLineEnd = (byte: number): boolean => byte === 0x0d || byte === 0x0a;

/** Messages come one at a time, since how the next one ends may depend on what this one does. */
export abstract class Splitter {
  /** What has arrived, and is no message yet. */
  held: Buffer = Buffer.alloc(0);

  *split(chunk: Uint8Array): Generator<Message> {
    this.held = Buffer.concat([this.held, chunk]);
    for (let message; this.held.length > 0 && (message = this.next());) yield message;
  }

  protected abstract next(): Message | undefined;

  protected take(length: number): Buffer {
    const taken = this.held.subarray(0, length);
    this.held = this.held.subarray(length);
    return taken;
  }
}

/** Lines that aren't empty; and where one would start, the bytes of a `hex` rule. */
export class LineSplitter extends Splitter {
  readonly #warn: Warn;
  readonly #table: RuleTable | undefined;
  #overlong = false;

  constructor(warn: Warn, table?: RuleTable) {
    super();
    this.#warn = warn;
    this.#table = table?.takesBytes ? table : undefined;
  }

  protected next(): Message | undefined {
    const table = this.#table;
    while (this.held.length > 0) {
      const known = this.#overlong ? undefined : table?.lengthAtStart(this.held);
      if (typeof known === 'number') return { bytes: this.take(known) };
      const end = known ? -1 : this.held.findIndex(isLineEnd);
      // Where no rule takes lines, no line end need ever come.
      if (end < 0 && !known && table && !table.takesLines && !table.spec.echo)
        return { bytes: this.take(this.held.length) };
      if (end < 0) break;
      const [line, dropped] = [this.take(end + 1).toString('utf8', 0, end), this.#overlong];
      this.#overlong = false;
      if (end > 0 && !dropped) return { line };
    }
    if (this.held.length > MAX_MESSAGE_BYTES) {
      this.#warn(`a line of over ${MAX_MESSAGE_BYTES} bytes was dropped.`);
      this.take(this.held.length);
      this.#overlong = true;
    }
    return undefined;
  }
}

export class FrameSplitter extends Splitter {
  readonly #warn: Warn;
  readonly #table: RuleTable;
  readonly #frames: NonNullable<ProtocolSpec['frames']>;

  constructor(warn: Warn, table: RuleTable, frames: NonNullable<ProtocolSpec['frames']>) {
    super();
    this.#warn = warn;
    this.#table = table;
    this.#frames = frames;
  }

  protected next(): Message | undefined {
    const length = this.#length();
    if (length === undefined) return undefined;
    if (
      !Number.isInteger(length) ||
      length < Math.max(1, this.#frames.header ?? 0) ||
      length > MAX_MESSAGE_BYTES
    ) {
      this.#warn(
        `a frame can't have ${length} bytes, so all that had arrived was dropped. It holds its header, and at most ${MAX_MESSAGE_BYTES}.`,
      );
      return void this.take(this.held.length);
    }
    if (length > this.held.length) return undefined;
    const bytes = this.take(length);
    const text = this.#table.takesLines
      ? bytes.subarray(0, length - (this.#frames.end?.length ?? 0))
      : undefined;
    return { bytes, line: text?.toString().replace(/\r?\n?$/, '') };
  }

  /** Undefined while too little has arrived to tell. */
  #length(): number | undefined {
    const { header = 0, length, end = new Uint8Array() } = this.#frames;
    const { evaluator, path } = this.#table;
    if (!length) {
      const at = this.held.indexOf(end);
      return at >= 0 ? at + end.length : this.held.length > MAX_MESSAGE_BYTES ? this.held.length : undefined;
    }
    if (this.held.length < header) return undefined;
    const scope = evaluator.with(new Map([['value', this.held.subarray(0, header)]]));
    return evaluator.at([...path, 'frames', 'length'], () => toNumber(length.evaluate(scope)));
  }
}
