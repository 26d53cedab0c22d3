import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, get } from 'node:http';
import { createRequire } from 'node:module';
import { connect } from 'node:net';
import { promisify } from 'node:util';
import { createRig } from 'bluerig';
import { expect, onTestFinished, test, vi } from 'vitest';
import { fixture } from '../support/files.js';
import { open } from '../support/rigs.js';

const REPLY = fixture('programs/reply.yaml');
const SLOW_SERVERS = `
  const body = zlib.gzipSync('a'.repeat(1e6));
  const web = http.createServer((_, response) => setTimeout(() => response.setHeader('Content-Encoding', 'gzip').end(body), 30));
  const echo = net.createServer((socket) => socket.on('error', () => {}).on('data', (data) => setTimeout(() => socket.write(data), 30)));
  web.listen(0, '127.0.0.1', () => echo.listen(0, '127.0.0.1', () => console.log([web, echo].map((each) => each.address().port).join(' '))));`;
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** Gives the times at which it connected. It waits 30 s after a lost link. */
function startApp(noble) {
  const [start, times] = [Date.now(), [] as number[]];
  noble.on('stateChange', () => noble.startScanning());
  noble.on('discover', async (peripheral) => {
    await noble.stopScanningAsync();
    await peripheral.connectAsync();
    times.push(Date.now() - start);
    peripheral.once('disconnect', () => setTimeout(() => noble.startScanning(), 30_000));
  });
  return times;
}

test('an hour of outages goes the same way every time', async () => {
  const run = async () => {
    const rig = await createRig(REPLY, { timers: 'virtual' });
    const times = startApp(rig.noble());
    for (let minute = 1; minute < 60; minute += 2)
      rig.fault({ power: 'off', after: `${minute}m`, for: '20s' });
    await sleep(3_600_000);
    expect(rig.now).toBe(3_600_000);
    await rig.close();
    return times;
  };
  const times = await run();
  expect(times).toHaveLength(31);
  // The supervision timeout comes before the back-off.
  expect(times[1]).toBeGreaterThan(90_000);
  expect(times[1]).toBeLessThan(98_000);
  expect(await run()).toEqual(times);
});

test("every clock of the app is the rig's, until it closes", async () => {
  const stock = [setTimeout, setInterval, Date, performance.now, AbortSignal.timeout];
  const rig = await open(REPLY, { timers: 'virtual' });
  const [date, precise] = [Date.now(), performance.now()];
  const ticks: number[] = [];
  const interval = setInterval(() => ticks.push(rig.now) === 2 && clearInterval(Number(interval)), 400);
  clearTimeout(setTimeout(() => ticks.push(-1), 10));
  await createRequire(import.meta.url)('node:timers/promises').setTimeout(1000);
  await once(AbortSignal.timeout(500), 'abort');
  expect([ticks, new Date().getTime() - date, performance.now() - precise, new Date(5).getTime()]).toEqual([
    [400, 800],
    1500,
    1500,
    5,
  ]);
  setInterval(() => {}, 1);
  await readFile(REPLY);
  expect(rig.now).toBe(1500);
  await expect(createRig(REPLY, { timers: 'virtual' })).rejects.toThrow('Another rig has the timers');
  await rig.close();
  expect([setTimeout, setInterval, Date, performance.now, AbortSignal.timeout]).toEqual(stock);
});

test('timers that promise are virtual too, and crypto and compression take no time', async () => {
  const require = createRequire(import.meta.url);
  const rig = await open(REPLY, { timers: 'virtual' });
  const promised = require('node:timers/promises');
  await promised.scheduler.wait(100);
  for await (const until of promised.setInterval(200, 500)) if (rig.now >= until) break;
  setInterval(() => {}, 1);
  await crypto.subtle.generateKey({ name: 'ECDH', namedCurve: 'P-256' }, true, ['deriveBits']);
  await promisify(require('node:crypto').pbkdf2)('a', 'b', 10_000, 16, 'sha256');
  await promisify(require('node:zlib').gzip)('a');
  expect(rig.now).toBe(500);
});

test('a timeout around a request, a socket or a child does not expire at once', async () => {
  const server = spawn(process.execPath, ['-e', SLOW_SERVERS]);
  onTestFinished(() => void server.kill());
  const [httpPort, tcpPort] = String((await once(server.stdout, 'data'))[0])
    .split(' ')
    .map(Number);
  const rig = await open(REPLY, { timers: 'virtual' });
  setInterval(() => {}, 1);
  const url = `http://127.0.0.1:${httpPort}`;
  expect(await (await fetch(url, { signal: AbortSignal.timeout(5) })).text()).toHaveLength(1_000_000);
  const [response] = await once(get(url), 'response');
  await once(response.resume(), 'end');
  const socket = connect(tcpPort, '127.0.0.1');
  for (const question of ['a', 'b']) {
    socket.write(question);
    expect(String(await once(socket, 'data'))).toBe(question);
  }
  socket.destroy();
  await promisify(execFile)(process.execPath, ['-e', 'setTimeout(() => {}, 30)']);
  expect([rig.now, rig.warnings]).toEqual([0, []]);
});

test("a server in the test's own process may take virtual time to answer", async () => {
  const server = createServer((request, response) =>
    setTimeout(() => response.end(), Number(request.url!.slice(1))),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const rig = await open(REPLY, { timers: 'virtual' });
  const ask = (ms: number) =>
    fetch(`http://127.0.0.1:${(server.address() as { port: number }).port}/${ms}`, {
      signal: AbortSignal.timeout(2000),
    }).then(
      () => rig.now,
      ({ name }) => name,
    );
  expect([await ask(1999), await ask(2001), rig.warnings]).toEqual([1999, 'TimeoutError', []]);
});

test('a timer fires although the work that time waited for starts nothing', async () => {
  const rig = await open(REPLY, { timers: 'virtual' });
  void readFile(REPLY);
  await sleep(1000);
  expect(rig.now).toBe(1000);
});

test('a child that does not end holds time up for a while, and gets a warning', async () => {
  const rig = await open(REPLY, { timers: 'virtual' });
  const child = spawn(process.execPath, ['-e', 'process.stdin.resume()']);
  onTestFinished(() => void child.kill());
  await rig.advance('1s');
  expect(rig.warnings).toEqual([
    expect.stringMatching(/still waits for its child "node.* -e process.stdin.resume\(\)"/),
  ]);
});

test.fails("the test runner's timeout still ends a test that spins", { timeout: 200 }, async () => {
  await open(REPLY, { timers: 'virtual' });
  setInterval(() => {}, 1);
  expect(await new Promise(() => {})).toBeUndefined();
});

test('with fake timers, each side takes the other along', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  await expect(createRig(REPLY, { timers: 'virtual' })).rejects.toThrow('fake timers are on');
  const rig = await open(REPLY);
  const fired: number[] = [];
  setTimeout(() => fired.push(rig.now), 700);
  await rig.advance('1s');
  rig.device().after('2s', () => fired.push(performance.now()));
  await vi.advanceTimersByTimeAsync(5000);
  expect([fired, rig.now]).toEqual([[700, 3000], 6000]);
});

test('with real timers, an outage ends while the app sits idle', async () => {
  const rig = await open(REPLY);
  rig.noble();
  rig.fault({ power: 'off', for: '30ms' });
  await vi.waitFor(() => expect(rig.now).toBeGreaterThan(30));
});

test('a timer that gets its reference back keeps time moving', async () => {
  await open(REPLY, { timers: 'virtual' });
  const start = Date.now();
  await new Promise((resolve) => {
    const timer = setTimeout(resolve, 60_000).unref();
    setImmediate(() => setImmediate(() => setImmediate(() => timer.ref())));
  });
  expect(Date.now() - start).toBe(60_000);
});

test('the rig goes on when the test switches its fake timers off', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const rig = await open(REPLY);
  const ran = new Promise((resolve) => rig.device().after(20, () => resolve(rig.now)));
  await vi.advanceTimersByTimeAsync(1);
  vi.useRealTimers();
  expect(await ran).toBe(20);
});
