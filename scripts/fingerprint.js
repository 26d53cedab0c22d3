import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
/** It lies with what it describes, since clones may share their node_modules. */
export const buildStamp = join(root, 'dist', 'fingerprint.txt');

/** A hash of everything that the build reads. */
export function fingerprint() {
  const below = (folder) => readdirSync(join(root, folder), { recursive: true }).map((f) => join(folder, f));
  const hash = createHash('sha256');
  for (const file of ['package.json', 'tsconfig.json', ...below('src'), ...below('scripts')].sort()) {
    const path = join(root, file);
    if (statSync(path).isFile()) hash.update(file).update(readFileSync(path));
  }
  return hash.digest('hex');
}
