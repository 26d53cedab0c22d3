import { text as readAll } from 'node:stream/consumers';
import { invalidValue } from '../bluetooth/errors.js';
import { lintable, lintDescriptor, lintFile } from '../lint/index.js';
import type { Finding } from '../lint/rules.js';
import { formatPlace, ScenarioError, type Problem } from '../scenario/problem.js';
import type { Colors } from '../text/colors.js';
import { count, printable } from '../text/printable.js';
import { ExitStatus, formatJson, print, stdoutColors } from './terminal.js';

export interface LintOptions {
  json?: boolean;
  descriptor?: string;
  libraries?: string[];
}

function formatFinding({ place, severity, rule, message, effect, fix }: Finding, colors: Colors): string {
  const level = (severity === 'error' ? colors.red : colors.yellow)(severity);
  return [
    `${colors.cyan(printable(formatPlace(place)))}: ${level}: ${printable(message)} ${colors.dim(`[${rule}]`)}`,
    `  On the phone: ${printable(effect)}`,
    `  Fix: ${printable(fix)}`,
    '',
    '',
  ].join('\n');
}

export async function lint(paths: string[], { json, descriptor, libraries }: LintOptions): Promise<void> {
  if (paths.length === 0 && descriptor === undefined)
    throw invalidValue('Name the files to lint, or give --descriptor.');
  const findings = descriptor === undefined ? [] : lintDescriptor(descriptor, '--descriptor');
  if (paths.includes('-'))
    findings.push(...lintDescriptor((await readAll(process.stdin)).replace(/\r?\n$/, ''), 'stdin'));
  const problems: Problem[] = [];
  for (const file of await lintable(paths.filter((path) => path !== '-'))) {
    try {
      findings.push(...(await lintFile(file, libraries)));
    } catch (error) {
      if (!(error instanceof ScenarioError)) throw error;
      problems.push(...error.problems);
    }
  }

  const errors = findings.filter(({ severity }) => severity === 'error').length;
  const warnings = findings.length - errors;
  if (json) {
    const flat = findings.map(({ place: { file, line, column }, rule, severity, message, effect, fix }) => ({
      file,
      line,
      column,
      rule,
      severity,
      message,
      effect,
      fix,
    }));
    print(formatJson({ errors, warnings, findings: flat }));
  } else if (problems.length === 0 || findings.length > 0) {
    const colors = stdoutColors();
    print(
      `${findings.map((finding) => formatFinding(finding, colors)).join('')}${count(errors, 'error')}, ${count(warnings, 'warning')}\n`,
    );
  }
  if (problems.length > 0) throw new ScenarioError(problems);
  process.exitCode = errors > 0 ? ExitStatus.failed : ExitStatus.fine;
}
