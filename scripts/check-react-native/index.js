// Follows the manual from the tarball, on real versions of React Native and Expo.
// npm run check:react-native -- [--keep <folder>] [project...]
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { root } from '../fingerprint.js';
import { blocks, referencePage, startPage } from './manual.js';
import { PROJECTS, reactOf, readJson, RENDERER } from './projects.js';
import { run } from './shell.js';

const PASSED = /You should see `(.*?)`/.exec(startPage)[1];

const versionOf = (cwd, name) =>
  existsSync(join(cwd, 'node_modules', name))
    ? readJson(cwd, 'node_modules', name, 'package.json').version
    : undefined;

function followStartPage(cwd, tarball, library) {
  const other = /install `(react-native-ble-manager.*?)`/.exec(startPage)[1];
  let output;
  for (const written of blocks(startPage, 'sh').slice(1).join('').trim().split('\n')) {
    const line = written.replace('<bluerig>', JSON.stringify(tarball));
    output = run(
      cwd,
      library === 'ble-plx'
        ? line
        : line.replace(/react-native-ble-plx\S*/, other).replace('ble-plx', `${library} --force`),
    );
    const install = line.startsWith('npx bluerig init') && /^ +(npm install .*)/m.exec(output)?.[1];
    if (install) run(cwd, install);
  }
  assert.ok(output.includes(PASSED), output);
}

/** The reference page's configuration, with the changes that it names. */
function checkJestConfig(cwd) {
  const [written] = blocks(referencePage, 'javascript');
  let config = written;
  if (versionOf(cwd, 'expo'))
    config = written.replace(/preset: '.*?'/, "preset: 'jest-expo'").replace(/transformIgnorePatterns.*/, '');
  else if (!versionOf(cwd, '@react-native/jest-preset'))
    config = written.replace(/preset: '.*?'/, "preset: 'react-native'");
  writeFileSync(join(cwd, 'jest.manual.cjs'), config);
  const output = run(cwd, "npx jest --config jest.manual.cjs --testMatch '**/*.bluerig.js'");
  assert.ok(output.includes(PASSED), output);
}

function checkMetro(cwd) {
  const isExpo = versionOf(cwd, 'expo') !== undefined;
  const file = join(cwd, 'metro.config.js');
  const own = isExpo
    ? `const config = ${/Its `config` is `(.*?)`/.exec(referencePage)[1]};\n`
    : `const config = (() => {\n${readFileSync(file, 'utf8').replace('module.exports =', 'return')}})();\n`;
  writeFileSync(file, own + blocks(referencePage, 'javascript').find((code) => code.includes('withBluerig')));
  const main = isExpo ? readJson(cwd, 'package.json').main.replace(/^index/, './index') : './index';
  const imports = ['react-native-ble-plx', 'react-native-ble-manager', main];
  writeFileSync(join(cwd, 'entry.js'), imports.map((name) => `import '${name}';\n`).join(''));
  const bundler = isExpo ? 'expo export:embed' : 'react-native bundle';
  for (const [platform, dev] of [
    ['android', true],
    ['ios', true],
    ['ios', false],
  ]) {
    const out = `${platform}-${dev ? 'development' : 'release'}.bundle`;
    run(
      cwd,
      `npx ${bundler} --entry-file entry.js --platform ${platform} --dev ${dev} --minify false --bundle-output ${out}`,
    );
    const code = readFileSync(join(cwd, out), 'utf8');
    assert.ok(code.includes('BlePlx'), `${out} lacks ble-plx.`);
    assert.equal(code.includes('withLiveModules'), dev, `Only development builds have bluerig; see ${out}.`);
  }
}

function check(name, cwd, tarball) {
  mkdirSync(cwd);
  PROJECTS[name](cwd);
  for (const library of ['ble-plx', 'ble-manager']) followStartPage(cwd, tarball, library);
  const renderer = readFileSync(join(cwd, 'node_modules/react-native', RENDERER), 'utf8');
  if (name.startsWith('empty'))
    assert.equal(versionOf(cwd, 'react'), reactOf(renderer), "React is not its renderer's version.");
  else {
    checkJestConfig(cwd);
    checkMetro(cwd);
  }
  return ['react-native', 'react', 'expo', 'jest-expo', 'jest']
    .flatMap((each) => (versionOf(cwd, each) ? `${each} ${versionOf(cwd, each)}` : []))
    .join(', ');
}

function refuse(message) {
  console.error(message);
  process.exit(2);
}

const { values, positionals } = parseArgs({ options: { keep: { type: 'string' } }, allowPositionals: true });
const names = positionals.length > 0 ? positionals : Object.keys(PROJECTS);
for (const name of names) {
  if (!Object.hasOwn(PROJECTS, name))
    refuse(`There is no project "${name}". Choose from: ${Object.keys(PROJECTS).join(', ')}.`);
  if (values.keep && existsSync(join(values.keep, name)))
    refuse(`${join(values.keep, name)} exists already. Remove it, or keep the projects in another folder.`);
}

const work = values.keep ? resolve(values.keep) : mkdtempSync(join(tmpdir(), 'bluerig-react-native-'));
try {
  mkdirSync(work, { recursive: true });
  const packed = run(root, `npm pack --silent --pack-destination ${JSON.stringify(work)}`);
  const tarball = join(work, packed.trim().split('\n').at(-1));
  for (const name of names)
    try {
      console.log(`${name} passed: ${check(name, join(work, name), tarball)}`);
    } catch (error) {
      console.error(`${name} failed: ${error.message}\n${error.stdout ?? ''}`);
      process.exitCode = 1;
    }
} finally {
  if (!values.keep) rmSync(work, { recursive: true, force: true });
}
