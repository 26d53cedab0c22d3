// Installs the package as a user would, from a tarball and from git, on a PATH that has no compiler, make or Python.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { root } from './fingerprint.js';

const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const work = mkdtempSync(join(tmpdir(), 'bluerig-package-'));
const env = { ...process.env, PATH: join(work, 'bin'), NO_COLOR: '1' };
// It comes from our .npmrc, and a user's project has none.
delete env.npm_config_ignore_scripts;
const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, env, encoding: 'utf8', stdio: 'pipe', timeout: 600_000 });

function makePath() {
  mkdirSync(env.PATH);
  // git's own scripts need the last three.
  for (const program of ['node', 'npm', 'npx', 'sh', 'git', 'sed', 'basename', 'uname']) {
    symlinkSync(
      execFileSync('sh', ['-c', `command -v ${program}`], { encoding: 'utf8' }).trim(),
      join(env.PATH, program),
    );
  }
}

function install(name, ...packages) {
  const project = join(work, name);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "type": "module", "private": true }');
  run(project, 'npm', 'install', '--save-dev', '--no-audit', '--no-fund', ...packages);
  return project;
}

async function checkCommands(project) {
  const bluerig = (...args) => run(project, 'npx', '--no', '--', 'bluerig', ...args);
  assert.equal(bluerig('--version').trim(), manifest.version);
  bluerig('init');
  assert.match(bluerig('test', 'bluerig.yaml'), /\d+ passed/);
  assert.match(bluerig('fuzz', 'bluerig.yaml', '--seed', '1', '--time', '1s'), /^0 findings/m);
  assert.match(bluerig('import', join(root, 'test/fixtures/sketches/lamp.ino')), /devices:/);

  const server = spawn('node_modules/.bin/bluerig', ['serve', 'thermostat', '--port', '0'], {
    cwd: project,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  try {
    const url = String(await once(server.stdout, 'data', { signal: AbortSignal.timeout(60_000) })).trim();
    const page = await (await fetch(url)).text();
    const assets = [...page.matchAll(/(?:src|href)="([^"]+)"/g)].map(([, path]) => path);
    assert.ok(
      assets.some((path) => path.endsWith('.js')),
      'The page has no script.',
    );
    for (const path of [...assets, 'web-bluetooth.js'])
      assert.equal((await fetch(new URL(path, url))).status, 200, path);
  } finally {
    server.kill();
  }
}

function checkEntryPoints(project) {
  const entries = Object.keys(manifest.exports)
    // The first exports nothing, and the second needs its optional peer; the project's tests load both.
    .filter((path) => !/register$|playwright$|\.json$/.test(path))
    .map((path) => `bluerig${path.slice(1)}`);
  const lines = [
    "import { expect, test } from 'vitest';",
    ...entries.map((entry, at) => `import * as entry${at} from '${entry}';`),
    ...entries.map((entry, at) => `test('${entry}', () => expect(Object.keys(entry${at})).not.toEqual([]));`),
    "test('is typed', async () => {",
    "  const rig = await entry0.createRig('thermostat');",
    '  // @ts-expect-error',
    "  await expect(rig.connect('thermostat', { mtu: 'large' })).rejects.toThrow();",
    '  await rig.close();',
    '});',
  ];
  writeFileSync(join(project, 'entries.test.ts'), lines.join('\n'));
  assert.match(
    run(project, 'npx', '--no', '--', 'vitest', 'run'),
    new RegExp(`${entries.length + 1} passed`),
  );
  writeFileSync(
    join(project, 'required.cjs'),
    "require('bluerig').createRig('secure-dfu').then((rig) => rig.connect()).then((app) => console.log(app.state));",
  );
  assert.match(run(project, 'node', '--no-experimental-require-module', 'required.cjs'), /ready/);
  // Without skipLibCheck, so that a declaration that names something missing is found.
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'nodenext',
    target: 'esnext',
    // A project for Node has no DOM, so the types of Web Bluetooth must bring it.
    lib: ['esnext'],
    types: ['node'],
  };
  writeFileSync(
    join(project, 'tsconfig.json'),
    JSON.stringify({ compilerOptions, files: ['entries.test.ts'] }),
  );
  run(project, 'npx', '--no', '--', 'tsc');
}

function commitCopy() {
  const copy = join(work, 'repository');
  cpSync(root, copy, {
    recursive: true,
    filter: (path) => !['node_modules', 'dist', '.git'].includes(basename(path)),
  });
  run(copy, 'git', 'init');
  run(copy, 'git', 'add', '.');
  run(copy, 'git', '-c', 'user.name=check', '-c', 'user.email=check@example.com', 'commit', '-m', 'Check');
  return copy;
}

try {
  makePath();
  const tarball = join(work, run(root, 'npm', 'pack', '--pack-destination', work).trim().split('\n').at(-1));
  await checkCommands(install('from tarball', tarball));
  const tools = ['typescript', 'vitest', '@types/node'].map(
    (name) => `${name}@${manifest.devDependencies[name]}`,
  );
  checkEntryPoints(install('typed', tarball, ...tools));
  await checkCommands(install('from git', `git+file://${commitCopy()}`));
  console.log('The package installs and works, from a tarball and from git.');
} catch (error) {
  console.error(error.stdout ?? '', error.stack);
  process.exitCode = 1;
} finally {
  rmSync(work, { recursive: true, force: true });
}
