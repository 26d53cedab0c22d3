import { chmod, link, mkdir, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { invalidValue, messageOf } from '../bluetooth/errors.js';

async function place(draft: string, file: string, overwrite: boolean): Promise<void> {
  if (overwrite) return rename(draft, file);
  // A link fails if the name is taken. Not every file system has links.
  await link(draft, file).catch(async (error: NodeJS.ErrnoException) => {
    if (error.code === 'EEXIST' || (await stat(file).catch(() => undefined))) throw error;
    await rename(draft, file);
  });
}

/** The file appears whole or not at all. Its folder is made if need be. */
export async function writeWhole(
  path: string,
  data: string | Uint8Array,
  { overwrite = true } = {},
): Promise<void> {
  const file = await realpath(path).catch(() => path);
  const existing = await stat(file).catch(() => undefined);
  if (existing && !overwrite) {
    throw invalidValue(`${path} exists already. Name another file, or add --force to replace it.`);
  }
  const draft = join(dirname(file), `.${basename(file)}.${process.pid}.part`);
  try {
    // Such as /dev/stdout, which a rename would replace.
    if (existing && !existing.isFile()) return await writeFile(file, data);
    await mkdir(dirname(file), { recursive: true });
    await writeFile(draft, data, { mode: existing?.mode });
    // Not every file system has modes.
    if (existing) await chmod(draft, existing.mode).catch(() => {});
    await place(draft, file, overwrite);
  } catch (error) {
    const cause = messageOf(error).split(',')[0];
    throw invalidValue(`${path} can't be written (${cause}). Name a file in a folder that you may write to.`);
  } finally {
    await rm(draft, { force: true }).catch(() => {});
  }
}
