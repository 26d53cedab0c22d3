// Puts Debian's kernel and BlueZ on our controller, and runs guest/checks.py there. It also runs guest/probes.py there
// and on bluerig's own BlueZ, and compares. Arguments choose checks and probes by a part of their names. --record keeps the
// real results for the tests.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { root } from '../fingerprint.js';
import { boot } from './machine.js';
import { differences, probeStandIn, RECORDED } from './probes.js';

const LIMIT_MS = 30 * 60_000;
const cache = join(root, 'node_modules/.cache/check-linux');
const shared = join(cache, 'shared');
const read = (name) => (existsSync(join(shared, name)) ? readFileSync(join(shared, name), 'utf8') : '');

if (
  process.platform !== 'linux' ||
  process.arch !== 'x64' ||
  !existsSync('/usr/bin/apt-get') ||
  !existsSync('/usr/bin/python3')
) {
  console.error("This check needs Debian 12 on amd64, with its python3 and apt's package lists.");
  process.exit(2);
}

async function serve() {
  const args = ['serve', join(shared, 'devices.yaml'), '--port', '0', '--hci-port', '0'];
  const server = spawn(process.execPath, [join(root, 'dist/cli/main.js'), ...args]);
  process.on('exit', () => server.kill());
  let printed = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (data) => (printed += data));
  for (; server.exitCode === null; await pause(50)) {
    const [url, hciPort] = [/http:\S+/.exec(printed)?.[0], /attach at [\d.]+:(\d+)/.exec(printed)?.[1]];
    if (url && hciPort) return { url, hciPort };
  }
  throw new Error(printed);
}

/** The guest has no network, so its steps for the rig come and go as files. */
async function relaySteps(url) {
  const body = read('steps.json');
  if (!body) return;
  rmSync(join(shared, 'steps.json'));
  const response = await fetch(new URL('api/steps', url), {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body,
  });
  writeFileSync(join(shared, 'answer.part'), await response.text());
  renameSync(join(shared, 'answer.part'), join(shared, 'answer.json'));
}

rmSync(shared, { recursive: true, force: true });
cpSync(join(root, 'scripts/check-linux/guest'), shared, { recursive: true });
const { values: options, positionals: chosen } = parseArgs({
  options: { record: { type: 'boolean' } },
  allowPositionals: true,
});
writeFileSync(join(shared, 'chosen.txt'), chosen.join(' '));
const { url, hciPort } = await serve();
const machine = boot({ cache, shared, hciPort });
process.on('exit', () => machine.kill());
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));
setTimeout(() => machine.kill(), LIMIT_MS).unref();

let results = '';
let running = true;
void once(machine, 'exit').finally(() => (running = false));
for (let last = false; !last; await pause(50)) {
  last = !running;
  await relaySteps(url);
  const fresh = read('results.txt').slice(results.length);
  process.stdout.write(fresh);
  results += fresh;
}
const real = JSON.parse(read('real-bluez.json') || '{}');
const ours = probeStandIn(join(shared, 'stand-in.json'), chosen);
const different = differences(real, ours);
for (const name of Object.keys(ours)) {
  const found = different.find((each) => each.name === name);
  console.log(`${found ? 'FAIL' : 'same'}  ${name.replaceAll('_', ' ')}`);
  if (found)
    console.log(`  BlueZ:   ${JSON.stringify(found.real)}\n  bluerig: ${JSON.stringify(found.ours)}`);
}
if (options.record)
  writeFileSync(
    RECORDED,
    `${JSON.stringify({ ...JSON.parse(readFileSync(RECORDED, 'utf8')), ...real }, null, 2)}\n`,
  );

const checks = /^(\d+) passed, 0 failed$/m.exec(results)?.[1];
const passed = Number(checks) + Object.keys(ours).length > 0 && different.length === 0;
if (!passed)
  console.error(`Not all checks passed. The logs, and a capture of the guest's HCI, are in ${shared}.`);
process.exit(passed ? 0 : 1);
