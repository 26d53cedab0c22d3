import { expect, onTestFinished, test } from 'vitest';
import { Clock } from '../../src/sim/clock.js';

const turn = () => new Promise(setImmediate);

function clockWith(...activities) {
  const clock = new Clock('virtual');
  onTestFinished(() => clock.close());
  const leaves = activities.map((_, index) => clock.driver.join({ activity: () => activities[index] }));
  const ran: number[] = [];
  for (const atUs of [0, 10, 20, 30]) clock.after(atUs, () => ran.push(atUs));
  const become = (index: number, activity) => ((activities[index] = activity), clock.resume(), turn());
  return { clock, ran, become, leaves };
}

test('time stands while all are idle, and runs up to where one of them waits', async () => {
  const { clock, ran, become } = clockWith('idle', 'idle');
  await turn();
  expect(ran).toEqual([0]);
  await become(1, { idleUntilUs: 20 });
  expect([ran, clock.nowUs]).toEqual([[0, 10, 20], 20]);
});

test('a busy participant holds time against the others and against a caller', async () => {
  const { clock, ran, become } = clockWith('busy', { idleUntilUs: Infinity });
  const advanced = clock.advance(100);
  await turn();
  expect([ran, clock.nowUs]).toEqual([[0], 0]);
  await become(0, 'idle');
  await advanced;
  expect([ran, clock.nowUs]).toEqual([[0, 10, 20, 30], 100]);
});

test('one that leaves holds nothing', async () => {
  const { clock, leaves } = clockWith('busy');
  const advanced = clock.advance(100);
  await turn();
  leaves[0]();
  await advanced;
  expect(clock.nowUs).toBe(100);
});
