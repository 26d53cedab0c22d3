import { BluerigError } from '../bluetooth/errors.js';
import type { Imported } from '../import/imported.js';
import { isFolder, SKETCH_EXTENSION } from '../import/paths.js';
import { readBytes } from '../scenario/text-file.js';
import { writeWhole } from '../scenario/write-file.js';
import { shellWord } from '../text/shell.js';
import { print, tell, tellWarnings } from './terminal.js';

const MAX_CAPTURE_MB = 1024;

export interface ImportOptions {
  output?: string;
  force?: boolean;
  device?: string;
}

async function read(path: string, device: string | undefined): Promise<Imported> {
  if (!SKETCH_EXTENSION.test(path) && !isFolder(path)) {
    return (await import('../import/capture/index.js')).importCapture(
      readBytes(path, MAX_CAPTURE_MB),
      path,
      device,
    );
  }
  if (device !== undefined)
    throw new BluerigError('invalid-value', 'A sketch is one device. Leave out --device.');
  return (await import('../import/sketch/index.js')).importSketch(path);
}

export async function importFile(
  path: string,
  { output, force = false, device }: ImportOptions,
): Promise<void> {
  const imported = await read(path, device);
  const text = await imported.text();
  if (output === undefined) print(text);
  else await writeWhole(output, text, { overwrite: force });
  tellWarnings(imported.warnings);
  if (output !== undefined)
    tell(`Wrote ${output}. Next:\n  bluerig lint ${shellWord(output)}\n  bluerig test ${shellWord(output)}`);
}
