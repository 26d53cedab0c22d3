import { join } from 'node:path';
import type { Problem } from '../../../scenario/problem.js';
import { CmakeLists } from './cmake.js';
import { isFile } from './folders.js';
import type { Config } from '../zephyr/library.js';

export function configOf(file: string, text: string): Config {
  const config: Config = new Map();
  for (const [index, line] of text.split('\n').entries()) {
    const [, name, value = ''] = /^\s*(CONFIG_\w+)=("(?:\\.|[^"])*"|\S+)/.exec(line) ?? [];
    if (name) config.set(name, { value, place: { file, line: index + 1, column: 1, text: line, path: '' } });
  }
  return config;
}

export const definesOf = (config: Config): string =>
  [
    '#define CONFIG_BT_DEVICE_NAME "Zephyr"',
    '#define CONFIG_BT_DEVICE_APPEARANCE 0',
    ...[...config].map(([name, { value }]) =>
      value === 'n' ? '' : `#define ${name} ${value === 'y' ? 1 : value}`,
    ),
  ].join('\n');

/** The options of the application in that folder, and which of its sources it builds. */
export function zephyrBuild(
  folder: string,
  read: (file: string) => string,
  warn: (warning: Problem) => void,
): { config: Config; builds: (source: string) => boolean } {
  const lists = join(folder, 'CMakeLists.txt');
  const cmake = new CmakeLists(isFile(lists) ? read(lists) : '');
  const config = configOf(join(folder, 'prj.conf'), read(join(folder, 'prj.conf')));
  for (const { file, isConditional } of cmake.configFiles) {
    const path = join(folder, file);
    if (!isConditional && isFile(path))
      for (const [name, option] of configOf(path, read(path))) config.set(name, option);
    else if (!isFile(path) || read(path).includes('CONFIG_BT'))
      warn({
        file: lists,
        path: '',
        message: `Whether ${file} is used can't be known, so its options are left out. Copy those that apply into prj.conf.`,
      });
  }
  const builds = (source: string): boolean => {
    const answer = cmake.builds(source, config);
    if (answer !== true && read(source).includes('BT_GATT_'))
      warn({ file: source, path: '', message: `This file is left out: ${answer}.` });
    return answer === true;
  };
  return { config, builds };
}
