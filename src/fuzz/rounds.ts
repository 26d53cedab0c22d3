import fc, { type Arbitrary } from 'fast-check';
import { messageOf } from '../bluetooth/errors.js';
import { Random } from '../sim/random.js';
import type { Target } from './target.js';

/** Shrinking stops after this long, with the smallest input so far. */
const LONGEST_SHRINK_MS = 60_000;

export interface Tally {
  target: string;
  inputs: number;
  ms: number;
}

export interface Finding {
  target: string;
  message: string;
  input: unknown;
  /** How often it was made smaller. */
  shrinks: number;
  /** It took the worker down, so it must not be run outside one. */
  fatal?: boolean;
}

export interface FuzzObserver {
  trying(target: string, input: unknown): void;
  progress(tallies: Tally[]): void;
  found(finding: Finding): void;
}

/**
 * Gives each target an equal share of the time, and at least one turn. One with a finding stops.
 * The seed fixes each target's inputs; the time only decides how many of them are tried.
 */
export async function runRounds(
  targets: Target[],
  seed: number,
  timeMs: number,
  observer: FuzzObserver,
): Promise<void> {
  const endMs = performance.now() + timeMs;
  const all: { target: Target; inputs: Arbitrary<unknown>; random: Random; tally: Tally; stopped?: true }[] =
    [];
  for (const target of targets) {
    all.push({
      target,
      inputs: await target.inputs(),
      random: new Random(seed).split(target.name),
      tally: { target: target.name, inputs: 0, ms: 0 },
    });
  }
  for (;;) {
    const [next] = all.filter(({ stopped }) => !stopped).sort((a, b) => a.tally.ms - b.tally.ms);
    const startMs = performance.now();
    if (!next || (startMs >= endMs && next.tally.inputs > 0)) return;
    const { target, inputs, random, tally } = next;
    // Not fast-check's own time limit, whose timer would end a hanging check as if it had passed.
    let shrinkUntilMs = Infinity;
    const property = fc.asyncProperty(inputs, async (input) => {
      if (performance.now() > shrinkUntilMs) throw new fc.PreconditionFailure(true);
      observer.trying(target.name, input);
      try {
        await target.check(input);
      } catch (error) {
        shrinkUntilMs = Math.min(shrinkUntilMs, performance.now() + LONGEST_SHRINK_MS);
        throw error;
      }
    });
    const result = await fc.check(property, {
      seed: random.below(2 ** 31),
      numRuns: target.batch,
    });
    tally.inputs += result.numRuns;
    tally.ms += performance.now() - startMs;
    observer.progress(all.map((each) => each.tally));
    if (!result.counterexample) continue;
    next.stopped = true;
    observer.found({
      target: target.name,
      message: messageOf(result.errorInstance),
      input: result.counterexample[0],
      shrinks: result.numShrinks,
    });
  }
}
