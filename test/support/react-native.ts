import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isInside, root } from './files.js';

export const example = join(root, 'examples/react-native');

/** `npm ci --prefix examples/react-native` installs it. The gate allows no skipping. */
export const lacksReactNative =
  isInside || (!existsSync(join(example, 'node_modules/react-native')) && !process.env.BLUERIG_NO_SKIP);

/** Gives the exit status and all output. */
export function inExample(program: string, ...args: string[]): Promise<[number, string]> {
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(VITEST|NODE_ENV)/.test(name))),
    NO_COLOR: '1',
    FORCE_COLOR: '0',
  };
  return new Promise((resolve) =>
    execFile(program, args, { cwd: example, env, maxBuffer: 2 ** 26 }, (error, stdout, stderr) =>
      resolve([error ? Number(error.code) || 1 : 0, stdout + stderr]),
    ),
  );
}
