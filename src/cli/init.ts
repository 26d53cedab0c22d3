import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, relative, resolve } from 'node:path';
import { parse } from 'yaml';
import { BluerigError } from '../bluetooth/errors.js';
import { writeWhole } from '../scenario/write-file.js';
import { shellWord } from '../text/shell.js';
import { FIRST_TESTS, type FirstTest, type Library } from './first-tests.js';
import { Project } from './project.js';
import { tell } from './terminal.js';

export interface InitOptions {
  force?: boolean;
  for?: Library;
}

const SCHEMA = 'node_modules/bluerig/dist/scenario.schema.json';

const ownFile = (path: string): Promise<string> =>
  readFile(new URL(`../../${path}`, import.meta.url), 'utf8');

async function writeStarter(file: string, force: boolean): Promise<void> {
  const starter = await ownFile('scenarios/starter.yaml');
  const schema = `./${relative(dirname(resolve(file)), resolve(SCHEMA)).replaceAll('\\', '/')}`;
  const text = /\.json$/i.test(file)
    ? `${JSON.stringify({ $schema: schema, ...(parse(starter) as object) }, null, 2)}\n`
    : `# yaml-language-server: $schema=${schema}\n${starter}`;
  await writeWhole(file, text, { overwrite: force });
  tell(
    `Wrote ${file}. Next:\n${['test', 'inspect'].map((command) => `  npx bluerig ${command} ${shellWord(file)}`).join('\n')}`,
  );
}

/** All of its files, or none. */
async function writeFirstTest(
  { packages, files: common, command, fit }: FirstTest,
  force: boolean,
): Promise<void> {
  const project = new Project();
  const { files: fitted, lacking = [] } = fit?.(project) ?? {};
  const files = { ...common, ...fitted };
  const names = Object.keys(files);
  const taken = force ? undefined : names.find((name) => existsSync(name));
  if (taken !== undefined)
    throw new BluerigError(
      'invalid-value',
      `${taken} exists already, so nothing is written. Move it, or add --force to replace it.`,
    );
  const [usual] = packages;
  const installed = project.dependencies.find((name) => packages.includes(name));
  for (const [name, parts] of Object.entries(files)) {
    const text = (await Promise.all(parts.map((part) => ownFile(`starters/${part}`)))).join('\n');
    const head = name.endsWith('.yaml') ? `# yaml-language-server: $schema=./${SCHEMA}\n` : '';
    await writeWhole(
      name,
      head + (usual && installed ? text.replace(`'${usual}'`, `'${installed}'`) : text),
      { overwrite: force },
    );
  }
  const next = lacking.length > 0 ? [project.installing(lacking), command] : [command];
  tell(`Wrote ${names.join(', ')}. Next:\n  ${next.join('\n  ')}`);
}

export async function init(
  file: string | undefined,
  { force = false, for: library }: InitOptions,
): Promise<void> {
  if (library && file !== undefined)
    throw new BluerigError(
      'invalid-value',
      `--for writes several files into this folder, under their own names. Leave out ${file}.`,
    );
  if (library) return writeFirstTest(FIRST_TESTS[library], force);
  await writeStarter(file ?? 'bluerig.yaml', force);
  if (existsSync('lamp.yaml')) return;
  const used = new Project().dependencies;
  const offers = Object.entries(FIRST_TESTS).flatMap(([name, { packages }]) => {
    const found = used.find((each) => packages.includes(each));
    return found === undefined
      ? []
      : `This project uses ${found}. For a first test of an app on it:\n  npx bluerig init --for ${name}`;
  });
  tell(
    `\n${offers.join('\n') || `For a first test of your own app, run "bluerig init --for" with one of: ${Object.keys(FIRST_TESTS).join(', ')}.`}`,
  );
}
