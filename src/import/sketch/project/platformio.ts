// What platformio.ini says of the build of its default environment.
import { isAbsolute, join } from 'node:path';
import { entriesOf } from './folders.js';
import { librariesIn } from './libraries.js';

const MAX_DEPTH = 8;

type Sections = Map<string, Map<string, string>>;

function sectionsOf(text: string): Sections {
  const sections: Sections = new Map();
  let section = new Map<string, string>();
  let key = '';
  for (const line of text.split('\n').map((each) => each.replace(/(^|\s);.*|^\s*#.*/, ''))) {
    const [, title, name, value = ''] = /^\[(.+)\]|^([\w.]+)\s*=(.*)/.exec(line) ?? [];
    if (title) sections.set(title, (section = new Map<string, string>()));
    else if (name) section.set((key = name), value);
    else section.set(key, `${section.get(key) ?? ''}\n${line}`);
  }
  return sections;
}

function optionOf(sections: Sections, section: string, key: string, depth = 0): string | undefined {
  if (depth > MAX_DEPTH) return undefined;
  const own = sections.get(section);
  const parents = [
    ...(own?.get('extends')?.split(',') ?? []),
    ...(section.startsWith('env:') ? ['env'] : []),
  ];
  const value =
    own?.get(key) ?? parents.map((parent) => optionOf(sections, parent.trim(), key, depth + 1)).find(Boolean);
  return value
    ?.slice(0, 2 ** 16)
    .replace(
      /\$\{([^.}]+)\.([^}]+)\}/g,
      (_, of: string, name: string) => optionOf(sections, of, name, depth + 3) ?? '',
    );
}

export interface Build {
  sourceFolder: string;
  includes: string[];
  libraries: string[];
  defines: string;
  nimbleVersion: number | undefined;
  /** If sources are filtered, which we don't do. */
  hasFilter: boolean;
}

export function buildOf(root: string, text: string): Build {
  const sections = sectionsOf(text);
  const general = (key: string): string | undefined =>
    optionOf(sections, 'platformio', key)
      ?.trim()
      .split(/\s*[,\n]\s*/)[0];
  const environment =
    general('default_envs') ?? [...sections.keys()].find((name) => name.startsWith('env:'))?.slice(4) ?? '';
  const option = (key: string): string => optionOf(sections, `env:${environment}`, key) ?? '';
  const flags = `${option('build_flags')}\n${option('build_src_flags')}`;
  // The shell takes one pair of quotes away.
  const unquoted = (value: string): string =>
    value.replace(/^'(.*)'$|^"(.*)"$/, '$1$2').replaceAll('\\"', '"');
  const defines = [
    ...flags
      .replace(/'(-D\s*\w+=)(".*?")'/g, "$1'$2'")
      .matchAll(/(?:^|\s)-D\s*(\w+)(?:=('[^']*'|\\".*?\\"|"(?:\\.|[^"])*"|\S*))?/g),
  ];
  const installed = entriesOf(join(root, '.pio/libdeps')).sort(
    (a, b) => Number(b.endsWith(environment)) - Number(a.endsWith(environment)),
  );
  const folders = [
    general('lib_dir') ?? 'lib',
    ...option('lib_extra_dirs')
      .split(/[,\n]/)
      .map((each) => each.trim())
      .filter(Boolean),
    ...[...option('lib_deps').matchAll(/(?:file|symlink):\/\/([^\n,]+)/g)].map(([, folder = '']) =>
      folder.trim(),
    ),
  ];
  return {
    sourceFolder: join(root, general('src_dir') ?? 'src'),
    includes: [
      general('include_dir') ?? 'include',
      ...[...flags.matchAll(/(?:^|\s)-I\s*(\S+)/g)].map(([, folder = '']) => unquoted(folder)),
    ].map((each) => join(root, each)),
    libraries: [
      ...folders.map((each) => (isAbsolute(each) ? each : join(root, each))),
      ...installed.slice(0, 1),
    ].flatMap(librariesIn),
    defines: defines.map(([, name, value = '1']) => `#define ${name} ${unquoted(value)}`).join('\n'),
    nimbleVersion:
      Number(/NimBLE-Arduino\S*\s*[@#/]\s*[\^~=v]*(\d+)\./i.exec(option('lib_deps'))?.[1]) || undefined,
    hasFilter: (option('build_src_filter') + option('src_filter')).includes('-<'),
  };
}
