import { existsSync } from 'node:fs';
import { isAbsolute, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

export const BUNDLED = fileURLToPath(new URL('../../scenarios', import.meta.url));

const EXTENSIONS = ['', '.yaml', '.yml', '.json', '.jsonc'];

/** A name such as `thermostat` or `troubles/stale-cache` means the user's own file of that name, or else the bundled one. */
export function orBundled(path: string): string {
  return besideOrBundled('.', path);
}

/** The same, from another folder. */
export function besideOrBundled(folder: string, path: string): string {
  const inFolder = folder === '.' || isAbsolute(path) ? path : join(folder, path);
  if (!/^[a-z\d-]+(\/[a-z\d-]+)?$/.test(path)) return inFolder;
  const own = EXTENSIONS.map((extension) => inFolder + extension).find((each) => existsSync(each));
  if (own !== undefined) return own;
  const found = [`${path}.yaml`, path].map((name) => join(BUNDLED, name)).find((each) => existsSync(each));
  return found === undefined ? inFolder : relative('.', found);
}
