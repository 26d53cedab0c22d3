// What the project in the present folder has, for `init`.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { messageOf } from '../bluetooth/errors.js';
import { tell } from './terminal.js';

const SECTIONS = ['dependencies', 'devDependencies', 'optionalDependencies', 'peerDependencies'];

const INSTALLERS = [
  ['package-lock.json', 'npm install --save-dev'],
  ['pnpm-lock.yaml', 'pnpm add --save-dev'],
  ['yarn.lock', 'yarn add --dev'],
] as const;

const readManifest = (path: string): Record<string, unknown> =>
  JSON.parse(readFileSync(path, 'utf8').trim()) as Record<string, unknown>;

function readDependencies(): Map<string, unknown> {
  if (!existsSync('package.json')) return new Map();
  try {
    const manifest = readManifest('package.json');
    return new Map(SECTIONS.flatMap((key) => Object.entries(manifest[key] ?? {})));
  } catch (error) {
    tell(`warning: package.json can't be read, so no library is looked for (${messageOf(error)}).`);
    return new Map();
  }
}

/** The present folder and those above it, where a monorepo keeps its packages and its lock file. */
const upwards = (folder = resolve()): string[] =>
  dirname(folder) === folder ? [folder] : [folder, ...upwards(dirname(folder))];

function installedVersion(name: string): unknown {
  const path = upwards()
    .map((folder) => join(folder, 'node_modules', name, 'package.json'))
    .find((each) => existsSync(each));
  try {
    return path && readManifest(path).version;
  } catch {
    // A broken installation tells nothing, so the project's own package.json decides.
    return undefined;
  }
}

export class Project {
  readonly #ranges = readDependencies();

  get dependencies(): string[] {
    return [...this.#ranges.keys()];
  }

  /** Whether package.json names it, or it came with another package. */
  has(name: string): boolean {
    return this.#ranges.has(name) || installedVersion(name) !== undefined;
  }

  /** The installed version, or else the first that package.json's range names, which may lack its last parts. */
  versionOf(name: string): string | undefined {
    const text = installedVersion(name) ?? this.#ranges.get(name);
    return typeof text === 'string' ? /^[~^>= ]*(\d+(\.\d+){0,2}(-[\w.-]+)?)/.exec(text)?.[1] : undefined;
  }

  /** The command that adds these for development, with the package manager whose lock file is nearest. */
  installing(packages: string[]): string {
    const [, command] =
      upwards().flatMap((folder) => INSTALLERS.filter(([lock]) => existsSync(join(folder, lock))))[0] ??
      INSTALLERS[0];
    return `${command} ${packages.join(' ')}`;
  }
}
