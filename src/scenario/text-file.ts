import { closeSync, openSync, readSync } from 'node:fs';
import { messageOf } from '../bluetooth/errors.js';
import { positionAt } from '../text/position.js';
import { ScenarioError } from './problem.js';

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

const MAX_TEXT_MB = 32;

export function readBytes(file: string, limitMb: number): Buffer {
  let message: string;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    // In parts, since a pipe or a device doesn't say how long it is.
    const parts: Buffer[] = [];
    for (let size = 0; size <= limitMb * 2 ** 20;) {
      const part = Buffer.allocUnsafe(2 ** 16);
      const length = readSync(descriptor, part);
      if (length === 0) return Buffer.concat(parts);
      parts.push(part.subarray(0, length));
      size += length;
    }
    message = `The file has more than ${limitMb} MB. Split it, or check that it is the right one.`;
  } catch (error) {
    message = ADVICE[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  throw new ScenarioError([{ file, path: '', message }]);
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. Every line then ends in a line feed. */
export function readTextFile(file: string): string {
  const bytes = readBytes(file, MAX_TEXT_MB);
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
  } catch {
    const lenient = new TextDecoder(encoding).decode(bytes);
    const { line, column } = positionAt(lenient, lenient.indexOf('\ufffd'));
    const message = `This is not valid ${encoding.toUpperCase()}; the file may be in a Windows code page. Save it as UTF-8.`;
    throw new ScenarioError([
      { file, line, column, text: lenient.split(/\r?\n/)[line - 1], path: '', message },
    ]);
  }
}
