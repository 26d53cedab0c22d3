// A finding in bluerig itself, as a file.
import { z } from 'zod';
import { errorInFile } from '../scenario/problem.js';
import { readTextFile } from '../scenario/text-file.js';
import type { Finding } from './rounds.js';
import type { Target } from './target.js';

const FORMAT = 'bluerig.finding';
const VERSION = 1;

const saved = z.object({
  format: z.literal(FORMAT),
  version: z.int(),
  target: z.string(),
  input: z.unknown(),
});

export const findingData = ({ target, message, input }: Finding, seed: number): object => ({
  format: FORMAT,
  version: VERSION,
  target,
  seed,
  message,
  input,
});

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function readFinding(file: string, targets: Target[]): { target: string; input: unknown } {
  const { data } = saved.safeParse(jsonIn(readTextFile(file)));
  if (!data)
    throw errorInFile(
      file,
      'This is not a finding that "bluerig fuzz" saved as JSON. One of a device is replayed by "bluerig test".',
    );
  const target = targets.find(({ name }) => name === data.target);
  if (data.version > VERSION || !target)
    throw errorInFile(file, 'A newer bluerig saved this finding. Upgrade: npm install bluerig@latest');
  if (!target.shape.safeParse(data.input).success)
    throw errorInFile(file, `Its "input" is not one for ${target.name}. Use the file as it was saved.`);
  return data;
}
