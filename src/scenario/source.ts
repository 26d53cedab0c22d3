import {
  isAlias,
  isCollection,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
  type Document,
} from 'yaml';
import { messageOf } from '../bluetooth/errors.js';
import { Literal } from './literal.js';
import { formatPath, ScenarioError, type Path, type Place } from './problem.js';

/** A scenario's raw data, and the way from a path in it back to the text. */
export interface Source {
  data: unknown;
  locate(path: Path, onKey?: boolean): Place;
}

const MAX_ALIAS_EXPANSION = 10_000;

const REMEDIES: Record<string, string> = {
  DUPLICATE_KEY: 'Remove or rename one of them.',
  TAB_AS_INDENT: 'Indent with spaces.',
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation, and put quotes around text that contains ": ".',
  TAG_RESOLVE_FAILED: 'Put quotes around text that starts with "!".',
  MULTIPLE_DOCS: 'Keep one scenario in each file.',
};

export function objectSource(data: unknown): Source {
  return { data, locate: (path) => ({ path: formatPath(path) }) };
}

/** The offset of the deepest node on the path that exists. */
function offsetOf(document: Document, path: Path, onKey: boolean): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const [depth, key] of path.entries()) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node)
      ? node.items.find((item) => isScalar(item.key) && item.key.value === key)
      : undefined;
    node = isSeq(node) ? node.items[Number(key)] : pair?.value;
    const pointAtKey = (onKey && depth === path.length - 1) || (!isScalar(node) && !isAlias(node));
    const target = pair && (pointAtKey || (isScalar(node) && node.value === null)) ? pair.key : node;
    if (!isNode(target)) break;
    offset = target.range?.[0] ?? offset;
  }
  return offset;
}

/** Parses YAML, and JSON as a part of it. */
export function textSource(text: string, file: string): Source {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, {
    lineCounter,
    intAsBigInt: true,
    merge: true,
    prettyErrors: false,
    schema: 'core',
    resolveKnownTags: false,
  });
  const placeAt = (offset: number, path = ''): Place => {
    const { line, col } = lineCounter.linePos(offset);
    const lineText = text.slice(lineCounter.lineStarts[line - 1], lineCounter.lineStarts[line]).trimEnd();
    return { file, line: Math.max(line, 1), column: Math.max(col, 1), text: lineText, path };
  };

  const problems = [...document.errors, ...document.warnings].map(({ pos, code, message }) => ({
    ...placeAt(pos[0]),
    message: `${message.split(/[;\n]/)[0]}. ${REMEDIES[code] ?? 'Check the indentation, brackets and quotes here.'}`,
  }));
  const anchors = new Map<string, unknown>();
  visit(document, {
    Value(key, node) {
      if (node.anchor) anchors.set(node.anchor, node);
      if (!isScalar(node)) return;
      const { value, source = '' } = node;
      if (typeof value !== 'number' && typeof value !== 'bigint' && typeof value !== 'boolean') return;
      node.value = key === 'key' ? source : new Literal(value, source);
    },
    Pair(_, { key }) {
      if (!isCollection(isAlias(key) ? anchors.get(key.source) : key) || !isNode(key)) return;
      problems.push({
        ...placeAt(key.range?.[0] ?? 0),
        message: 'A key is a name, not a list or a mapping. Check the brackets here.',
      });
    },
    Alias(_, { source, range }, ancestors) {
      const anchored = anchors.get(source);
      if (anchored && !ancestors.some((ancestor) => ancestor === anchored)) return;
      const message = anchored
        ? `*${source} stands inside its own anchor. Move it out.`
        : `There is no anchor &${source} above this alias. Add one, or put the text in quotes.`;
      problems.push({ ...placeAt(range?.[0] ?? 0), message });
    },
  });
  // One slip often gives several errors on its line; the first says most.
  const firstOnLine = problems.filter(({ line }, index) => problems[index - 1]?.line !== line);
  if (firstOnLine.length > 0) throw new ScenarioError(firstOnLine);

  try {
    return {
      data: document.toJS({ maxAliasCount: MAX_ALIAS_EXPANSION }),
      locate: (path, onKey = false) => placeAt(offsetOf(document, path, onKey), formatPath(path)),
    };
  } catch (error) {
    throw new ScenarioError([
      { ...placeAt(0), message: `${messageOf(error)}. Check the file's aliases and merge keys.` },
    ]);
  }
}
