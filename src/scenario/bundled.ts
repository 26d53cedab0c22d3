import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

export const BUNDLED = fileURLToPath(new URL('../../scenarios', import.meta.url));

const EXTENSIONS = ['', '.yaml', '.yml', '.json', '.jsonc'];

/** A name such as `thermostat` or `troubles/stale-cache` means the user's own file of that name, or else the bundled one. */
export function orBundled(path: string): string {
  if (!/^[a-z\d-]+(\/[a-z\d-]+)?$/.test(path)) return path;
  const own = EXTENSIONS.map((extension) => path + extension).find((each) => existsSync(each));
  if (own !== undefined) return own;
  const found = [`${path}.yaml`, path].map((name) => join(BUNDLED, name)).find((each) => existsSync(each));
  return found === undefined ? path : relative('.', found);
}
