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
