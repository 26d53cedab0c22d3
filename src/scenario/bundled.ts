import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

export const BUNDLED = fileURLToPath(new URL('../../scenarios', import.meta.url));

/** A name such as `thermostat` or `troubles/stale-cache` means the bundled scenario, unless there is such a file. */
export function orBundled(path: string): string {
  if (!/^[a-z\d-]+(\/[a-z\d-]+)?$/.test(path) || existsSync(path)) return path;
  const found = [`${path}.yaml`, path].map((name) => join(BUNDLED, name)).find((each) => existsSync(each));
  return found === undefined ? path : relative('.', found);
}
