import { spawnSync } from 'node:child_process';
import { isInside } from './files.js';

/** Debian's, which has its packages. */
export const PYTHON = '/usr/bin/python3';
export const pythonEnv = { PYTHONDONTWRITEBYTECODE: '1' };

/** For `skipIf`, as `lacks` is. */
export const lacksPython = (modules: string) =>
  isInside || (!process.env.BLUERIG_NO_SKIP && spawnSync(PYTHON, ['-c', `import ${modules}`]).status !== 0);
