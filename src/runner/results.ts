// What a run gives. The reporters format it.
import type { PacketSummary } from '../rig/last-packets.js';
import { formatPlace, type Place } from '../scenario/problem.js';
import type { TestStory } from '../story/model.js';

export interface Failure {
  /** Of the step, or of the fault or rule that is to blame. */
  place: Place;
  message: string;
  expected?: string;
  actual?: string;
  hint?: string;
  /** The last few, oldest first. */
  exchanges: PacketSummary[];
  /** The last lines of a program that the test launched. */
  output?: string[];
  replay: string;
}

export interface TestResult {
  file: string;
  name: string;
  line: number | undefined;
  status: 'passed' | 'failed' | 'skipped';
  /** Why it was skipped. */
  reason?: string;
  virtualMs: number;
  wallMs: number;
  warnings: string[];
  failure?: Failure;
}

export interface RunResult {
  seed: number;
  passed: number;
  failed: number;
  skipped: number;
  tests: TestResult[];
}

export function summarize(seed: number, tests: TestResult[]): RunResult {
  const total = (wanted: TestResult['status']): number =>
    tests.filter(({ status }) => status === wanted).length;
  return { seed, passed: total('passed'), failed: total('failed'), skipped: total('skipped'), tests };
}

/** Without the failure's line of source, which may hold a secret. */
export function headOf({
  file,
  name,
  status,
  virtualMs,
  warnings,
  reason,
  failure,
}: TestResult): Omit<TestStory, 'steps'> {
  const notes = reason === undefined ? warnings : [`Skipped: ${reason}.`];
  if (!failure) return { file, name, status, virtualMs, notes };
  const { place, exchanges: _, ...rest } = failure;
  return { file, name, status, virtualMs, notes, failure: { ...rest, place: formatPlace(place) } };
}

/** A step didn't turn out as the scenario says. */
export class Mismatch extends Error {
  readonly expected: string;
  readonly actual: string;
  hint: string | undefined;

  constructor(message: string, expected: string, actual: string, hint?: string) {
    // A check that waits makes one after each event, and nobody reads its stack.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
    this.expected = expected;
    this.actual = actual;
    this.hint = hint;
  }
}
