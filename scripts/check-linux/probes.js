// Runs guest/probes.py on bluerig's own BlueZ, and compares its results with the real one's.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { root } from '../fingerprint.js';

export const RECORDED = join(root, 'test/fixtures/bluez/real-bluez.json');

/** What bluerig gives where it differs on purpose. docs/bluez.md lists these. */
const KNOWN_DIFFERENCES = {
  pairing_on_demand_without_an_agent: ['org.bluez.Error.NotPermitted: Not paired'],
  a_device_that_lost_its_bond: [['dev Connected=True', 'Connect: done', 'dev Connected=False'], true],
};

export function probeStandIn(file, chosen = []) {
  const run = ['run', 'devices.yaml', '--bluez', '--speed', '8', '--', '/usr/bin/python3', 'probes.py', file];
  execFileSync(process.execPath, [join(root, 'dist/cli/main.js'), ...run, ...chosen], {
    cwd: join(root, 'scripts/check-linux/guest'),
    env: { ...process.env, PYTHONDONTWRITEBYTECODE: '1' },
    stdio: 'pipe',
  });
  return JSON.parse(readFileSync(file, 'utf8'));
}

/** A probe that stopped proves nothing, even if it did on both. */
export const differences = (real, ours) =>
  Object.keys({ ...real, ...ours })
    .map((name) => ({ name, real: real[name], ours: ours[name] }))
    .filter(
      (each) =>
        [each.real, each.ours].some((result) => result === undefined || typeof result === 'string') ||
        !isDeepStrictEqual(KNOWN_DIFFERENCES[each.name] ?? each.real, each.ours),
    );
