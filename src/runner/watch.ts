import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { filesBelow } from '../scenario/folder.js';

const WATCHED = /\.(ya?ml|jsonc?|ino|pde|cpp|cc|cxx|h|hpp)$/i;
const POLL_MS = 200;

async function snapshot(paths: readonly string[], ignore: string | undefined): Promise<string> {
  const files = await Promise.all(paths.map((path) => filesBelow(path, WATCHED).catch(() => [path])));
  const watched = files.flat().filter((file) => ignore === undefined || resolve(file) !== resolve(ignore));
  const stats = await Promise.all(watched.map((file) => stat(file).catch(() => undefined)));
  return stats
    .map((each, index) => `${watched[index]} ${each?.ino} ${each?.mtimeMs} ${each?.size}`)
    .join('\n');
}

/**
 * Calls `onChange` after each change, one call at a time, until `signal` aborts. It polls, because
 * change events miss editors that save by renaming, and folders shared with a container.
 */
export async function watchFiles(
  paths: readonly string[],
  onChange: () => Promise<void>,
  { ignore, onWatching, signal }: { ignore?: string; onWatching: () => unknown; signal?: AbortSignal },
): Promise<void> {
  let handled = await snapshot(paths, ignore);
  let previous = handled;
  await onWatching();
  while (await sleep(POLL_MS, true, { signal }).catch(() => false)) {
    const current = await snapshot(paths, ignore);
    // Only once it has held still, so that a save in two parts is one change.
    if (current !== handled && current === previous) {
      handled = current;
      await onChange();
    }
    previous = current;
  }
}
