import { readFileSync } from 'node:fs';
import type { Opened } from '../import/imported.js';
import { openScenario } from '../import/open.js';
import { isFirmware, isFolder, SKETCH_EXTENSION } from '../import/paths.js';
import { findFiles } from '../scenario/find-files.js';
import { filesBelow } from '../scenario/folder.js';
import { errorInFile, ScenarioError, type Place, type Problem } from '../scenario/problem.js';
import { readTextFile } from '../scenario/text-file.js';
import { descriptorFlaws } from './descriptor.js';
import { lintScenario } from './device.js';
import { flaw, placed, type Finding, type Rule } from './rules.js';

const STARTS_FIRMWARE = /\b(setup|app_main)\s*\([^)]*\)\s*\{|\bbt_enable\s*\(/;

/** What the loader refuses outright, and lint has a rule for. */
const REFUSALS: [Rule, path: RegExp, message: RegExp, effect: string][] = [
  [
    'descriptor-too-long',
    /(control|descriptors\[\d+\]\.(text|hex))$/,
    /more than the 512/,
    'An error row stands in place of the control.',
  ],
  ['advertising-too-long', /advertising$/, /no room/, 'The device does not advertise.'],
  ['unknown-type', /control\.type$/, /^Unknown type/, 'An error row stands in place of the control.'],
  ['no-type', /control\.type$/, /is missing/, 'An error row stands in place of the control.'],
  ['unknown-key', /control\.[^.]+$/, /^Unknown key/, 'The app ignores it.'],
  ['value-out-of-range', /characteristics\[\d+\]\.value$/, /is outside/, 'It shows another value.'],
];

/** Our messages end with their remedy. */
function asFinding(rule: Rule, message: string, effect: string, place: Place): Finding {
  const [, what = message, fix = 'See above.'] = /^(.*\.) ([A-Z][^.]*[.?])$/s.exec(message) ?? [];
  return placed(flaw(rule, what, effect, fix), place);
}

function refusalFinding({ message, ...place }: Problem): Finding | undefined {
  const [rule, , , effect = ''] =
    REFUSALS.find(([, path, words]) => path.test(place.path) && words.test(message)) ?? [];
  return rule && { ...asFinding(rule, message, effect, place), severity: 'error' };
}

export function lintOpened({ scenario, warnings }: Opened): Finding[] {
  const imported = warnings.map(({ place, message, rule }) => {
    const [, , , effect] = REFUSALS.find(([known]) => known === rule) ?? [];
    const unknown = flaw(
      'not-imported',
      message,
      'Unknown: lint could not check this.',
      'Import the sketch, and fill this in by hand.',
    );
    return placed(effect ? flaw(rule as Rule, message, effect, 'Shorten it.') : unknown, place);
  });
  // What could not be imported is empty, and to report that too would blame the sketch for it.
  const isEcho = ({ place }: Finding): boolean =>
    warnings.some((warning) => warning.place === place && /left empty/.test(warning.message));
  const unused = scenario.unusedNames.map(({ message, ...place }) =>
    asFinding('unused-name', message, 'The rule answers messages that it is not meant for.', place),
  );
  const all = [...imported, ...unused, ...lintScenario(scenario).filter((finding) => !isEcho(finding))];
  return all.sort(
    (a, b) =>
      (a.place.file ?? '').localeCompare(b.place.file ?? '') || (a.place.line ?? 0) - (b.place.line ?? 0),
  );
}

export const lintDescriptor = (text: string, file: string): Finding[] =>
  [...descriptorFlaws(text)].map((found) => placed(found, { file, line: 1, column: 1, path: '' }));

/** The scenarios and sketches that the paths name. */
export async function lintable(paths: readonly string[]): Promise<string[]> {
  const all: string[] = [];
  for (const path of paths) {
    const scenarios = await findFiles([path]);
    const sources = isFolder(path) ? await filesBelow(path, SKETCH_EXTENSION) : [];
    const sketches = sources.filter((file) =>
      STARTS_FIRMWARE.test(readFileSync(file, 'latin1').replaceAll('\0', '')),
    );
    if (scenarios.length + sketches.length === 0)
      throw errorInFile(path, 'This folder has no scenario or sketch. Name one that has.');
    all.push(...scenarios, ...sketches);
  }
  return all;
}

/** A scenario, a sketch, or a file with one descriptor. Throws if it is wrong in a way that has no rule. */
export async function lintFile(file: string, libraries?: string[]): Promise<Finding[]> {
  const text = isFirmware(file) || /\.ya?ml$/i.test(file) ? undefined : readTextFile(file);
  if (text !== undefined && !/\b(devices|version)["']?\s*:/.test(text))
    return lintDescriptor(text.replace(/\n$/, ''), file);
  try {
    // An importer itself says why it found no services.
    return lintOpened(await openScenario(file, libraries)).filter(
      ({ rule }) => rule !== 'no-services' || !isFirmware(file),
    );
  } catch (error) {
    const findings = error instanceof ScenarioError ? error.problems.map(refusalFinding) : [undefined];
    if (findings.every((finding) => finding !== undefined)) return findings;
    throw error;
  }
}
