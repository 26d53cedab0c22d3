import { stripVTControlCharacters } from 'node:util';

export type OutputStream = 'stdout' | 'stderr';

const MOST_KEPT = 2 ** 20;
const LINES_SHOWN = 12;
const ESCAPE = '\x1b';
/** A colour or a move of the cursor; a title or a link; any other escape sequence (ECMA-48). */
const SEQUENCE = new RegExp(
  `(${ESCAPE}(?:\\[[0-?]*[ -/]*[@-~]|\\][^\x07${ESCAPE}]*(?:\x07|${ESCAPE}\\\\)|[ -/]*[0-Z\\\\^-~]))`,
);
/** A colour, a link or a character set. Any other sequence moves the cursor or erases, and so separates the text around it. */
const STYLE = new RegExp(`^${ESCAPE}(?:\\[[\\d;:]*m|\\[0?K|[\\](])`);
/** The start of a sequence whose end is in the next chunk. */
const CUT_SEQUENCE = new RegExp(`${ESCAPE}(?:\\[[0-?]*[ -/]*|\\][^\x07${ESCAPE}\\n]*${ESCAPE}?|[ -/]*)$`);

interface Piece {
  stream: OutputStream;
  text: string;
  isStyle: boolean;
}

/** Colours count only if the wanted text has an escape sequence. */
const counts = (piece: Piece, stream: OutputStream, wanted: string): boolean =>
  piece.stream === stream && (!piece.isStyle || wanted.includes(ESCAPE));

const textOf = (pieces: Piece[], stream: OutputStream, wanted: string): string =>
  pieces.map((piece) => (counts(piece, stream, wanted) ? piece.text : '')).join('');

/** What one run of a program has printed. A check takes text from one stream, and with it all that came earlier on both. */
export class ProgramOutput {
  #all = '';
  #untaken: Piece[] = [];
  #untakenLength = 0;
  readonly #cut: Record<OutputStream, string> = { stdout: '', stderr: '' };
  /** The text that a check waits for, and each stream's last characters. Only new output is searched for it, since a check looks after every event. */
  #missing: { wanted: string; ends: Record<OutputStream, string> } | undefined;

  get lastLines(): string[] {
    const lines = stripVTControlCharacters(this.#all).split(/\r?\n/).filter(Boolean);
    // As on a terminal, a carriage return starts the line again.
    return lines.slice(-LINES_SHOWN).map((line) => line.replace(/^.*\r(?=.)/s, ''));
  }

  /** Both streams together, without escape sequences. */
  get untaken(): string {
    return this.#untaken.map(({ text }) => (text.startsWith(ESCAPE) ? '' : text)).join('');
  }

  add(stream: OutputStream, chunk: string): void {
    this.#all = (this.#all + chunk).slice(-MOST_KEPT);
    const joined = this.#cut[stream] + chunk;
    const cutAt = CUT_SEQUENCE.exec(joined)?.index ?? joined.length;
    this.#cut[stream] = joined.slice(cutAt).slice(0, MOST_KEPT);
    const pieces = joined
      .slice(0, cutAt)
      .split(SEQUENCE)
      .flatMap((text) => (text ? { stream, text, isStyle: STYLE.test(text) } : []));
    for (const piece of pieces) this.#untaken.push(piece);
    this.#untakenLength += cutAt;
    let dropped = 0;
    while (this.#untakenLength > MOST_KEPT) this.#untakenLength -= this.#untaken[dropped++]?.text.length ?? 0;
    this.#untaken.splice(0, dropped);
    if (!this.#missing) return;
    const { wanted, ends } = this.#missing;
    const text = ends[stream] + textOf(pieces, stream, wanted);
    ends[stream] = text.slice(-wanted.length);
    if (text.includes(wanted)) this.#missing = undefined;
  }

  /** Returns false if neither stream has the text. */
  take(wanted: string): boolean {
    if (wanted === this.#missing?.wanted) return false;
    this.#missing = undefined;
    const [first] = (['stdout', 'stderr'] as const)
      .flatMap((stream) => this.#endOf(wanted, stream) ?? [])
      .sort((a, b) => a.index - b.index);
    if (!first) {
      const endOf = (stream: OutputStream): string =>
        textOf(this.#untaken, stream, wanted).slice(-wanted.length);
      this.#missing = { wanted, ends: { stdout: endOf('stdout'), stderr: endOf('stderr') } };
      return false;
    }
    this.#untaken = [first.rest, ...this.#untaken.slice(first.index + 1)];
    this.#untakenLength = this.#untaken.reduce((sum, { text }) => sum + text.length, 0);
    return true;
  }

  /** Returns the piece in which the text ends, and what is left of that piece. */
  #endOf(wanted: string, stream: OutputStream): { index: number; rest: Piece } | undefined {
    const at = textOf(this.#untaken, stream, wanted).indexOf(wanted);
    if (at < 0) return undefined;
    let left = at + wanted.length;
    for (const [index, piece] of this.#untaken.entries()) {
      if (!counts(piece, stream, wanted)) continue;
      if (left <= piece.text.length) return { index, rest: { ...piece, text: piece.text.slice(left) } };
      left -= piece.text.length;
    }
    return undefined;
  }
}
