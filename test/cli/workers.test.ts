import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, lacks, main, plainEnv, spawned } from '../support/files.js';

const tests = Array.from({ length: 12 }, (_, at) => ({
  name: `number ${at}`,
  steps: [
    { connect: 'strap' },
    { subscribe: '2a37' },
    { wait: `${at}s` },
    { expectDevice: { id: 'battery', value: at % 5 === 4 ? 0 : 92 } },
  ],
}));
const SUITE = JSON.stringify({ devices: { strap: { use: 'heart-rate' } }, tests });

/** The first process waits in its tests until a worker has begun one, which then does `inWorker`. */
const setup = (inWorker: string) => `import { existsSync, watch, writeFileSync } from 'node:fs';
  export default async () => {
    if (process.send) { writeFileSync('worked', ''); ${inWorker} }
    else await new Promise((resolve) => {
      const watcher = watch('.', () => existsSync('worked') && resolve(watcher.close()));
      if (existsSync('worked')) resolve(watcher.close());
    });
  };`;

async function run(workers: string, inWorker = '') {
  const cwd = folderWith({
    'a.json': SUITE,
    'setup.mjs': setup(inWorker),
    ...(workers === '1' && { worked: '' }),
  });
  const { status, stdout, stderr } = await spawned(
    [
      'test',
      'a.json',
      '--setup',
      'setup.mjs',
      '--workers',
      workers,
      '--capture',
      'out',
      '--reporter',
      'html',
    ],
    cwd,
  );
  const read = (...path: string[]) => readFileSync(join(cwd, ...path), 'latin1');
  return {
    status,
    stdout,
    stderr,
    report: read('bluerig-report.html'),
    captures: (existsSync(join(cwd, 'out')) ? readdirSync(join(cwd, 'out')) : []).map((name) => [
      name,
      read('out', name),
    ]),
  };
}

test('workers give the same output, report and captures, also when one dies', async () => {
  const alone = await run('1');
  expect(alone).toMatchObject({ status: 1, stdout: expect.stringContaining('10 passed, 2 failed') });
  expect(await run('3')).toEqual(alone);
  expect(await run('2', "process.on('SIGTERM', () => {});")).toEqual(alone);
  expect(await run('2', "process.kill(process.pid, 'SIGKILL');")).toEqual({
    ...alone,
    stderr: expect.stringContaining('A worker got SIGKILL'),
  });
});

test("a worker's result is the one that is reported", async () => {
  expect((await run('2', "throw new Error('only in a worker');")).stdout).toContain('only in a worker');
});

test('a worker that crashes fails the run', async () => {
  const { status, stderr, stdout } = await run(
    '2',
    "await new Promise(() => setImmediate(() => { throw new Error('at times'); }));",
  );
  expect([status, stdout.includes(' passed')]).toEqual([1, false]);
  expect(stderr).toMatch(/at times[^]*A worker crashed during "number/);
});

test('a setup that never settles fails in each process', async () => {
  const cwd = folderWith({
    'a.json': SUITE,
    'setup.mjs': setup('').replace(/};$/, 'await new Promise(() => {}); };'),
  });
  expect((await spawned(['test', 'a.json', '--setup', 'setup.mjs', '--workers', '2'], cwd)).stdout).toMatch(
    /never settles[^]*0 passed, 12 failed/,
  );
});

test.skipIf(lacks('python3'))('a terminal shows progress, and a pipe does not', async () => {
  const cwd = folderWith({ 'a.json': SUITE });
  const inTerminal = execFileSync(
    'python3',
    ['-c', 'import pty, sys; pty.spawn(sys.argv[1:])', process.execPath, main, 'test', 'a.json'],
    { cwd, env: { ...plainEnv, TERM: 'xterm' }, encoding: 'utf8' },
  );
  expect(inTerminal).toContain('7 of 12 tests');
  expect((await spawned(['test', 'a.json'], cwd)).stderr).toBe('');
});
