import stripJsonComments from 'strip-json-comments';
import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, type Document, type Scalar } from 'yaml';
import { MAX_PROBLEMS } from './limits.js';
import { formatPath, ScenarioError, type Path, type Place, type Problem } from './problem.js';
import { hiddenCause, YamlMistakeFinder, type YamlMistake } from './yaml/mistakes.js';
import { parseYaml } from './yaml/parse.js';
import { DataReader } from './yaml/to-data.js';

/** A scenario's raw data, and the way from a path in it back to the text. */
export interface Source {
  data: unknown;
  file?: string;
  /** What YAML may have read otherwise than it was meant. */
  warnings: Problem[];
  locate(path: Path, onKey?: boolean, within?: number): Place;
}

export function objectSource(data: unknown): Source {
  return { data, warnings: [], locate: (path) => ({ path: formatPath(path) }) };
}

/** Quotes and folding change a scalar's blanks, but not how many other characters come before a place in it. */
function offsetWithin(text: string, { value, source = '', range, type }: Scalar, within: number): number {
  const start = range?.[0] ?? 0;
  const before = (typeof value === 'string' ? value : source).slice(0, within).replace(/\s/g, '');
  let offset = type?.startsWith('BLOCK') ? text.indexOf('\n', start) : start + Number(type !== 'PLAIN');
  for (let left = before.length; offset < (range?.[1] ?? 0) - 1; offset++)
    if (/\S/.test(text.charAt(offset)) && left-- === 0) break;
  return offset;
}

/** The offset of the deepest node on the path that exists. */
function offsetOf(document: Document, text: string, path: Path, onKey: boolean, within?: number): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const [depth, key] of path.entries()) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node)
      ? node.items.find((item) => isScalar(item.key) && item.key.source === key)
      : undefined;
    node = isSeq(node) ? node.items[Number(key)] : pair?.value;
    const pointAtKey = (onKey && depth === path.length - 1) || (!isScalar(node) && !isAlias(node));
    const target = pair && (pointAtKey || (isScalar(node) && node.value === null)) ? pair.key : node;
    if (!isNode(target)) break;
    offset = target.range?.[0] ?? offset;
  }
  return within !== undefined && isScalar(node) ? offsetWithin(text, node, within) : offset;
}

/** Blanks out what editors allow in JSON and YAML would not, so that every offset stays. */
const asYaml = (json: string): string =>
  stripJsonComments(json, { trailingCommas: true }).replace(/^[\t ]+/gm, (indent) =>
    ' '.repeat(indent.length),
  );

/** Parses YAML, and JSON as a part of it. */
export function textSource(text: string, file: string): Source {
  const lines = new LineCounter();
  const placeAt = (offset: number, path = ''): Place => {
    const { line, col } = lines.linePos(offset);
    const start = lines.lineStarts[line - 1] ?? 0;
    const end = text.indexOf('\n', start);
    return {
      file,
      line: Math.max(line, 1),
      column: Math.max(col, 1),
      text: text.slice(start, end < 0 ? undefined : end).trimEnd(),
      path,
    };
  };
  const finder = new YamlMistakeFinder();
  const warnings = (): Problem[] =>
    finder.warnings.slice(0, MAX_PROBLEMS).map(({ offset, message }) => ({ ...placeAt(offset), message }));
  const refuse = (mistakes: YamlMistake[]): ScenarioError => {
    // One mistake often gives several errors on its line; the first says most.
    const lineOf = (mistake: YamlMistake | undefined): unknown =>
      mistake && lines.linePos(mistake.offset).line;
    const firstOnLine = mistakes.filter((mistake, index) => lineOf(mistakes[index - 1]) !== lineOf(mistake));
    return problemsIn(firstOnLine, ({ offset }) => placeAt(offset), warnings());
  };

  const document = parseYaml(/\.jsonc?$/i.test(file) ? asYaml(text) : text, lines, finder);
  if (Array.isArray(document)) throw refuse(document);
  const reader = new DataReader();
  const { data } = reader.read(document.contents);
  if (reader.mistakes.length > 0) throw refuse(reader.mistakes);
  return {
    data,
    file,
    warnings: warnings(),
    locate: (path, onKey = false, within) =>
      placeAt(offsetOf(document, text, path, onKey, within), formatPath(path)),
  };
}

/** One error for all the mistakes, in the order of the file. */
export function problemsIn<M extends { message: string }>(
  mistakes: M[],
  locate: (mistake: M) => Place,
  warnings: Problem[],
): ScenarioError {
  const shown = mistakes.slice(0, MAX_PROBLEMS).map((mistake) => {
    const place = locate(mistake);
    return { ...place, message: mistake.message + hiddenCause(place.text) };
  });
  const causes = warnings.filter(({ line }) => shown.some((problem) => problem.line === line));
  // What follows from a cause would only mislead.
  const problems = [
    ...causes,
    ...shown.filter(({ line }) => !causes.some((cause) => cause.line === line)),
  ].sort((a, b) => (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0));
  const more = mistakes.length - shown.length;
  const last = problems.at(-1);
  if (last && more > 0) last.message += ` There are ${more} more mistakes; mend these first.`;
  return new ScenarioError(problems);
}
