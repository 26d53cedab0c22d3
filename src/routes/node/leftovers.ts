import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';

/** A process group by its leader, a process with its children, or a folder. */
export type Leftover = { group: number } | { process: number } | { folder: string };

const leftovers = new Set<Leftover>();
let watchdogInput: Socket | undefined;

function startWatchdog(): Socket {
  // Detached, so that a signal to our whole process group spares it.
  const watchdog = spawn(process.execPath, [createRequire(import.meta.url).resolve('#watchdog')], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
    cwd: '/',
    env: { ...process.env, NODE_OPTIONS: '' },
  });
  // Without a watchdog, everything but a SIGKILL is still cleaned up after.
  watchdog.on('error', () => {}).unref();
  return (watchdog.stdin as Socket).on('error', () => {}).unref();
}

/** Has this removed if our process is killed. Returns the function that takes that back. */
export function removeIfKilled(leftover: Leftover): () => void {
  // Windows has no process groups, and there libuv ends a child with its parent.
  if (process.platform === 'win32') return () => {};
  const send = (): void =>
    void (watchdogInput ??= startWatchdog()).write(`${JSON.stringify([...leftovers])}\n`);
  leftovers.add(leftover);
  send();
  return () => void (leftovers.delete(leftover) && send());
}
