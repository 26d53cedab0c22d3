// The steps for the user's own program, which the command line names.

import * as z from 'zod';
import { isMapping } from '../literal.js';
import { checking, mapping, oneKeyOf, oneOrMore, shorthand } from './parts.js';
import { anyDuration, integer, text, word } from './scalars.js';

const signal = word(['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGKILL']);
const within = anyDuration.optional().describe('Default: 5s.');

export const PROGRAM_STEPS = {
  launch: z
    .preprocess((raw) => (isMapping(raw) && Object.keys(raw).length === 0 ? [] : raw), oneOrMore(text))
    .describe('Further arguments for the program.'),
  input: shorthand('line', mapping({ line: text })).describe("A line for the program's stdin."),
  stop: shorthand('signal', mapping({ signal: signal.optional().describe('Default: SIGTERM.'), within })),
  expectOutput: shorthand(
    'contains',
    mapping({ contains: text.refine(Boolean, 'Give some text.').describe('Skips all before it.'), within }),
  ),
  expectExit: shorthand(
    'status',
    mapping({ status: integer(0, 255).optional(), signal: signal.optional(), within }).transform(
      checking((given, complain) => oneKeyOf(given, ['status', 'signal'], complain)),
    ),
  ),
};

export type ProgramStepKind = keyof typeof PROGRAM_STEPS;

export const isProgramStep = (kind: string): kind is ProgramStepKind => Object.hasOwn(PROGRAM_STEPS, kind);
