import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { createProgram } from '../../src/cli/program.js';
import { bluerig, folderWith, node, projectWith, root } from '../support/files.js';

const pages = [
  'README.md',
  'examples/README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page: string) => readFileSync(join(root, page), 'utf8');

function blocks(language: string, pattern = /./) {
  const found = pages.flatMap((page) =>
    [...textOf(page).matchAll(new RegExp(`^\`{3}${language}\\n([^]*?)^\`{3}`, 'gm'))].map(
      ([, code], index) => [`${page}, ${language} ${index + 1}`, code],
    ),
  );
  const matching = found.filter(([, code]) => pattern.test(code));
  if (matching.length === 0) throw new Error(`No ${language} example matches ${pattern}.`);
  return matching;
}

/** A user's project, with bluerig installed. */
async function runInProject(file: string, code: string, ...args: string[]) {
  const cwd = projectWith({ [file]: code });
  return await node([...args, file], cwd);
}

test.each(blocks('yaml', /^devices:/m))('%s', (_, code) => {
  const command = /^tests:/m.test(code) ? 'test' : 'inspect';
  expect(bluerig([command, 'a.yaml'], folderWith({ 'a.yaml': code }))).toMatchObject({ status: 0 });
});

test.each(blocks('js'))('%s', async (_, code) => {
  expect(await runInProject('example.js', code)).toMatchObject({ status: 0, stderr: '' });
});

test.each(blocks('ts'))('%s', async (_, code) => {
  expect(await runInProject('example.test.ts', code, 'node_modules/vitest/vitest.mjs', 'run')).toMatchObject({
    status: 0,
  });
});

test.each(blocks('console'))('%s', (_, code) => {
  const [call, ...shown] = code.split('\n');
  const words = call
    .match(/'[^']*'|\S+/g)!
    .slice(2)
    .map((word) => word.replace(/^'|'$/g, ''));
  expect(bluerig(words).stdout).toContain(shown.join('\n').trim());
});

test.each(blocks('yaml', /^jobs:/m))('%s: every shard runs', (_, code) => {
  const { strategy, steps } = parse(code).jobs.bluetooth;
  const call = steps.find(({ run }) => run?.includes('bluerig test')).run;
  const cwd = folderWith({ 'scenarios/a.yaml': textOf('scenarios/thermostat.yaml') });
  for (const shard of strategy.matrix.shard) {
    expect(
      bluerig(call.replace('${{ matrix.shard }}', shard).trim().split(/\s+/).slice(2), cwd),
    ).toMatchObject({ status: 0 });
  }
});

test('the manual names every command and option', () => {
  const manual = pages.map(textOf).join('\n');
  const names = createProgram().commands.flatMap((command) => [
    `bluerig ${command.name()}`,
    ...command.options.map(({ long }) => long!),
  ]);
  expect(names.filter((name) => !manual.includes(name))).toEqual([]);
});

test.each([...pages, ...readdirSync(join(root, 'docs/start')).map((name) => `docs/start/${name}`)])(
  'the links in %s lead somewhere',
  (page) => {
    const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(
      ([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        if (!existsSync(join(root, target))) return true;
        const headings = anchor ? [...textOf(target).matchAll(/^#+ (.*)/gm)] : [];
        return (
          anchor &&
          !headings.some(
            ([, title]) =>
              title
                .toLowerCase()
                .replace(/[^\w -]/g, '')
                .replaceAll(' ', '-') === anchor,
          )
        );
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  },
);
