import type { Colors } from '../../text/colors.js';
import { formatDuration, MILLISECOND_US } from '../../text/duration.js';
import { printable } from '../../text/printable.js';
import type { RunResult, TestResult } from '../results.js';
import { formatFailure } from './failure.js';

/** One test, under the name of its file if that differs from the last test's. */
export function formatTest(test: TestResult, previous: TestResult | undefined, colors: Colors): string {
  const { file, name, failure, warnings, virtualMs } = test;
  const lines = [
    ...(file === previous?.file
      ? []
      : [...(previous && !previous.failure ? [''] : []), colors.bold(printable(file))]),
    test.reason
      ? `  ${colors.yellow('-')} ${printable(name)} ${colors.yellow(`(skipped: ${test.reason})`)}`
      : `  ${failure ? colors.red('✗') : colors.green('✓')} ${printable(name)} ${colors.dim(formatDuration(virtualMs * MILLISECOND_US))}`,
    ...warnings.map((warning) => `    ${colors.yellow(`warning: ${printable(warning)}`)}`),
    ...(failure ? ['', ...formatFailure(failure, colors).map((line) => line && `    ${line}`), ''] : []),
  ];
  return `${lines.join('\n')}\n`;
}

export function formatSummary({ passed, failed, skipped, tests }: RunResult, colors: Colors): string {
  return `${tests.at(-1)?.failure ? '' : '\n'}${(failed > 0 ? colors.red : colors.green)(`${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`)}\n`;
}

export const formatPretty = (run: RunResult, colors: Colors): string =>
  run.tests.map((test, index) => formatTest(test, run.tests[index - 1], colors)).join('') +
  formatSummary(run, colors);
