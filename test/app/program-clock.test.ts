// Programs on the rig's clock: --timers virtual.
import { once } from 'node:events';
import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bundled, fixture, folderWith, isInside, root, spawned } from '../support/files.js';

const LISTENER = fixture('programs/listener.cjs');
const env = { NODE_PATH: join(root, 'node_modules') };
const VIRTUAL = ['--timers', 'virtual'];

/** The devices of a bundled scenario, with one test. */
const scenario = (steps: object[], from = bundled('heart-rate.yaml')) =>
  `${readFileSync(from, 'utf8').replace(/^tests:[^]*/m, '')}\ntests: ${JSON.stringify([{ name: 'it', steps }])}`;

/** Runs `app.mjs` under `test`, and gives the result of the one test. */
async function testOf(steps: object[], files: Record<string, string>, ...flags: string[]) {
  const cwd = folderWith({ 'it.yaml': scenario([{ launch: [] }, ...steps]), ...files });
  const args = ['test', 'it.yaml', '--reporter', 'json', ...VIRTUAL, ...flags, '--', 'node', 'app.mjs'];
  const { stdout, stderr } = await spawned(args, cwd, env);
  expect(stderr).toBe('');
  return JSON.parse(stdout).tests[0];
}

/** Gives what `app.mjs` prints under `run`. In the program, `say` adds the milliseconds since its start. */
async function outputOf(code: string, files: Record<string, string> = {}) {
  const say = 'const startMs = Date.now(), say = (text) => console.log(text, Date.now() - startMs);';
  const cwd = folderWith({ 'app.mjs': `${say}\n${code}`, ...files });
  const { status, stdout, stderr } = await spawned(
    ['run', 'heart-rate', ...VIRTUAL, '--', 'node', 'app.mjs'],
    cwd,
    env,
  );
  expect([status, stderr.replace(/^bluerig: the program never.*\n/, '')]).toEqual([0, '']);
  return stdout.trim().split('\n');
}

test('the example of a program passes as it is', async () => {
  const [file, program] = ['yaml', 'cjs'].map((extension) => fixture(`programs/own-app.${extension}`));
  expect(await spawned(['test', file, '--strict', ...VIRTUAL, '--', 'node', program])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('2 passed'),
  });
});

test('a back-off of 30 s takes 30 s of the rig, and one seed gives the same packets at the same times', async () => {
  const cwd = folderWith({
    'it.yaml': scenario([
      { launch: [120] },
      { expectOutput: 'connected at 0 s' },
      { wait: '10s' },
      { fault: { disconnect: 'remote-user' } },
      { expectOutput: { contains: 'connected at 41 s', within: '1m' } },
      { expectOutput: { contains: '88 beats at 120 s', within: '2m' } },
      { expectExit: { status: 0, within: '0s' } },
    ]),
  });
  const captureOf = async (folder: string) => {
    const args = ['test', 'it.yaml', '--strict', '--capture', folder, ...VIRTUAL, '--', 'node', LISTENER];
    expect((await spawned(args, cwd)).stdout).toContain('1 passed');
    const files = readdirSync(join(cwd, folder), { recursive: true }).filter((name) =>
      name.includes('.btsnoop'),
    );
    expect(files).toHaveLength(2);
    return files.map((name) => readFileSync(join(cwd, folder, String(name))).toString('hex'));
  };
  const [first, ...others] = await Promise.all(['a', 'b', 'c'].map(captureOf));
  expect(others).toEqual([first, first]);
});

test('"within" is virtual, so a program that answers a millisecond late fails', async () => {
  const files = { 'app.mjs': `setTimeout(() => console.log('done'), 60_001); setInterval(() => {}, 7);` };
  const [late, inTime] = await Promise.all(
    ['60s', '60001ms'].map((within) => testOf([{ expectOutput: { contains: 'done', within } }], files)),
  );
  expect([late.failure.message, inTime.status]).toEqual([
    'After 1m: The program has not printed this.',
    'passed',
  ]);
});

test('input and signals find the clock right, and a program ends at the instant at which it runs out of work', async () => {
  const app = `
    process.stdin.on('data', () => console.log('read at', process.uptime()));
    process.on('SIGTERM', () => (process.stdin.destroy(), setTimeout(() => console.log('left at', process.uptime()), 3000)));
    setInterval(() => {}, 700).unref();`;
  const steps = [
    { wait: '1h' },
    { input: 'a' },
    { expectOutput: { contains: 'read at 3600\n', within: '0s' } },
    { wait: '1m' },
    { stop: { within: '3s' } },
    { expectOutput: 'left at 3663.5\n' },
  ];
  expect(await testOf(steps, { 'app.mjs': app })).toMatchObject({ status: 'passed', virtualMs: 3_663_500 });
});

test('an error in a timer is a crash, as without the option', async () => {
  const { failure } = await testOf([{ wait: '1m' }], { 'app.mjs': 'setTimeout(() => null.x, 30_000)' });
  expect([failure.message, failure.output.join()]).toEqual([
    'The program ended with status 1.',
    expect.stringContaining('TypeError'),
  ]);
});

test('time waits for files, servers and other programs', async () => {
  const server = createServer((_, response) => setTimeout(() => response.end('slow'), 50)).listen(
    0,
    '127.0.0.1',
  );
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as { port: number }).port}`;
  const app = `
    import { exec, execFileSync } from 'node:child_process';
    import { readFile } from 'node:fs/promises';
    import { promisify } from 'node:util';
    const ticking = setInterval(() => {}, 1);
    say((await readFile('text', 'utf8')));
    say(await (await fetch('${url}', { signal: AbortSignal.timeout(5) })).text());
    say((await promisify(exec)('sleep 0.05; echo shell')).stdout.trim());
    say(execFileSync(process.execPath, ['-e', 'setTimeout(() => process.stdout.write("blocking"), 10)']).toString());
    clearInterval(ticking);`;
  expect(await outputOf(app, { text: 'file' })).toEqual(['file 0', 'slow 0', 'shell 0', 'blocking 0']);
});

test('Node children and Workers keep the clock, also when they are servers', async () => {
  const app = `
    import { fork } from 'node:child_process';
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    const child = fork('child.mjs');
    const [port] = await once(child, 'message');
    say('started');
    say(await (await fetch('http://127.0.0.1:' + port)).text());
    await new Promise((resolve) => setTimeout(resolve, 1000));
    child.send('end');
    await once(child, 'exit');
    say('ended');
    say((await once(new Worker('./worker.mjs'), 'message'))[0]);`;
  const files = {
    'child.mjs': `
      import { createServer } from 'node:http';
      const server = createServer((_, response) => setTimeout(() => response.end('answered'), 20_000));
      server.listen(0, '127.0.0.1', () => setTimeout(() => process.send(server.address().port), 60_000));
      process.on('message', () => setTimeout(process.exit, 500));`,
    'worker.mjs': `import { parentPort } from 'node:worker_threads'; setTimeout(() => parentPort.postMessage('worked'), 3_600_000);`,
  };
  expect(await outputOf(app, files)).toEqual([
    'started 60000',
    'answered 80000',
    'ended 81500',
    'worked 3681500',
  ]);
});

test('a module takes no time to load through a loader hook, as tsx has one', async () => {
  const files = {
    'hook.mjs':
      'export const load = (url, context, next) => new Promise((resolve) => setTimeout(resolve, 30)).then(() => next(url, context));',
    'late.mjs': '',
  };
  const app = `
    (await import('node:module')).register('./hook.mjs', import.meta.url);
    const ticking = setInterval(() => {}, 1);
    await import('./late.mjs');
    say('loaded');
    clearInterval(ticking);`;
  expect(await outputOf(app, files)).toEqual(['loaded 0']);
});

test('a timer that is set in beforeExit keeps the program alive', async () => {
  expect(await outputOf(`process.once('beforeExit', () => setTimeout(say, 5000, 'flushed'));`)).toEqual([
    'flushed 5000',
  ]);
});

test('a program steers the rig over HTTP, on the same clock', async () => {
  const app = `
    const take = (...steps) => fetch(process.env.BLUERIG_URL + '/api/steps', { method: 'POST', body: JSON.stringify(steps) });
    await new Promise((resolve) => setTimeout(resolve, 5000));
    say((await take({ wait: '4m' })).status);
    say((await take({ expectDevice: { id: 'effort', value: 1, within: '1m' } })).status);`;
  expect(await outputOf(app)).toEqual(['200 245000', '422 305000']);
});

test.skipIf(isInside)('npm may start the program', async () => {
  const cwd = folderWith({ 'package.json': JSON.stringify({ scripts: { start: `node ${LISTENER} 60` } }) });
  const { stdout } = await spawned(['run', 'heart-rate', ...VIRTUAL, '--', 'npm', 'start'], cwd);
  expect(stdout).toContain('59 beats at 60 s');
});

test('a bleno program advertises after its own delay', async () => {
  const app = `
    import { createRequire } from 'node:module';
    const bleno = createRequire(import.meta.url)('@abandonware/bleno');
    bleno.on('stateChange', () => setTimeout(() => bleno.startAdvertising('Late'), 600_000));`;
  const steps = [{ wait: '9m' }, { scan: { name: 'Late', finds: [] } }];
  const [early, late] = await Promise.all(
    [steps, [{ wait: '1m' }, ...steps]].map((each) => testOf(each, { 'app.mjs': app })),
  );
  expect([early.status, late.failure.message]).toEqual(['passed', expect.stringContaining('devices found')]);
});

test.skipIf(process.platform === 'win32')('node-ble keeps the clock, and its runs are alike', async () => {
  const starter = (name: string) => readFileSync(join(root, 'starters', name), 'utf8');
  const cwd = folderWith({
    'it.yaml': starter('lamp.yaml') + starter('program-tests.yaml'),
    'app.cjs': starter('node-ble.cjs'),
  });
  const timesOf = async () => {
    const args = [
      'test',
      'it.yaml',
      '--strict',
      '--reporter',
      'json',
      '--bluez',
      ...VIRTUAL,
      '--',
      'node',
      'app.cjs',
    ];
    const { tests, passed } = JSON.parse((await spawned(args, cwd, env)).stdout);
    expect(passed).toBe(2);
    return tests.map(({ virtualMs }) => virtualMs);
  };
  const [first, second] = await Promise.all([timesOf(), timesOf()]);
  expect(second).toEqual(first);
});

test.each([
  ['for (;;);', 'The program runs without returning to its event loop'],
  ['(function spin() { setImmediate(spin); })();', 'The program calls setImmediate without a pause'],
  [
    `(await import('node:child_process')).spawn('sleep', ['60']);`,
    `"sleep 60" runs, and doesn't keep the rig's clock`,
  ],
])('a program that never goes idle fails its test: %s', async (app, words) => {
  const { failure } = await testOf([{ wait: '1s' }], { 'app.mjs': app }, '--idle-timeout', '5s');
  expect(failure.message).toContain(`${words}, so virtual time can't go on`);
  expect(failure.replay).toContain('--timers virtual --idle-timeout 5s -- node app.mjs');
});

test('`run` ends a program that never goes idle, and fails', async () => {
  const args = [
    'run',
    'heart-rate',
    ...VIRTUAL,
    '--idle-timeout',
    '5s',
    '--',
    'node',
    fixture('programs/listener.cjs'),
  ];
  expect(await spawned([...args.slice(0, -1), '-e', 'for (;;);'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("so virtual time can't go on"),
  });
});

test.each([
  [[...VIRTUAL, '--', './start.sh'], `"./start.sh" can't keep the rig's clock`],
  [[...VIRTUAL, '--', 'sh', 'start.sh'], `"sh" can't keep the rig's clock`],
  [[...VIRTUAL, '--speed', '2', '--', 'node'], '--speed follows the wall clock'],
  [['--idle-timeout', '1s', '--', 'node'], '--idle-timeout goes with --timers virtual'],
])('%j is refused', async (args, words) => {
  const cwd = folderWith({ 'it.yaml': scenario([{ launch: [] }]), 'start.sh': '#!/bin/sh\nnode app.js' });
  chmodSync(join(cwd, 'start.sh'), 0o755);
  for (const command of ['test', 'run'])
    expect(await spawned([command, 'it.yaml', ...args], cwd)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(words),
    });
});
