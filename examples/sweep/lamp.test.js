import { sweep } from 'bluerig';
import { expect, test } from 'vitest';
import { dim, dimWithoutDeadline } from './lamp.js';

test('whatever the radio does, the app ends, and never claims a write that the lamp lacks', async () => {
  const check = (rig, { status }) => status === 'rejected' || rig.device().writes('brightness').length === 1;
  const { runs } = await sweep('starter', (rig) => dim(rig.noble(), 80), { check });
  expect(runs).toBeGreaterThan(20);
});

test('without its deadline, it would hang', async () => {
  await expect(sweep('starter', (rig) => dimWithoutDeadline(rig.noble(), 80))).rejects.toThrow(
    'hang: the device answers with an error while writing Brightness',
  );
});
