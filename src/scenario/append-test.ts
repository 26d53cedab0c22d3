// Adds a test to a scenario's text, and changes no byte of the rest.
import stripJsonComments from 'strip-json-comments';
import { isMap, isNode, isScalar, isSeq, parseDocument } from 'yaml';
import { invalidValue } from '../bluetooth/errors.js';
import { plain } from './literal.js';
import { textSource } from './source.js';

const endOfLine = (text: string, offset: number): number =>
  text[offset - 1] === '\n' ? offset : text.indexOf('\n', offset) + 1 || text.length;
const endOf = (node: unknown): number => (isNode(node) ? (node.range?.[1] ?? 0) : 0);
const columnOf = (text: string, offset: number): number => offset - text.lastIndexOf('\n', offset - 1) - 1;

/** Where to insert what. `test` is an entry of a list in YAML, indented by two. */
function insertionOf(text: string, isJson: boolean, test: string): [offset: number, added: string] {
  const { contents } = parseDocument(
    isJson ? stripJsonComments(text, { trailingCommas: true }).replaceAll('\t', ' ') : text,
  );
  const pairs = isMap(contents) ? contents.items : [];
  const pair = pairs.find(({ key }) => isScalar(key) && key.value === 'tests');
  const tests = pair?.value;
  if (isScalar(tests) && tests.source)
    throw invalidValue(`"tests" is ${tests.source} in this file. Make it [], or remove it.`);
  // As JSON, which a flow collection of YAML takes too.
  const json = (): string => JSON.stringify((plain(textSource(test, 'the recording').data) as unknown[])[0]);
  if (isSeq(tests) && tests.flow)
    return tests.items.length > 0
      ? [endOf(tests.items.at(-1)), `,\n    ${json()}`]
      : [(tests.range?.[0] ?? 0) + 1, json()];
  if (isMap(contents) && contents.flow) return [endOf(pairs.at(-1)?.value), `,\n  "tests": [${json()}]`];
  const indented = (lines: string, by: number): string => lines.replace(/^(?=.)/gm, ' '.repeat(by));
  const at = endOfLine(text, endOf(isSeq(tests) ? tests : (pair?.key ?? contents)));
  const start = at > 0 && text[at - 1] !== '\n' ? '\n' : '';
  if (isSeq(tests))
    return [at, `${start}\n${indented(test.replace(/^ {2}/gm, ''), columnOf(text, tests.range?.[0] ?? 0))}`];
  return [at, start + indented(pair ? test : `\ntests:\n${test}`, columnOf(text, contents?.range[0] ?? 0))];
}

export function appendTest(text: string, file: string, test: string): string {
  const mark = text.startsWith('\ufeff') ? 1 : 0;
  const [offset, added] = insertionOf(text.slice(mark), /\.jsonc?$/i.test(file), test);
  const lineEnd = text.includes('\r\n') ? '\r\n' : '\n';
  return text.slice(0, mark + offset) + added.replaceAll('\n', lineEnd) + text.slice(mark + offset);
}
