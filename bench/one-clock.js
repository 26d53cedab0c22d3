// The figures of pages and programs on the rig's clock. They use the tests' own page and program.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const inClone = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const node = (args, env) =>
  execFileSync(process.execPath, args, { encoding: 'utf8', env: { ...process.env, ...env } });

/** The whole command, with the start of both processes. */
export function hourOfProgram() {
  const program = ['node', inClone('test/fixtures/programs/listener.cjs'), '3600'];
  const start = performance.now();
  const output = node([
    inClone('dist/cli/main.js'),
    'run',
    'heart-rate',
    '--timers',
    'virtual',
    '--',
    ...program,
  ]);
  return { ms: performance.now() - start, beats: Number(/(\d+) beats/.exec(output)[1]) };
}

/** `ms` is the half hour itself, and `testMs` the whole test, with its page's start. */
export function workoutInPage() {
  const output = mkdtempSync(join(tmpdir(), 'bluerig-bench-'));
  const args = [
    'test',
    '-c',
    inClone('test/fixtures/time'),
    '--output',
    output,
    `--reporter=${inClone('bench/step-times.js')}`,
    '-g',
    'a workout of 30 minutes',
  ];
  const CHROMIUM =
    process.env.CHROMIUM ??
    execFileSync('sh', ['-c', 'which chromium-headless-shell || which chromium'], {
      encoding: 'utf8',
    }).trim();
  const times = JSON.parse(node([inClone('node_modules/@playwright/test/cli.js'), ...args], { CHROMIUM }));
  rmSync(output, { recursive: true, force: true });
  return times;
}
