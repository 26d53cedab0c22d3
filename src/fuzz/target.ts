import type { Arbitrary } from 'fast-check';
import type { z } from 'zod';
import { BluerigError } from '../bluetooth/errors.js';

/** Something to fuzz. Its inputs are plain JSON, since a saved one must replay in every later release. */
export interface Target<Input = unknown> {
  name: string;
  /** How many inputs make one turn. */
  batch: number;
  inputs(): Arbitrary<Input> | Promise<Arbitrary<Input>>;
  /** What a saved input must look like. */
  shape: z.ZodType<Input>;
  /** Throws on a finding. */
  check(input: Input): unknown;
}

export const target = <Input>(definition: Target<Input>): Target => definition;

/** A clear refusal is a right answer to bad input. Any other error is a crash. */
export function mustBeRefusal(error: unknown): undefined {
  if (!(error instanceof BluerigError)) throw error;
  return undefined;
}
