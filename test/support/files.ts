import { execFile, execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createSyncFn } from 'synckit';
import { onTestFinished } from 'vitest';
import { FOR_SHORT_RUNS } from './node-flags.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const main = join(root, 'dist/cli/main.js');
export const fixture = (name: string) => join(root, 'test/fixtures', name);
export const bundled = (name: string) => join(root, 'scenarios', name);

export const vectors = (name: string) =>
  readFileSync(fixture(name), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

/** A temporary folder with these files, removed after the test. */
export function folderWith(files: Record<string, string | Uint8Array> = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'bluerig-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** A folder as a user's project: with copies of these files, and bluerig and all else installed. */
export function projectWith(files: Record<string, string> = {}, ...copied: string[]) {
  const cwd = folderWith({ 'package.json': '{ "type": "module" }', ...files });
  for (const path of copied) cpSync(join(root, path), join(cwd, basename(path)), { recursive: true });
  symlinkSync(process.env.BLUERIG_TEST_MODULES!, join(cwd, 'node_modules'), 'junction');
  return cwd;
}

export const plainEnv = { ...process.env, NO_COLOR: '1', FORCE_COLOR: undefined };

/** For `skipIf`: this is `npm test`, which runs no outside program. */
export const isInside = process.env.BLUERIG_TEST_MODE === 'inside';

/** In a short process, optimising code costs more than it saves. `test:all` runs Node as users do. */
export const nodeFlags = (args: string[]) =>
  isInside ? ['--single-threaded-gc', ...FOR_SHORT_RUNS, ...(args.includes('fuzz') ? [] : ['--no-opt'])] : [];

const WORKER = join(root, 'test/support/command-worker.js');

/** Runs a short command in a thread that stays loaded. Use `spawned` for one that needs a process, or waits for another. */
export function bluerig(args: string[], cwd = root): { status: number; stdout: string; stderr: string } {
  if ((['run', 'serve'].includes(args[0]) && args[1] !== '--help') || args.includes('--'))
    throw new Error(`Use spawned() for: ${args.join(' ')}`);
  process.chdir(cwd);
  try {
    return createSyncFn(WORKER, { timeout: 100_000 })(args);
  } finally {
    process.chdir(root);
  }
}

export const spawned = (args: string[], cwd = root, env = {}) => node([main, ...args], cwd, env);

/** Runs Node in a process of its own, without blocking the worker. */
export const node = (args: string[], cwd = root, env = {}) =>
  new Promise<{ status: number | string; stdout: string; stderr: string }>((resolve) =>
    execFile(
      process.execPath,
      [...nodeFlags(args), ...args],
      { cwd, env: { ...plainEnv, ...env }, timeout: 100_000, maxBuffer: 2 ** 26 },
      (error, stdout, stderr) =>
        resolve({ status: error ? (error.code ?? error.signal!) : 0, stdout, stderr }),
    ),
  );

/** For `skipIf`. Under .ci/run, `test:all` skips nothing, so a missing program fails its tests. */
export function lacks(program: string) {
  if (isInside) return true;
  if (process.env.BLUERIG_NO_SKIP) return false;
  try {
    execFileSync(process.platform === 'win32' ? 'where' : 'which', [program], { stdio: 'ignore' });
    return false;
  } catch {
    return true;
  }
}

/** On Linux. A zombie that nobody has reaped yet has no command line. */
export function isRunning(pid: number) {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8') !== '';
  } catch {
    return false;
  }
}
