// A scenario once it is checked, with its shorthands spelled out.
import type { DeviceSpec } from './device-spec.js';
import type { Path, Place, Problem } from './problem.js';
import type { Step } from './schema/steps.js';

export interface TestSpec {
  name: string;
  steps: readonly Step[];
}

export interface Scenario {
  devices: ReadonlyMap<string, DeviceSpec>;
  tests: readonly TestSpec[];
  console: { negotiateMtu?: boolean };
  /** About how its file was read. */
  warnings: readonly Problem[];
  /** Those of the warnings that lint reports too. */
  unusedNames: readonly Problem[];
  /** It has a `use`, so its own text doesn't tell whether it has changed. */
  usesFiles: boolean;
  locate(path: Path): Place;
  /** A step as its file has it. */
  writtenStep(test: number, step: number): unknown;
}
