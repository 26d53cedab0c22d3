import { readFile } from 'node:fs/promises';
import { dirname, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';
import { writeWhole } from '../scenario/write-file.js';
import { shellWord } from '../text/shell.js';
import { tell } from './terminal.js';

const STARTER = new URL('../../scenarios/starter.yaml', import.meta.url);
const SCHEMA = 'node_modules/bluerig/dist/scenario.schema.json';

export async function init(file: string, { force = false }): Promise<void> {
  const starter = await readFile(fileURLToPath(STARTER), 'utf8');
  const schema = `./${relative(dirname(resolve(file)), resolve(SCHEMA)).replaceAll('\\', '/')}`;
  const text = /\.json$/i.test(file)
    ? `${JSON.stringify({ $schema: schema, ...(parse(starter) as object) }, null, 2)}\n`
    : `# yaml-language-server: $schema=${schema}\n${starter}`;
  await writeWhole(file, text, { overwrite: force });
  tell(
    `Wrote ${file}. Next:\n${['test', 'inspect'].map((command) => `  bluerig ${command} ${shellWord(file)}`).join('\n')}`,
  );
}
