import { loadScenario } from '../scenario/load.js';
import { ScenarioError, type Problem } from '../scenario/problem.js';
import { casesOf, type Case } from './case.js';

/** Throws one ScenarioError with the problems of all files. */
export async function collectCases(files: readonly string[]): Promise<Case[]> {
  const cases: Case[] = [];
  const problems: Problem[] = [];
  for (const file of files) {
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
