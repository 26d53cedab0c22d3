import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { createRig } from 'bluerig';
import { expect, onTestFinished, test, vi } from 'vitest';
import { fixture } from '../support/files.js';
import { open } from '../support/rigs.js';

const REPLY = fixture('programs/reply.yaml');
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
