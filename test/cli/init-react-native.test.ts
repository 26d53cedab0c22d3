// What `init --for ble-plx` makes of each kind of project. `npm run check:react-native` runs the real ones.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bluerig, folderWith, root } from '../support/files.js';

type Versions = Record<string, string>;

const JEST = 'npx jest --config jest.bluerig.cjs';
const manifest = (dependencies: object) => JSON.stringify({ dependencies });
const installed = (versions: Versions) =>
  Object.fromEntries(
    Object.entries(versions).map(([name, version]) => [
      `node_modules/${name}/package.json`,
      JSON.stringify({ version }),
    ]),
  );

/** Returns the commands that it suggests. */
function init(cwd: string) {
  const { status, stderr } = bluerig(['init', '--for', 'ble-plx'], cwd);
  expect(status).toBe(0);
  return stderr.trim().split('\n  ').slice(1);
}

const presetIn = (cwd: string) => createRequire(join(cwd, 'index.js'))('./jest.bluerig.cjs').preset;

test.each<[kind: string, has: Versions, preset: string, lacking: string]>([
  ['0.81', { 'react-native': '0.81.6' }, 'react-native', 'jest@29 @react-native/babel-preset@0.81.6'],
  ['0.84', { 'react-native': '0.84.1', jest: '29.7.0' }, 'react-native', '@react-native/babel-preset@0.84.1'],
  ...['0.85.0', '0.90.0-rc.1', '1.0.0'].map((version): [string, Versions, string, string] => [
    version,
    { 'react-native': version },
    '@react-native/jest-preset',
    `jest@29 @react-native/babel-preset@${version} @react-native/jest-preset@${version}`,
  ]),
  [
    "React Native's template",
    {
      'react-native': '0.89.1',
      jest: '29.7.0',
      '@react-native/babel-preset': '0.89.1',
      '@react-native/jest-preset': '0.89.1',
    },
    '@react-native/jest-preset',
    '',
  ],
  ['Expo 54', { expo: '54.0.1', 'react-native': '0.81.5' }, 'jest-expo', 'jest@29 jest-expo@54'],
  [
    'Expo 58',
    { expo: '58.1.4', 'react-native': '0.88.2' },
    'jest-expo',
    'jest@30 jest-expo@58 @react-native/jest-preset@0.88.2',
  ],
  [
    'Expo with its preset',
    { expo: '54.0.1', 'react-native': '0.81.5', jest: '29.7.0', 'jest-expo': '54.0.1' },
    'jest-expo',
    '',
  ],
  [
    'Expo with Jest, but without its preset',
    { expo: '54.0.1', 'react-native': '0.81.5', jest: '29.7.0', '@react-native/babel-preset': '0.81.5' },
    'react-native',
    '',
  ],
])('%s gets its preset, and is told what it lacks', (_, has, preset, lacking) => {
  const ranges = Object.fromEntries(Object.keys(has).map((name) => [name, '*']));
  const cwd = folderWith({ 'package.json': manifest(ranges), ...installed(has) });
  expect(init(cwd)).toEqual(lacking ? [`npm install --save-dev ${lacking}`, JEST] : [JEST]);
  expect(presetIn(cwd)).toBe(preset);
});

test.each([
  [{ expo: '~57.0.26', 'react-native': '0.86.3' }, 'jest@29 jest-expo@57 @react-native/jest-preset@0.86.3'],
  [{ 'react-native': '^0.81' }, 'jest@29 @react-native/babel-preset@0.81'],
  [{ 'react-native': 'latest' }, 'jest@29 @react-native/babel-preset @react-native/jest-preset'],
  [{}, 'jest@29 @react-native/babel-preset @react-native/jest-preset'],
])('with nothing installed, it goes by %j', (dependencies, lacking) => {
  const cwd = folderWith({ 'package.json': manifest(dependencies) });
  expect(init(cwd)).toEqual([`npm install --save-dev ${lacking}`, JEST]);
});

test('the configuration follows an upgrade of React Native', () => {
  const cwd = folderWith({ 'package.json': manifest({ 'react-native': '0.81.6' }) });
  init(cwd);
  const config = readFileSync(join(cwd, 'jest.bluerig.cjs'), 'utf8');
  expect(
    presetIn(folderWith({ 'jest.bluerig.cjs': config, ...installed({ 'react-native': '0.89.1' }) })),
  ).toBe('@react-native/jest-preset');
});

test.each([
  ['yarn.lock', 'yarn add --dev'],
  ['pnpm-lock.yaml', 'pnpm add --save-dev'],
])('a monorepo has its packages and its %s above the app', (lock, command) => {
  const folder = folderWith({
    [lock]: '',
    'app/package.json': manifest({ 'react-native': 'catalog:' }),
    ...installed({ 'react-native': '0.81.6', jest: '29.7.0' }),
  });
  expect(init(join(folder, 'app'))[0]).toBe(`${command} @react-native/babel-preset@0.81.6`);
});

test("the project's own files stay as they are", () => {
  const own = {
    'package.json': manifest({ expo: '57', 'react-native': '0.86.3' }),
    'jest.config.js': 'mine',
    'babel.config.js': 'mine',
    'metro.config.js': 'mine',
  };
  const cwd = folderWith(own);
  init(cwd);
  for (const [name, text] of Object.entries(own)) expect(readFileSync(join(cwd, name), 'utf8')).toBe(text);
  expect(bluerig(['init', '--for', 'ble-plx'], folderWith({ 'jest.bluerig.cjs': 'mine' }))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('jest.bluerig.cjs exists already'),
  });
});

test("the start page gives the example's versions for Node 20", () => {
  const read = (path: string) => readFileSync(join(root, path), 'utf8');
  const { dependencies } = JSON.parse(read('examples/react-native/package.json'));
  expect(read('docs/start/react-native.md')).toContain(
    `react@${dependencies.react} react-native@${dependencies['react-native']}`,
  );
});
