import type { TestStory } from '../../story/model.js';
import { formatReport } from '../../story/html.js';
import { PLAIN } from '../../text/colors.js';
import { headOf, type RunResult } from '../results.js';
import { formatSummary } from './pretty.js';

/** `stories` are by the place of their test. One that never ran has none. */
export const formatHtml = (run: RunResult, stories: readonly (TestStory | undefined)[]): string =>
  formatReport({
    title: `Tests, with seed ${run.seed}`,
    summary: formatSummary(run, PLAIN).trim(),
    tests: run.tests.map((test, at) => stories[at] ?? { ...headOf(test), steps: [] }),
  });
