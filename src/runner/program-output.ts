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

/** What one run of a program has printed. A check takes text from one stream, and with it all that came earlier on both. */
export class ProgramOutput {
  #all = '';
  #untaken: Piece[] = [];
  #untakenLength = 0;
  readonly #cut: Record<OutputStream, string> = { stdout: '', stderr: '' };
  /** A check that waits looks after every event, and few events bring output. */
  #missing: string | undefined;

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
    for (const text of joined.slice(0, cutAt).split(SEQUENCE))
      if (text) this.#untaken.push({ stream, text, isStyle: STYLE.test(text) });
    this.#untakenLength += cutAt;
    let dropped = 0;
    while (this.#untakenLength > MOST_KEPT) this.#untakenLength -= this.#untaken[dropped++]?.text.length ?? 0;
    this.#untaken.splice(0, dropped);
    this.#missing = undefined;
  }

  /** False if neither stream has the text. Colours count only if the text has an escape sequence. */
  take(wanted: string): boolean {
    if (wanted === this.#missing) return false;
    const [first] = (['stdout', 'stderr'] as const)
      .flatMap((stream) => this.#endOf(wanted, stream) ?? [])
      .sort((a, b) => a.index - b.index);
    if (!first) {
      this.#missing = wanted;
      return false;
    }
    this.#untaken = [first.rest, ...this.#untaken.slice(first.index + 1)];
    this.#untakenLength = this.#untaken.reduce((sum, { text }) => sum + text.length, 0);
    return true;
  }

  /** Returns the piece in which the text ends, and what is left of that piece. */
  #endOf(wanted: string, stream: OutputStream): { index: number; rest: Piece } | undefined {
    const isRaw = wanted.includes(ESCAPE);
    const counts = (piece: Piece): boolean => piece.stream === stream && (isRaw || !piece.isStyle);
    const at = this.#untaken
      .map((piece) => (counts(piece) ? piece.text : ''))
      .join('')
      .indexOf(wanted);
    if (at < 0) return undefined;
    let left = at + wanted.length;
    for (const [index, piece] of this.#untaken.entries()) {
      if (!counts(piece)) continue;
      if (left <= piece.text.length) return { index, rest: { ...piece, text: piece.text.slice(left) } };
      left -= piece.text.length;
    }
    return undefined;
  }
}
