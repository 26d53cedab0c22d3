import type { Scenario, TestSpec } from '../scenario/model.js';

/** One test of one file. */
export interface Case {
  file: string;
  scenario: Scenario;
  test: TestSpec;
  index: number;
}

export const casesOf = (file: string, scenario: Scenario): Case[] =>
  scenario.tests.map((test, index) => ({ file, scenario, test, index }));
