import { invalidValue } from '../bluetooth/errors.js';
import type { Opened } from '../import/imported.js';
import { openScenario } from '../import/open.js';
import { isFirmware } from '../import/paths.js';
import { writeWhole } from '../scenario/write-file.js';
import { shellWord } from '../text/shell.js';
import { print, tell, tellWarnings } from './terminal.js';

export interface ImportOptions {
  output?: string;
  force?: boolean;
  device?: string[];
  libraries?: string[];
}

async function read(paths: string[], { device, libraries }: ImportOptions): Promise<Opened> {
  const firmware = paths.find(isFirmware);
  if (firmware === undefined && libraries)
    throw invalidValue('A capture has no libraries. Leave out --libraries.');
  if (firmware === undefined)
    return (await import('../import/capture/index.js')).importCaptures(
      paths.map((name) => ({ name })),
      device,
    );
  if (paths.length > 1) throw invalidValue(`Only captures are merged. Import ${firmware} by itself.`);
  if (device) throw invalidValue('A sketch is one device. Leave out --device.');
  return openScenario(firmware, libraries);
}

export async function importFile(paths: string[], options: ImportOptions): Promise<void> {
  const { output, force = false } = options;
  const imported = await read(paths, options);
  const text = await imported.text();
  if (output === undefined) print(text);
  else await writeWhole(output, text, { overwrite: force });
  tellWarnings(imported.warnings);
  if (output !== undefined)
    tell(
      `Wrote ${output}. Next:\n  npx bluerig lint ${shellWord(output)}\n  npx bluerig test ${shellWord(output)}`,
    );
}
