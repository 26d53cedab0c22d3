import { readFile } from 'node:fs/promises';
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

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. */
export async function readTextFile(file: string): Promise<string> {
  const bytes = await readFile(file).catch((error: NodeJS.ErrnoException) => {
    throw new ScenarioError([{ file, path: '', message: ADVICE[error.code ?? ''] ?? messageOf(error) }]);
  });
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lenient = new TextDecoder(encoding).decode(bytes);
    const { line, column } = positionAt(lenient, lenient.indexOf('\ufffd'));
    const message = `This is not valid ${encoding.toUpperCase()}; the file may be in a Windows code page. Save it as UTF-8.`;
    throw new ScenarioError([
      { file, line, column, text: lenient.split(/\r?\n/)[line - 1], path: '', message },
    ]);
  }
}
