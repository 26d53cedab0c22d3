import { BluerigError } from '../bluetooth/errors.js';
import { printable } from '../text/printable.js';

export type Path = readonly PropertyKey[];

/** A place in a scenario. Data that came as an object has only a path. */
export interface Place {
  file?: string;
  line?: number;
  column?: number;
  /** The line itself. */
  text?: string;
  /** Such as `devices.heater.services[0].uuid`. */
  path: string;
}

export interface Problem extends Place {
  message: string;
}

/** A problem whose place is still to be looked up. */
export interface Mistake {
  path: Path;
  message: string;
  /** Point at the key rather than at its value. */
  onKey?: boolean;
  /** Point this far into the value's text. */
  offset?: number;
}

/** The same thing, with its path from further up. */
export const below = <T extends { path: Path }>(
  placed: T | undefined,
  ...above: PropertyKey[]
): T | undefined => placed && { ...placed, path: [...above, ...placed.path] };

export function formatPath(path: Path): string {
  return path
    .map((key, depth) => (typeof key === 'number' ? `[${key}]` : `${depth > 0 ? '.' : ''}${String(key)}`))
    .join('');
}

export function formatPlace({ file, line, column, path }: Place): string {
  return line === undefined ? (file ?? (path || 'scenario')) : `${file}:${line}:${column}`;
}

const EXCERPT_WIDTH = 120;

/** The offending line, with a caret under the column. */
export function formatExcerpt({ line, column = 1, text }: Place): string[] {
  if (line === undefined || text === undefined) return [];
  const start = column > EXCERPT_WIDTH - 20 ? column - EXCERPT_WIDTH / 2 : 0;
  const show = (end: number): string =>
    (start > 0 ? '…' : '') + printable(text.slice(start, end).replaceAll('\t', ' '));
  const gutter = ' '.repeat(String(line).length);
  return [
    `${line} | ${show(start + EXCERPT_WIDTH)}${text.length > start + EXCERPT_WIDTH ? '…' : ''}`,
    `${gutter} | ${' '.repeat(show(column - 1).length)}^`,
  ];
}

function formatProblem(problem: Problem): string {
  const heading = printable(`${formatPlace(problem)}: ${problem.message}`);
  return [heading, ...formatExcerpt(problem).map((line) => `  ${line}`)].join('\n');
}

/** Something is wrong with a scenario. The message lists every problem. */
export class ScenarioError extends BluerigError {
  override name = 'ScenarioError';
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    super('invalid-scenario', problems.map(formatProblem).join('\n\n'));
    this.problems = problems;
  }
}

export const errorAt = (place: Place, message: string): ScenarioError =>
  new ScenarioError([{ ...place, message }]);

export const errorInFile = (file: string, message: string): ScenarioError =>
  errorAt({ file, path: '' }, message);
