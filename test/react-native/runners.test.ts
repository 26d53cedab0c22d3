import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createRig } from 'bluerig';
import { describe, expect, test } from 'vitest';
import { fixture, node, root } from '../support/files.js';
import { example, inExample, lacksReactNative } from '../support/react-native.js';

const SUITES = readdirSync(join(example, 'checks')).filter((name) => name.endsWith('.test.js')).length;

describe.skipIf(lacksReactNative)('the shared suite', { timeout: 600_000 }, () => {
  test('passes in Jest with React Native’s preset, and so do the example’s component test and sweep', async () => {
    const [status, output] = await inExample(
      process.execPath,
      'node_modules/jest/bin/jest.js',
      '--runInBand',
    );
    expect(output).toMatch(`Test Suites: ${SUITES + 1} passed, ${SUITES + 1} total`);
    expect(status).toBe(0);
  });

  test('the cases of what a phone does pass in a plain script', async () => {
    const { status, stdout } = await node([fixture('phones/cases.mjs')], root);
    expect(stdout).toMatch(/^(ok .*\n){15}$/);
    expect(status).toBe(0);
  });

  test('passes in vitest', async () => {
    const vitest = join(root, 'node_modules/vitest/vitest.mjs');
    const [status, output] = await inExample(
      process.execPath,
      vitest,
      'run',
      '--root',
      '.',
      '--config',
      'checks/vitest.config.mjs',
    );
    expect(output).toMatch(`Test Files  ${SUITES} passed (${SUITES})`);
    expect(status).toBe(0);
  });
});

test('a wrong platform or server is refused by name', async () => {
  const [{ installReactNative }, { withBluerig }] = [
    await import('bluerig/react-native'),
    await import('bluerig/metro'),
  ];
  const rig = await createRig('starter');
  expect(() => installReactNative(rig, { platform: 'windows' })).toThrow(/platform.*android/s);
  expect(() => installReactNative(rig, { platform: 'ios', permissions: 'denied' })).toThrow(
    'Did you mean "permission"?',
  );
  expect(() => withBluerig({}, { server: 'localhost:7420' })).toThrow('"localhost:7420" is not an address');
  expect(() => withBluerig({}, { sever: 'http://localhost:1' })).toThrow('Unknown key "sever"');
  await rig.close();
});
