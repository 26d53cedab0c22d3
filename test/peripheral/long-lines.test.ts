import { expect, test } from 'vitest';
import { connected, uuid } from '../support/rigs.js';

test('the end of a line that is too long does not run as a command, and the next line does', async () => {
  const device = {
    state: { opened: 0 },
    protocols: [{ from: 'rx', rules: [{ line: 'OPEN', set: { opened: 'opened + 1' } }] }],
  };
  const { rig, app } = await connected([{ id: 'rx', properties: ['write', 'notify'] }], { device, mtu: 517 });
  const rx = app.characteristic(uuid(1));
  for (let sent = 0; sent <= 65_536; sent += 512) await rx.write('x'.repeat(512));
  await rx.write('OPEN\nOPEN\n');
  expect([rig.device().get('opened'), rig.warnings]).toEqual([1, [expect.stringContaining('was dropped')]]);
});
