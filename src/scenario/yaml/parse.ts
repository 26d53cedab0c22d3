import { Composer, CST, Lexer, Parser, type Document, type LineCounter } from 'yaml';
import { MAX_NESTING, TOO_DEEP } from '../limits.js';
import type { YamlMistake, YamlMistakeFinder } from './mistakes.js';

const REMEDIES: Record<string, string> = {
  TAB_AS_INDENT: 'Indent with spaces.',
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation, and put quotes around text that contains ": ".',
  TAG_RESOLVE_FAILED: 'Put quotes around text that starts with "!".',
};
const MARKERS: string[] = [CST.DOCUMENT, CST.FLOW_END, CST.SCALAR];

/** The syntax tree, or else what is wrong. It goes token by token, to stop before deep nesting overflows the stack. */
export function parseYaml(
  text: string,
  lines: LineCounter,
  finder: YamlMistakeFinder,
): Document | YamlMistake[] {
  const parser = new Parser(lines.addNewLine);

  const tokens: CST.Token[] = [];
  let plain = false;
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    const { offset, stack } = parser;
    if (stack.length > MAX_NESTING) return [{ offset, message: TOO_DEEP }];
    if (plain || !MARKERS.includes(lexeme)) {
      const flow = stack.findLast((token) => token.type === 'flow-collection');
      finder.see(lexeme, offset, plain, flow?.start.source as '{' | '[' | undefined);
    }
    plain = !plain && lexeme === CST.SCALAR;
    for (const token of parser.next(lexeme)) tokens.push(token);
  }
  // The errors that follow from such a mistake would only mislead.
  if (finder.mistakes.length > 0) return finder.mistakes;

  // Repeated keys are found later, in linear time.
  const options = { intAsBigInt: true, schema: 'core', resolveKnownTags: false, uniqueKeys: false };
  const [document, second] = new Composer(options).compose([...tokens, ...parser.end()], true, text.length);
  if (!document || second)
    return [
      {
        offset: second?.range[0] ?? 0,
        message: 'A second document starts here. Keep one scenario in each file.',
      },
    ];
  const errors = [...document.errors, ...document.warnings].map(({ pos, code, message }) => ({
    offset: pos[0],
    message: `${message.split(/[;\n]/)[0]}. ${REMEDIES[code] ?? 'Check the indentation, brackets and quotes here.'}`,
  }));
  return errors.length > 0 ? errors : document;
}
