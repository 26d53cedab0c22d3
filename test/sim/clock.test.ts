import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Clock } from '../../src/sim/clock.js';
import { Random } from '../../src/sim/random.js';

test('events run by time and then in the order added, and cancelled ones never', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(20), fc.boolean()), { maxLength: 80, size: 'max' }),
      async (plans) => {
        const clock = new Clock();
        const ran: number[][] = [];
        const timers = plans.map(([atUs], index) => clock.after(atUs, () => ran.push([clock.nowUs, index])));
        timers.forEach((timer, index) => plans[index][1] && timer.cancel());
        await clock.advance(20);
        const expected = plans.flatMap(([atUs, cancelled], index) => (cancelled ? [] : [[atUs, index]]));
        expect(ran).toEqual(expected.sort((a, b) => a[0] - b[0]));
      },
    ),
  );
});

test('time stands still while nobody waits', async () => {
  const clock = new Clock();
  clock.after(100, () => {});
  await clock.advance(10);
  await new Promise((resolve) => setImmediate(resolve));
  expect([clock.nowUs, clock.pendingEvents]).toEqual([10, 1]);
});

test('a chain of promises ends before time moves on', async () => {
  const clock = new Clock();
  let seenAtUs;
  clock.after(5, async () => {
    for (let turn = 0; turn < 50; turn++) await Promise.resolve();
    seenAtUs = clock.nowUs;
  });
  clock.after(6, () => {});
  await clock.advance(10);
  expect(seenAtUs).toBe(5);
});

test('waiting for what can never happen fails', async () => {
  await expect(new Clock().wait(new Promise(() => {}))).rejects.toMatchObject({ code: 'timeout' });
});

test('an error with no one waiting is told to the next who does, or on closing', async () => {
  const clock = new Clock();
  clock.fail(new Error('first'));
  await expect(clock.advance(1)).rejects.toThrow('first');
  clock.fail(new Error('second'));
  expect(() => clock.close()).toThrow('second');
});

test("one stream's draws don't shift another's", () => {
  const [a, b] = [new Random(7), new Random(7)];
  a.split('other').next();
  a.next();
  expect(a.split('mine').bytes(8)).toEqual(b.split('mine').bytes(8));
  expect(a.split('mine').bytes(8)).not.toEqual(new Random(8).split('mine').bytes(8));
});
