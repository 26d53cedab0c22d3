import { readdir } from 'node:fs/promises';
import { join } from 'node:path';

const SCENARIO_EXTENSION = /\.(ya?ml|jsonc?)$/i;

/** The files of one kind below a folder, in order; hidden folders and node_modules are left out. */
export async function filesBelow(folder: string, extension = SCENARIO_EXTENSION): Promise<string[]> {
  const files: string[] = [];
  const entries = await readdir(folder, { withFileTypes: true });
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = join(folder, entry.name);
    if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
    if (entry.isDirectory()) files.push(...(await filesBelow(path, extension)));
    else if (extension.test(entry.name)) files.push(path);
  }
  return files;
}
