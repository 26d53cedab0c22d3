// A process of its own, which cleans up when bluerig is killed and so can't. It learns of that when its input ends.
// Each line of input lists all that would be left behind at that moment.

import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Leftover } from './leftovers.js';

type Row = [pid: number, parent: number, group: number];

function ignoringErrors<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    // The process has ended meanwhile.
    return undefined;
  }
}

/** A small container has /proc but no ps, and macOS has only ps. */
function allProcesses(): Row[] {
  const lines = existsSync('/proc/self/stat')
    ? readdirSync('/proc')
        .filter((name) => /^\d+$/.test(name))
        .map(
          (pid) =>
            ignoringErrors(() => readFileSync(`/proc/${pid}/stat`, 'latin1').replace(/\(.*\) \S/s, '')) ?? '',
        )
    : execFileSync('ps', ['-A', '-o', 'pid=,ppid=,pgid='], { encoding: 'utf8' }).split('\n');
  return lines.map((line) => line.trim().split(/\s+/).map(Number) as Row);
}

/** Leaves out those that have detached themselves. */
function withDescendants(pid: number): Set<number> {
  const all = ignoringErrors(allProcesses) ?? [];
  const ownGroup = all.find(([each]) => each === pid)?.[2];
  const found = new Set([pid]);
  for (const known of found)
    for (const [each, parent, group] of all) if (parent === known && group === ownGroup) found.add(each);
  return found;
}

let leftovers: Leftover[] = [];
for await (const line of createInterface({ input: process.stdin }))
  leftovers = ignoringErrors(() => JSON.parse(line) as Leftover[]) ?? leftovers;
for (const leftover of leftovers) {
  if ('folder' in leftover) rmSync(leftover.folder, { recursive: true, force: true });
  else
    for (const pid of 'group' in leftover ? [-leftover.group] : withDescendants(leftover.process))
      ignoringErrors(() => process.kill(pid, 'SIGKILL'));
}
