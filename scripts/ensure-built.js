// Lets `npm start` and `npm test` work straight after `git clone` or `git pull`.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { buildStamp, fingerprint, root } from './fingerprint.js';

process.chdir(root);

function run(command) {
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) {
    console.error(`"${command}" failed; its output above says why.`);
    process.exit(status ?? 1);
  }
}

const read = (file) => (existsSync(file) ? readFileSync(file, 'utf8') : undefined);

function isInstalled() {
  const { packages } = JSON.parse(read('package-lock.json'));
  const installed = JSON.parse(read('node_modules/.package-lock.json') ?? '{"packages":{}}').packages;
  return Object.entries(packages).every(
    ([path, { version, optional }]) => !path || optional || installed[path]?.version === version,
  );
}

// Without scripts, because those of bleno and noble compile an addon that bluerig never loads.
if (!isInstalled()) run('npm ci --ignore-scripts --include=dev');
if (!existsSync('dist/cli/main.js') || read(buildStamp) !== fingerprint()) run('node scripts/build.js');
