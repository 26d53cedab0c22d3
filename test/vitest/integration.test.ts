import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { scenarioTests, test } from 'bluerig/vitest';
import { describe, expect } from 'vitest';
import { fixture, folderWith, node, projectWith, root } from '../support/files.js';

scenarioTests(new URL('../../scenarios', import.meta.url));
scenarioTests(new URL('../fixtures/basic.yaml', import.meta.url));
scenarioTests(new URL('../fixtures/living.yaml', import.meta.url), { seed: 2 });

describe('the fixture', () => {
  test('closes the rig when the test ends', async ({ createRig, onTestFinished }) => {
    const rig = await createRig(fixture('basic.yaml'));
    expect((await rig.connect()).state).toBe('ready');
    onTestFinished(() => expect(rig.advance(1)).rejects.toThrow('closed'));
  });
});

test("in a user's project, a failing or broken scenario fails vitest with our report", async () => {
  const basic = readFileSync(fixture('basic.yaml'), 'utf8');
  const calling = (file) =>
    `import { scenarioTests } from ${JSON.stringify(join(root, 'dist/entry/vitest.js'))}; scenarioTests('${file}');`;
  const cwd = folderWith({
    'wrong.yaml': basic.replace('mtu: 185 }', 'mtu: 186 }'),
    'broken.yaml': basic.replace('mtu: 185', 'mut: 185'),
    'wrong.test.js': calling('wrong.yaml'),
    'broken.test.js': calling('broken.yaml'),
  });
  symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'), 'junction');
  const vitest = join(root, 'node_modules/vitest/vitest.mjs');
  const { status, stdout, stderr } = await node([vitest, 'run'], cwd);
  expect(status).toBe(1);
  expect(stdout).toMatch(/Tests +1 failed \| 3 passed/);
  expect(stderr).toContain('wrong.yaml:64:9: The MTU is not as expected.');
  expect(stderr).toContain('broken.yaml:5:5: Unknown key "mut"');
});

test("scenarioTests outlasts vitest's timeout for a program, and refuses what would do nothing", async () => {
  const lamp = `devices: { lamp: { use: ${JSON.stringify(fixture('programs/lamp.yaml'))} } }`;
  const cwd = projectWith({
    'slow.yaml': `${lamp}\ntests: [{ name: slow, steps: [launch: [], expectExit: { status: 0, within: 20s }] }]`,
    'hour.yaml': `${lamp}\ntests: [{ name: hour, steps: [launch: [], expectExit: { status: 0, within: 1h }] }]`,
    'no-launch.yaml': `${lamp}\ntests: [{ name: never launches, steps: [connect] }]`,
    'a.test.js': `import { scenarioTests } from 'bluerig/vitest';
      scenarioTests('slow.yaml', { command: ['node', '-e', 'setTimeout(() => {}, 600)'] });
      scenarioTests('hour.yaml', { command: ['node', '-e', 'setTimeout(() => {}, 3.6e6)'], timers: 'virtual' });
      scenarioTests('hour.yaml', { command: ['sh'], timers: 'virtual' });
      scenarioTests('no-launch.yaml', { command: ['node', '-e', 'process.exit(1)'] });
      scenarioTests('no-launch.yaml', { stirct: true, seed: 'x' });
      scenarioTests('no-launch.yaml', { bluez: true });`,
  });
  const args = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--testTimeout=500', '--reporter=json'];
  const { stdout } = await node(args, cwd);
  expect(
    JSON.parse(stdout).testResults[0].assertionResults.map(({ failureMessages }) => failureMessages.join()),
  ).toEqual([
    '',
    '',
    expect.stringContaining(`"sh" can't keep the rig's clock`),
    expect.stringContaining('No test launches "node"'),
    expect.stringMatching(/(?=[^]*Did you mean "strict")[^]*seed/),
    expect.stringContaining('"bluez" goes with a "command"'),
  ]);
});
