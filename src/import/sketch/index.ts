import type { Problem } from '../../scenario/problem.js';
import { warnOfDevice } from '../clone.js';
import { toImported, type Opened } from '../imported.js';
import { follow } from './follow.js';
import { sketchAt } from './project/index.js';

/** From firmware's file or folder. `libraries` are further folders to find those in. */
export function importSketch(path: string, libraries: string[] = []): Opened {
  const warnings = new Map<unknown, Problem>();
  const sketch = sketchAt(path, libraries, (warning) => warnings.set(warning.file, warning));
  const clone = follow(sketch);
  for (const { message, ...place } of warnings.values()) warnOfDevice(clone, place, message);
  return toImported(clone, sketch.main);
}
