// vitest's global setup: installs the package once, for all the tests that stand in a user's project.
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('../..', import.meta.url));

/** Makes `modules` a node_modules with a copy of bluerig, and links to the packages in the other folders. The last of a name wins. */
export function install(modules: string, ...others: string[]) {
  mkdirSync(join(modules, 'bluerig'), { recursive: true });
  const packages = new Map(
    [join(root, 'node_modules'), ...others].flatMap((from) =>
      readdirSync(from).map((name) => [name, join(from, name)]),
    ),
  );
  for (const [name, path] of packages)
    if (name[0] !== '.' && name !== 'bluerig') symlinkSync(path, join(modules, name), 'junction');
  for (const name of ['package.json', 'dist', 'scenarios', 'starters'])
    cpSync(join(root, name), join(modules, 'bluerig', name), {
      recursive: true,
      filter: (path) => !path.endsWith('.d.ts'),
    });
}

export function setup() {
  const folder = mkdtempSync(join(tmpdir(), 'bluerig-'));
  install((process.env.BLUERIG_TEST_MODULES = join(folder, 'node_modules')));
  return () => rmSync(folder, { recursive: true, force: true });
}
