import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { messageOf } from '../bluetooth/errors.js';
import { orBundled } from '../scenario/bundled.js';
import { filesBelow } from '../scenario/folder.js';
import { loadScenario } from '../scenario/load.js';
import { ScenarioError, type Problem } from '../scenario/problem.js';
import { readTextFile } from '../scenario/text-file.js';
import { casesOf, type Case } from './run-test.js';

/** A folder also holds other YAML and JSON. A scenario is known by its keys, so that a broken one still counts. */
const SCENARIO_KEY = /^["']?devices["']?\s*:|\bcharacteristics["']?\s*:/m;

async function scenariosIn(folder: string): Promise<string[]> {
  const files = await filesBelow(folder).catch((error: unknown) => {
    throw new ScenarioError([
      { file: folder, path: '', message: `${messageOf(error)}. Check the folder's permissions.` },
    ]);
  });
  return files.filter(looksLikeScenario);
}

function looksLikeScenario(file: string): boolean {
  try {
    const text = readTextFile(file);
    return SCENARIO_KEY.test(text) || /"devices"\s*:\s*\{/.test(text);
  } catch {
    // One that can't be read is reported when it is loaded.
    return true;
  }
}

/** Files as they are named, and the scenarios in folders, each once. */
export async function findFiles(paths: readonly string[]): Promise<string[]> {
  const files = new Map<string, string>();
  for (const path of paths.map(orBundled)) {
    const isFolder = (await stat(path).catch(() => undefined))?.isDirectory();
    for (const file of isFolder ? await scenariosIn(path) : [path]) files.set(resolve(file), file);
  }
  return [...files.values()];
}

/** Throws one ScenarioError with the problems of all files. */
export async function collectCases(paths: readonly string[]): Promise<Case[]> {
  const cases: Case[] = [];
  const problems: Problem[] = [];
  for (const file of await findFiles(paths)) {
    try {
      cases.push(...casesOf(file, await loadScenario(file)));
    } catch (error) {
      if (!(error instanceof ScenarioError)) throw error;
      problems.push(...error.problems);
    }
  }
  if (problems.length > 0) throw new ScenarioError(problems);
  return cases;
}

/** The test of exactly that name, if there is one; otherwise all whose names contain the text. */
export function grep(cases: Case[], text: string): Case[] {
  const simplify = (name: string): string => name.normalize().toLowerCase();
  const exact = cases.filter(({ test }) => test.name === text);
  return exact.length > 0 ? exact : cases.filter(({ test }) => simplify(test.name).includes(simplify(text)));
}

export const shard = (cases: Case[], { number, of }: { number: number; of: number }): Case[] =>
  cases.filter((_, index) => index % of === number - 1);
