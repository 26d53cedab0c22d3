import { prepare } from '../rig/classic-code.js';
import { loadScenario } from '../scenario/load.js';
import type { Scenario } from '../scenario/model.js';
import { readTextFile } from '../scenario/text-file.js';
import type { Warning } from './clone.js';
import { isFolder, SKETCH_EXTENSION } from './paths.js';

export interface Opened {
  scenario: Scenario;
  warnings: Warning[];
  /** As a scenario file. */
  text(): Promise<string>;
}

/** A scenario file, or else a sketch or a sketch's folder. The C++ parser is loaded only for those. */
export async function openScenario(path: string): Promise<Opened> {
  if (!SKETCH_EXTENSION.test(path) && !isFolder(path))
    return {
      scenario: await prepare(await loadScenario(path)),
      warnings: [],
      text: () => Promise.resolve(readTextFile(path)),
    };
  return (await import('./sketch/index.js')).importSketch(path);
}
