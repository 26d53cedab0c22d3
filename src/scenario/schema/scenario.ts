import { plain } from '../literal.js';
import { devices } from './device.js';
import { leaf, list, mapping, nonEmptyList } from './parts.js';
import { expression, flag, text } from './scalars.js';
import { step } from './steps.js';

export const FORMAT_VERSION = 1;

export const scenario = mapping({
  version: leaf(`the number ${FORMAT_VERSION}`, { const: FORMAT_VERSION }, (raw) =>
    plain(raw) === FORMAT_VERSION ? FORMAT_VERSION : undefined,
  ).optional(),
  devices: devices.describe('By the id that tests and commands use.'),
  tests: list(mapping({ name: text, steps: nonEmptyList(step) }))
    .optional()
    .describe('Each starts from a fresh rig.'),
  invariants: list(expression).optional().describe("Shorthand for the only device's invariants."),
  console: mapping({
    negotiateMtu: flag.optional().describe('Whether "Negotiate maximum MTU" is on until someone changes it.'),
  }).optional(),
  $schema: text.optional(),
});
