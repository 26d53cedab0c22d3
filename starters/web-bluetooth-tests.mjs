import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withRig } from 'bluerig';
import { installBluetooth } from 'bluerig/web-bluetooth';
import { dim } from './lamp-app.mjs';

// The app's timers run on the rig's clock, so its timeouts and retries take no real time.
const withLamp = (use) => withRig('lamp.yaml', use, { timers: 'virtual' });

await test('it dims the lamp', (t) =>
  withLamp(async (rig) => {
    t.after(installBluetooth(rig, { platform: 'chrome' }));
    await dim(80);
    assert.equal(rig.device('lamp').get('brightness'), 80);
  }));

await test('it reports a lost link', (t) =>
  withLamp(async (rig) => {
    t.after(installBluetooth(rig, { platform: 'chrome' }));
    rig.fault({ on: 'write', disconnect: 'remote-user' });
    await assert.rejects(dim(80), DOMException);
  }));
