import { printableLines } from '../../text/printable.js';
import type { RunResult, TestResult } from '../results.js';
import { formatFailure } from './failure.js';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

// XML 1.0 has no way to write most control characters, so they are spelled out as in the terminal.
const escape = (text: string): string =>
  printableLines(text).replace(/[&<>"]/g, (char) => ENTITIES[char] ?? char);

const attributes = (all: Record<string, string | number | undefined>): string =>
  Object.entries(all)
    .map(([key, value]) =>
      value === undefined ? '' : ` ${key}="${escape(String(value)).replaceAll('\n', '&#10;')}"`,
    )
    .join('');

const seconds = (tests: TestResult[]): string =>
  (tests.reduce((sum, { wallMs }) => sum + wallMs, 0) / 1000).toFixed(3);

const totals = (name: string, tests: TestResult[]): string =>
  attributes({
    name,
    tests: tests.length,
    failures: tests.filter(({ failure }) => failure).length,
    errors: 0,
    skipped: tests.filter(({ reason }) => reason).length,
    time: seconds(tests),
  });

function testCase(test: TestResult): string[] {
  const { name, file, line, failure, warnings } = test;
  const opening = `<testcase${attributes({ name, classname: file, file, line, time: seconds([test]) })}`;
  const children = [
    ...(test.reason ? [`<skipped${attributes({ message: test.reason })}/>`] : []),
    ...(failure
      ? [
          `<failure${attributes({ message: failure.message })}>${escape(formatFailure(failure).join('\n'))}</failure>`,
        ]
      : []),
    ...(warnings.length > 0 ? [`<system-err>${escape(warnings.join('\n'))}</system-err>`] : []),
  ];
  return children.length === 0
    ? [`${opening}/>`]
    : [`${opening}>`, ...children.map((child) => `  ${child}`), '</testcase>'];
}

export function formatJunit({ tests }: RunResult): string {
  const suites = [...new Set(tests.map(({ file }) => file))].flatMap((file) => {
    const own = tests.filter((test) => test.file === file);
    return [
      `  <testsuite${totals(file, own)}>`,
      ...own.flatMap(testCase).map((line) => `    ${line}`),
      '  </testsuite>',
    ];
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${totals('bluerig', tests)}>`,
    ...suites,
    '</testsuites>',
    '',
  ].join('\n');
}
