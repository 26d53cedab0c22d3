import { prepare } from '../rig/classic-code.js';
import { loadScenario } from '../scenario/load.js';
import { readTextFile } from '../scenario/text-file.js';
import type { Opened } from './imported.js';
import { isFirmware, XML_EXTENSION } from './paths.js';

/** A scenario file, or else a sketch or a sketch's folder. The C++ parser is loaded only for those. */
export async function openScenario(path: string, libraries?: string[]): Promise<Opened> {
  if (XML_EXTENSION.test(path)) return (await import('./server-xml.js')).importServerXml(path);
  if (!isFirmware(path))
    return {
      scenario: await prepare(await loadScenario(path)),
      warnings: [],
      text: () => Promise.resolve(readTextFile(path)),
    };
  return (await import('./sketch/index.js')).importSketch(path, libraries);
}
