import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { filesBelow } from '../scenario/folder.js';
import { filesUsedBy } from '../scenario/use.js';

const WATCHED = /\.(ya?ml|jsonc?|ino|pde|cpp|cc|cxx|h|hpp)$/i;
const POLL_MS = 200;

const filesIn = async (paths: readonly string[]): Promise<string[]> =>
  (await Promise.all(paths.map((path) => filesBelow(path, WATCHED).catch(() => [path])))).flat();

const usedBy = async (paths: readonly string[]): Promise<string[]> =>
  (await filesIn(paths)).filter((file) => /\.(ya?ml|jsonc?)$/i.test(file)).flatMap(filesUsedBy);

async function snapshot(paths: readonly string[], ignore: string | undefined): Promise<string> {
  const files = await filesIn(paths);
  const watched = files.filter((file) => ignore === undefined || resolve(file) !== resolve(ignore));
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
  let used = await usedBy(paths);
  let handled = await snapshot([...paths, ...used], ignore);
  let previous = handled;
  await onWatching();
  while (await sleep(POLL_MS, true, { signal }).catch(() => false)) {
    let current = await snapshot([...paths, ...used], ignore);
    // Only once it has held still, so that a save in two parts is one change.
    if (current !== handled && current === previous) {
      used = await usedBy(paths);
      handled = current = await snapshot([...paths, ...used], ignore);
      await onChange();
    }
    previous = current;
  }
}
