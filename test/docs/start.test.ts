// Follows each "my app is" page, but for its installations.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bluerig, folderWith, main, node, projectWith, root } from '../support/files.js';
import { install } from '../support/install.js';
import { lacksPython, PYTHON, pythonEnv } from '../support/python.js';
import { lacksReactNative } from '../support/react-native.js';

const textOf = (page: string) => readFileSync(join(root, 'docs/start', `${page}.md`), 'utf8');
const blocks = (text: string, languages: string) =>
  [...text.matchAll(new RegExp(`^\`{3}(?:${languages})\\n([^]*?)^\`{3}`, 'gm'))].map(([, code]) => code);

async function run(line: string, cwd: string) {
  const words = line
    .replace('npx bluerig', `node ${main}`)
    .replace('npx jest', 'node node_modules/jest/bin/jest.js')
    .replace(' python3 ', ` ${PYTHON} `)
    .split(' ');
  const { status, stdout, stderr } = await node(words.slice(1), cwd, pythonEnv);
  return { status, output: stdout + stderr };
}

function projectFor(library: string, dependency = 'none') {
  const files = { 'package.json': JSON.stringify({ dependencies: { [dependency]: '*' } }) };
  if (!library.startsWith('ble-')) return projectWith(files);
  const cwd = folderWith(files);
  install(join(cwd, 'node_modules'), join(root, 'examples/react-native/node_modules'));
  return cwd;
}

const PAGES: [page: string, library: string, lacking: boolean, dependency?: string][] = [
  ['node', 'noble', false],
  ['node', 'noble', false, '@stoprocent/noble'],
  ['web', 'web-bluetooth', false],
  ['react-native', 'ble-plx', lacksReactNative],
  ['react-native', 'ble-manager', lacksReactNative],
  ['python', 'bleak', lacksPython('bleak')],
  ['qt', 'qt', lacksPython('PyQt6.QtBluetooth')],
  ['firmware', '', false],
];

for (const [page, library, lacking, dependency] of PAGES)
  test.skipIf(lacking)(
    `${page} ${dependency ?? library}: the page ends in a passing test`,
    { timeout: 300_000 },
    async () => {
      const [text, cwd] = [textOf(page), projectFor(library, dependency)];
      for (const sketch of blocks(text, 'cpp')) writeFileSync(join(cwd, 'lamp.ino'), sketch);
      const lines = blocks(text, 'sh')
        .join('')
        .split('\n')
        .filter((line) => /^(npx|node) /.test(line));
      const results = [];
      for (const line of lines) results.push(await run(line.replace(/--for \S+/, `--for ${library}`), cwd));
      expect(results.filter(({ status }) => status !== 0)).toEqual([]);
      expect(results.at(-1)!.output).toContain(/You should see `(.*?)`/.exec(text)![1]);
      const written = readdirSync(cwd)
        .filter((name) => name.startsWith('lamp'))
        .map((name) => readFileSync(join(cwd, name), 'utf8'))
        .join();
      expect(blocks(text, 'yml|javascript').filter((code) => !written.includes(code))).toEqual([]);
      expect(written.includes('@stoprocent/noble')).toBe(dependency !== undefined);
    },
  );

test('init offers a first test for the library in package.json, which passes', async () => {
  const cwd = projectFor('node-ble', 'node-ble');
  expect(bluerig(['init'], cwd).stderr).toContain(
    'This project uses node-ble. For a first test of an app on it:\n  npx bluerig init --for node-ble',
  );
  const command = bluerig(['init', '--for', 'node-ble'], cwd).stderr.trim().split('\n').at(-1)!.trim();
  expect(await run(command, cwd)).toMatchObject({ status: 0, output: expect.stringContaining('2 passed') });
});

test('init --for writes all of its files or none', () => {
  const cwd = folderWith({ 'lamp-app.cjs': 'mine', 'package.json': '{' });
  expect(bluerig(['init', '--for', 'noble'], cwd)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('lamp-app.cjs exists'),
  });
  expect(readdirSync(cwd)).toEqual(['lamp-app.cjs', 'package.json']);
  expect(bluerig(['init'], cwd)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("package.json can't be read"),
  });
});

test.each([
  ['Number(process.argv[2])', '81', /expected +80 \(hex 50\)\s+actual +81 \(hex 51\)/],
  ['@abandonware/noble', 'absent', /No further write[^]*The program had ended with status 1/],
])('a first test says why it fails when %s becomes %s', async (right, wrong, words) => {
  const cwd = projectFor('noble');
  bluerig(['init', '--for', 'noble'], cwd);
  const app = join(cwd, 'lamp-app.cjs');
  writeFileSync(app, readFileSync(app, 'utf8').replace(right, wrong));
  expect(await run('npx bluerig test lamp.yaml --grep dims -- node lamp-app.cjs', cwd)).toEqual({
    status: 1,
    output: expect.stringMatching(words),
  });
});
