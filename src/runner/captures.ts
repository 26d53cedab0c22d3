import { basename, join } from 'node:path';
import { writeWhole } from '../scenario/write-file.js';
import type { Case } from './case.js';

/** Nothing in a name can lead out of the folder or upset a shell. */
export const slug = (name: string): string =>
  name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .slice(0, 60)
    .replace(/^-|-$/g, '') || 'unnamed';

/** Writes `<file>.<number>-<test>.<host>.btsnoop` files into one folder. */
export class CaptureFolder {
  readonly #folder: string;
  readonly #taken = new Set<string>();

  constructor(folder: string) {
    this.#folder = folder;
  }

  async save(
    { file, test, index = 0 }: Partial<Case> & { file: string },
    captures: Map<string, Buffer>,
  ): Promise<void> {
    const prefix =
      slug(basename(file).replace(/\.\w+$/, '')) + (test ? `.${index + 1}-${slug(test.name)}` : '');
    for (const [host, bytes] of captures) {
      let name = `${prefix}.${slug(host)}`;
      for (let number = 2; this.#taken.has(name); number++) name = `${prefix}.${slug(host)}.${number}`;
      this.#taken.add(name);
      await writeWhole(join(this.#folder, `${name}.btsnoop`), bytes);
    }
  }
}
