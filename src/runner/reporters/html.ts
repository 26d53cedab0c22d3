import { MASKED } from '../../peripheral/describe-frame.js';
import type { TestStory } from '../../story/model.js';
import { formatReport } from '../../story/html.js';
import { soundsSecret } from '../../story/secrets.js';
import { PLAIN } from '../../text/colors.js';
import { headOf, type RunResult, type TestResult } from '../results.js';
import { formatSummary } from './pretty.js';

/** A mistake in a file quotes its value, and a mistyped secret is close to the real one. */
function withoutSteps(test: TestResult): TestStory {
  const { failure, ...head } = headOf(test);
  const key = /\w*$/.exec(test.failure?.place.path ?? '')?.[0] ?? '';
  const mayBeSecret = soundsSecret(key) || key === 'value' || key === 'hex';
  const message = failure?.message.replace(mayBeSecret ? /"[^"]*"/ : /^$/, MASKED) ?? '';
  return { ...head, failure: failure && { ...failure, message }, steps: [] };
}

/** `stories` are by the place of their test. One that never ran has none. */
export const formatHtml = (run: RunResult, stories: readonly (TestStory | undefined)[]): string =>
  formatReport({
    title: `Tests, with seed ${run.seed}`,
    summary: formatSummary(run, PLAIN).trim(),
    tests: run.tests.map((test, at) => stories[at] ?? withoutSteps(test)),
  });
