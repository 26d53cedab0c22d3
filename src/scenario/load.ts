import { fileURLToPath } from 'node:url';
import type * as z from 'zod';
import { invalidValue } from '../bluetooth/errors.js';
import { orBundled } from './bundled.js';
import { Cursor } from './cursor.js';
import { MAX_DEVICES } from './limits.js';
import { isMapping, plain } from './literal.js';
import type { Scenario } from './model.js';
import { formatPath, type Mistake, type Problem, type ScenarioError } from './problem.js';
import { checkReferences, countOf } from './references.js';
import { mistakesIn } from './schema/parts.js';
import { FORMAT_VERSION, scenario } from './schema/scenario.js';
import { snapshot } from './snapshot.js';
import { objectSource, problemsIn, textSource, type Source } from './source.js';
import { readTextFile } from './text-file.js';
import { UseResolver } from './use.js';

const refuse = (source: Source, mistakes: Mistake[]): ScenarioError =>
  problemsIn(mistakes, ({ path, onKey, offset }) => source.locate(path, onKey, offset), source.warnings);

export function checkScenario(given: Source): Scenario {
  const resolver = new UseResolver();
  const source = resolver.resolve(given);
  const { data } = source;
  if (data === null || data === undefined) {
    throw refuse(source, [
      { path: [], message: 'The scenario is empty. Add "devices", or run "bluerig init" for a starter.' },
    ]);
  }
  // Before all else: a newer format's keys would only be reported as unknown.
  const version = isMapping(data) ? plain(data.version) : undefined;
  if (typeof version === 'number' && version > FORMAT_VERSION) {
    const message = `This is a scenario of version ${version}, and this bluerig reads up to version ${FORMAT_VERSION}. Upgrade it: npm install bluerig@latest`;
    throw refuse(source, [{ path: ['version'], message }]);
  }

  const total = new Cursor(data, [])
    .at('devices')
    .members.reduce((sum, device) => sum + (countOf(device) ?? 1), 0);
  if (total > MAX_DEVICES)
    throw refuse(source, [
      {
        path: ['devices'],
        message: `These are ${total} devices, and one air takes ${MAX_DEVICES}. Split the scenario.`,
      },
    ]);

  const result = scenario.safeParse(data);
  const references = checkReferences(data);
  const mistakes = [...(result.error ? mistakesIn(result.error, data) : []), ...references.mistakes];
  if (!result.success || mistakes.length > 0) throw refuse(source, mistakes);
  const { devices, invariants = [] } = result.data;
  for (const device of devices.values()) {
    device.invariants = [
      ...device.invariants,
      ...invariants.map((expression, index) => ({ expression, path: ['invariants', index] })),
    ];
  }
  const unusedNames = references.warnings.map(({ path, offset, message }) => ({
    ...source.locate(path, false, offset),
    message,
  }));
  return {
    devices,
    tests: result.data.tests ?? [],
    console: result.data.console ?? {},
    warnings: [...source.warnings, ...unusedNames],
    unusedNames,
    usesFiles: resolver.files.size > 0,
    writtenStep: (test, step) => (data as { tests: { steps: unknown[] }[] }).tests[test]?.steps[step],
    locate: (path) =>
      source.locate(
        path[0] === 'devices' && path.length > 1
          ? path.with(1, devices.get(String(path[1]))?.key ?? String(path[1]))
          : path,
      ),
  };
}

/** A suite builds many rigs from one scenario, which no rig changes. So it is checked again only if it differs. */
const checkedObjects = new WeakMap<object, { row: unknown[]; scenario: Scenario }>();
let lastFile: { file: string; text: string; scenario: Scenario } | undefined;

function loadObject(data: object): Scenario {
  const row = snapshot(data);
  const known = checkedObjects.get(data);
  if (
    known?.row.length === row.length &&
    !known.scenario.usesFiles &&
    row.every((each, at) => Object.is(each, known.row[at]))
  )
    return known.scenario;
  const checked = checkScenario(objectSource(data));
  checkedObjects.set(data, { row, scenario: checked });
  return checked;
}

/** From a YAML or JSON file, a bundled scenario's name, or the same data as an object. Throws a ScenarioError. */
export async function loadScenario(input: string | URL | object): Promise<Scenario> {
  if (typeof input !== 'string' && !(input instanceof URL)) return loadObject(input);
  const file = input instanceof URL ? fileURLToPath(input) : orBundled(input);
  const warnings: Problem[] = [];
  const text = readTextFile(file, (warning) => warnings.push(warning));
  if (lastFile?.file !== file || lastFile.text !== text || lastFile.scenario.usesFiles)
    lastFile = { file, text, scenario: checkScenario(textSource(text, file)) };
  return { ...lastFile.scenario, warnings: [...warnings, ...lastFile.scenario.warnings] };
}

/** Checks what a program passes to the library, as strictly as the same thing in a file. */
export function checkArgument<T>(call: string, schema: z.ZodType<T>, argument: unknown): T {
  const result = schema.safeParse(argument);
  if (result.success) return result.data;
  const lines = mistakesIn(result.error, argument).map(
    ({ path, message }) => `${call}${path.length > 0 ? `, ${formatPath(path)}` : ''}: ${message}`,
  );
  throw invalidValue(lines.join('\n'));
}
