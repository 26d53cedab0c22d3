import { test } from 'bluerig/vitest';
import { expect } from 'vitest';
import { setTarget } from './set-target.js';

test('sets the target, even when the thermostat is slow', async ({ createRig }) => {
  const rig = await createRig(new URL('../../scenarios/thermostat.yaml', import.meta.url));
  const slow = rig.fault({ on: 'write', delay: '20s' });

  await setTarget(rig.noble(), 22.5);

  expect(rig.device().get('target')).toBe(22.5);
  expect(slow.fired).toBe(1);
});
