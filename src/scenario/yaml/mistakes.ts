// What YAML accepts, or refuses in other words, but people hardly ever mean.

/** Where something is wrong, as an offset into the text. */
export interface YamlMistake {
  offset: number;
  message: string;
}

const NUMBER = /^-?\d+$/;
const decimalComma = (written: string): string =>
  `${written} has a comma. Write ${written.replace(',', '.')} for the number, or put text in quotes.`;

const endsInCall = (text: string): boolean =>
  /\w\(/.test(text) && text.split('(').length > text.split(')').length;

/** Sees each token of a text in turn, and keeps the mistakes among them. */
export class YamlMistakeFinder {
  readonly mistakes: YamlMistake[] = [];
  /** What may be meant. Each is a warning, or else the cause of the mistakes on its line. */
  readonly warnings: YamlMistake[] = [];
  /** The tokens on this line so far, without blanks. Only the last few matter. */
  #before: { text: string; offset: number; plain: boolean }[] = [];

  see(text: string, offset: number, plain: boolean, within: '{' | '[' | undefined): void {
    if (!plain && text.trim() === '') {
      if (text.includes('\n')) this.#before = [];
      return;
    }
    const [last, earlier] = this.#before;
    if (plain && /^-?\d+,\d+$/.test(text)) this.mistakes.push({ offset, message: decimalComma(text) });
    const splitNumber =
      within === '{' &&
      plain &&
      NUMBER.test(text) &&
      last?.text === ',' &&
      earlier?.plain &&
      NUMBER.test(earlier.text) &&
      earlier.offset + earlier.text.length + 1 === offset;
    if (splitNumber)
      this.mistakes.push({ offset: earlier.offset, message: decimalComma(`${earlier.text},${text}`) });

    if (!plain && text === ',' && last?.plain && endsInCall(last.text))
      this.warnings.push({
        offset,
        message: `Inside ${within === '[' ? '[ ]' : '{ }'}, YAML ends the value at this comma. Put quotes around the whole expression.`,
      });
    if (plain && /^[“„‘].*[”“’]$/.test(text))
      this.warnings.push({
        offset,
        message:
          'These curly quotes count as part of the text. Type straight ones in their place, or around them.',
      });
    if (!plain && last && /^#\S/.test(text)) {
      const isValue = within && (last.text === ':' || /[\]}]\s*,?\s*$/.test(text));
      const endsText = last.plain && !/^-?\d/.test(last.text) && /^#(\d|[\da-f]{6}\b)/i.test(text);
      if (isValue || endsText)
        this.mistakes.push({
          offset,
          message:
            'YAML takes everything from # on for a comment. Put quotes around text that has a #, or a space after the # of a comment.',
        });
    }
    this.#before = [{ text, offset, plain }, ...(last ? [last] : [])];
  }
}

/** For a line that has a mistake anyway: what the eye would miss in it. */
export function hiddenCause(line: string | undefined = ''): string {
  if (/^\s*```/.test(line)) return ' This is the fence of a Markdown block; remove the line.';
  if (/[\u00a0\u202f]/.test(line)) return ' This line has a no-break space; type a plain one in its place.';
  return /(^|[^\p{L}\d])[“”„‘’]|[“”]/u.test(line) ? ' This line has curly quotes; type straight ones.' : '';
}
