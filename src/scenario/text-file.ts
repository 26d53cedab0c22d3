import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { messageOf } from '../bluetooth/errors.js';
import { positionAt } from '../text/position.js';
import { errorInFile, ScenarioError, type Problem } from './problem.js';

const ADVICE: Record<string, string> = {
  ENOENT: 'There is no such file. Check the path, or run "bluerig init" to write a starter scenario.',
  EISDIR: 'This is a folder. Name a file in it.',
  EACCES: 'The file may not be read. Check its permissions.',
};

function encodingOf(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}

const MAX_TEXT_MB = 16;

export const unreadable = (file: string, error: unknown): ScenarioError =>
  errorInFile(file, ADVICE[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error));

export function readBytes(file: string, limitMb: number): Buffer {
  let message: string;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    // In parts, since a pipe or a device doesn't say how long it is.
    const parts: Buffer[] = [];
    const limit = limitMb * 2 ** 20;
    const mayFit = fstatSync(descriptor).size <= limit;
    for (let size = mayFit ? 0 : Infinity; size <= limit;) {
      const part = Buffer.allocUnsafe(2 ** 16);
      const length = readSync(descriptor, part);
      if (length === 0) return Buffer.concat(parts);
      parts.push(part.subarray(0, length));
      size += length;
    }
    message = `The file has more than ${limitMb} MB. Split it, or check that it is the right one.`;
  } catch (error) {
    throw unreadable(file, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  throw errorInFile(file, message);
}

const withLineFeeds = (text: string): string => text.replace(/\r\n?/g, '\n');

/** Reads UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. Every line then ends in a line feed. */
export function readTextFile(file: string, warn?: (warning: Problem) => void): string {
  const bytes = readBytes(file, MAX_TEXT_MB);
  const encoding = encodingOf(bytes);
  const at = (text: string, offset: number, message: string): Problem => {
    const { line, column } = positionAt(text, offset);
    return { file, line, column, text: text.split('\n', line).at(-1), path: '', message };
  };
  try {
    return withLineFeeds(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    const lenient = withLineFeeds(new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes));
    // As a stream, since Node otherwise decodes this as Latin-1 and loses the euro sign.
    const text = withLineFeeds(new TextDecoder('windows-1252').decode(bytes, { stream: true }));
    const offset = lenient.indexOf('\ufffd');
    if (encoding !== 'utf-8' || /[^\p{ASCII}\ufffd]/u.test(lenient) || /[\x80-\x9f]/.test(text)) {
      const message = `This is not valid ${encoding.toUpperCase()}: the file is damaged, mixes encodings, or is in a code page other than Windows-1252. Save it as UTF-8.`;
      throw new ScenarioError([at(lenient, offset, message)]);
    }
    warn?.(
      at(
        text,
        offset,
        `The file is not UTF-8, so this was read as Windows-1252, as "${text[offset]}". Save it as UTF-8 to be sure.`,
      ),
    );
    return text;
  }
}
