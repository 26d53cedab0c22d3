// Writes test/fixtures/released/<commit> from the present build. Run it on the commit that is released.

import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import fc from 'fast-check';
import * as devices from '../../dist/fuzz/device/index.js';
import { findingData } from '../../dist/fuzz/saved.js';
import { targets } from '../../dist/fuzz/targets/index.js';
import { root } from '../fingerprint.js';
import { behaviourOf } from './behaviour.js';

const SEED = 3;
const FUZZED = ['heart-rate', 'lock', 'secure-dfu', 'thermostat'];
const FAILING = `devices: { lamp: { use: ../scenarios/starter.yaml } }
tests:
  - { name: a check fails, steps: [connect, expect: { control: Brightness, value: 1 }] }
  - { name: an operation fails, steps: [connect, read: { uuid: fff9 }] }
  - { name: a fault never fires, steps: [connect, fault: { on: write, drop: true }] }
`;

process.chdir(root);
const output = (program, ...args) => execFileSync(program, args, { encoding: 'utf8', maxBuffer: 2 ** 26 });
const folder = join('test/fixtures/released', output('git', 'rev-parse', '--short=7', 'HEAD').trim());
if (existsSync(folder)) throw new Error(`${folder} exists, and a release is never changed.`);

function write(file, text) {
  mkdirSync(dirname(join(folder, file)), { recursive: true });
  writeFileSync(join(folder, file), text);
}

const yamlFiles = (below) =>
  readdirSync(join(folder, below), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.yaml'))
    .map((file) => `${below}/${file}`);

const sampleOf = async (target) => fc.sample(await target.inputs(), { seed: SEED, numRuns: 1 })[0];

write('surface.txt', output(process.execPath, 'scripts/surface/index.js'));
cpSync('test/fixtures/settings.json', join(folder, 'settings.json'));

cpSync('scenarios', join(folder, 'scenarios'), { recursive: true });
for (const name of ['basic', 'living', 'protocol', 'secure'])
  cpSync(`test/fixtures/${name}.yaml`, join(folder, `scenarios/${name}.yaml`));
for (const page of readdirSync('docs').filter((name) => name.endsWith('.md'))) {
  const blocks = [...readFileSync(join('docs', page), 'utf8').matchAll(/^```yaml\n([^]*?)^```/gm)];
  for (const [index, [, code]] of blocks.entries())
    if (/^devices:/m.test(code)) write(`scenarios/manual/${basename(page, '.md')}-${index + 1}.yaml`, code);
}
write('failing/reports.yaml', FAILING);

for (const target of targets()) {
  const finding = { target: target.name, message: 'A sample of this target.', input: await sampleOf(target) };
  write(`findings/${target.name}.json`, `${JSON.stringify(findingData(finding, SEED))}\n`);
}
for (const name of FUZZED) {
  const file = `scenarios/${name}.yaml`;
  const source = { file, text: readFileSync(file, 'utf8') };
  const [target] = devices.targets(source);
  const input = { ...(await sampleOf(target)), seed: 1 };
  const text = await devices.asScenario(source, target.name, input, 'a sample', true, 'scenarios');
  write(`device-findings/${name}.yaml`, text);
}

const run = (args, cwd) =>
  spawnSync(process.execPath, [join(root, 'dist/cli/main.js'), ...args], { cwd, encoding: 'utf8' });
const lines = [];
for (const file of [...yamlFiles('scenarios'), ...yamlFiles('failing')])
  lines.push(JSON.stringify({ file, ...(await behaviourOf(folder, file, run)) }));
write('behaviour.jsonl', `${lines.join('\n')}\n`);
