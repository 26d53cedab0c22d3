import { readFile } from 'node:fs/promises';
import { resolve, sep } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { BluerigError, invalidValue, messageOf } from '../bluetooth/errors.js';
import { casesOf } from '../runner/case.js';
import type { Conditions } from '../runner/run-test.js';
import { runTest } from '../runner/run-test.js';
import { appendTest } from '../scenario/append-test.js';
import { checkScenario } from '../scenario/load.js';
import { textSource, type Source } from '../scenario/source.js';
import { writeWhole } from '../scenario/write-file.js';

const refusal = (why: string): BluerigError => invalidValue(`${why} The file is unchanged.`);

/** Not to a sketch, or to a scenario that a package brings. */
export const canAddTo = (file: string): boolean =>
  /\.(ya?ml|jsonc?)$/i.test(file) && !resolve(file).split(sep).includes('node_modules');

const sourceOf = (text: string, file: string): Source => textSource(text.replace(/^\ufeff/, ''), file);

function keepsTheRest(before: Source, after: Source): boolean {
  const [old, now] = [before.data, after.data] as { tests?: unknown[] | null }[];
  return isDeepStrictEqual({ ...old, tests: old?.tests ?? [] }, { ...now, tests: now?.tests?.slice(0, -1) });
}

/** Only if it passes there, as the file now is. */
export async function addTest(file: string, test: string, conditions: Conditions): Promise<void> {
  if (!canAddTo(file)) throw refusal('Only a scenario file of your own takes a test. Copy it instead.');
  const read = (): Promise<Buffer> =>
    readFile(file).catch((error: unknown) => Promise.reject(refusal(`${messageOf(error)}.`)));
  const bytes = await read();
  const text = bytes.toString();
  if (!Buffer.from(text).equals(bytes)) throw refusal('The file is not in UTF-8. Copy the test instead.');
  const longer = appendTest(text, file, test);
  const source = sourceOf(longer, file);
  const added = casesOf(file, checkScenario(source)).at(-1);
  if (!added || !keepsTheRest(sourceOf(text, file), source))
    throw refusal('No place for a test was found. Copy it instead.');
  const { failure } = (await runTest(added, conditions)).result;
  if (failure) throw refusal(`The test would fail there: ${failure.message}`);
  if (!(await read()).equals(bytes)) throw invalidValue('The file was changed meanwhile. Try again.');
  await writeWhole(file, longer);
}
