import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';

export const SCENARIO_EXTENSION = /\.(ya?ml|jsonc?)$/i;

/** The files of one kind below a folder, in order. Links are followed; hidden folders and node_modules are left out. */
export async function filesBelow(
  top: string,
  extension: RegExp,
  onBrokenLink?: (path: string) => void,
): Promise<string[]> {
  const files: string[] = [];
  const visited = new Set<string>();
  async function visit(folder: string): Promise<void> {
    const real = await realpath(folder);
    if (visited.has(real)) return;
    visited.add(real);
    const entries = await readdir(folder, { withFileTypes: true });
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const path = join(folder, entry.name);
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
      const target = entry.isSymbolicLink() ? await stat(path).catch(() => undefined) : entry;
      if (target?.isDirectory()) await visit(path);
      else if (extension.test(entry.name)) files.push(path);
      else if (!target) onBrokenLink?.(path);
    }
  }
  await visit(top);
  return files;
}
