import { fileURLToPath } from 'node:url';
import type * as z from 'zod';
import { BluerigError } from '../bluetooth/errors.js';
import { isMapping, plain } from './literal.js';
import type { Scenario } from './model.js';
import { formatPath, ScenarioError, type Mistake } from './problem.js';
import { brokenReferences } from './references.js';
import { mistakesIn } from './schema/parts.js';
import { FORMAT_VERSION, scenario } from './schema/scenario.js';
import { objectSource, textSource, type Source } from './source.js';
import { readTextFile } from './text-file.js';

function refuse(source: Source, mistakes: Mistake[]): ScenarioError {
  const problems = mistakes.map(({ path, onKey, message }) => ({ ...source.locate(path, onKey), message }));
  return new ScenarioError(
    problems.sort((a, b) => (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0)),
  );
}

export function checkScenario(source: Source): Scenario {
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

  const result = scenario.safeParse(data);
  const mistakes = [...(result.error ? mistakesIn(result.error, data) : []), ...brokenReferences(data)];
  if (!result.success || mistakes.length > 0) throw refuse(source, mistakes);
  const { devices, invariants = [] } = result.data;
  for (const device of devices.values()) {
    device.invariants = [
      ...device.invariants,
      ...invariants.map((expression, index) => ({ expression, path: ['invariants', index] })),
    ];
  }
  return {
    devices,
    tests: result.data.tests ?? [],
    console: result.data.console ?? {},
    locate: (path) => source.locate(path),
  };
}

/** From a YAML or JSON file, or from the same data as an object. Throws a ScenarioError. */
export async function loadScenario(input: string | URL | object): Promise<Scenario> {
  if (typeof input !== 'string' && !(input instanceof URL)) return checkScenario(objectSource(input));
  const file = input instanceof URL ? fileURLToPath(input) : input;
  return checkScenario(textSource(readTextFile(file), file));
}

/** Checks what a program passes to the library, as strictly as the same thing in a file. */
export function checkArgument<T>(call: string, schema: z.ZodType<T>, argument: unknown): T {
  const result = schema.safeParse(argument);
  if (result.success) return result.data;
  const lines = mistakesIn(result.error, argument).map(
    ({ path, message }) => `${call}${path.length > 0 ? `, ${formatPath(path)}` : ''}: ${message}`,
  );
  throw new BluerigError('invalid-value', lines.join('\n'));
}
