import { closeSync, openSync, readSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { invalidValue } from '../../bluetooth/errors.js';

/** On Windows and under some version managers, these are scripts or programs that only start Node. */
const STARTS_NODE = /^(node|nodejs|npm|npx|pnpm|yarn)(\.exe|\.cmd)?$|\.cmd$/i;
const NODE_SCRIPT = /^#![^\n]*\bnode(js)?\b|^#!\/bin\/sh\nbasedir=/;

function startOf(file: string): string | undefined {
  try {
    const bytes = Buffer.alloc(256);
    const descriptor = openSync(file, 'r');
    try {
      return bytes.toString('latin1', 0, readSync(descriptor, bytes));
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return undefined;
  }
}

/** Throws for a program that isn't Node's. One that doesn't exist passes, since starting it gives the better message. */
export function refuseUnlessNode(program: string): void {
  if (STARTS_NODE.test(basename(program)) || program === process.execPath) return;
  const folders = basename(program) === program ? (process.env.PATH ?? '').split(delimiter) : [''];
  const start = folders
    .flatMap((folder) => ['', '.cmd', '.exe'].map((extension) => join(folder, program + extension)))
    .map((file) => (file.endsWith('.cmd') && startOf(file) !== undefined ? '#!node' : startOf(file)))
    .find((each) => each !== undefined);
  if (start !== undefined && !NODE_SCRIPT.test(start))
    throw invalidValue(
      `"${program}" can't keep the rig's clock, since it is not a Node program. Start Node itself, or leave out --timers virtual to run it in real time.`,
    );
}
