import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withRig } from 'bluerig';
import { installBluetooth } from 'bluerig/web-bluetooth';
import { dim } from './lamp-app.mjs';

await test('it dims the lamp', (t) =>
  withRig('lamp.yaml', async (rig) => {
    t.after(installBluetooth(rig, { platform: 'chrome' }));
    await dim(80);
    assert.equal(rig.device('lamp').get('brightness'), 80);
  }));

await test('it reports a lost link', (t) =>
  withRig('lamp.yaml', async (rig) => {
    t.after(installBluetooth(rig, { platform: 'chrome' }));
    rig.fault({ on: 'write', disconnect: 'remote-user' });
    await assert.rejects(dim(80), { name: 'NetworkError' });
  }));
