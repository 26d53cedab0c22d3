import type { Place } from '../../scenario/problem.js';

export interface Token {
  text: string;
  place: Place;
  /** White space stands before it. */
  spaced: boolean;
}

// The preprocessor works on tokens, before there is any syntax to parse. In order: what is skipped,
// raw strings, strings and characters, numbers, names, and operators.
const TOKEN =
  /([ \t\f\v]+|\\\n|\/\/(?:\\\n|.)*|\/\*[^]*?(?:\*\/|$))|(?:u8)?R"([^ ()\\\n]{0,16})\([^]*?(?:\)\2"|$)|(?:u8)?"(?:\\[^]|[^"\\\n])*"|'(?:\\.|[^'\\\n])+'|\.?\d(?:[eEpP][+-]|'?[\w.])*|[\p{L}_$][\p{L}\w$]*|##|\.\.\.|::|->|\+\+|--|&&|\|\||<<=?|>>=?|[-+*/%&|^!=<>]=|[^]/uy;

export const isName = ({ text }: Token): boolean => /^[\p{L}_$][\p{L}\w$]*$/u.test(text);

/** The tokens of each logical line. */
export function tokenize(source: string, file: string): Token[][] {
  const sourceLines = source.split('\n');
  const lines: Token[][] = [[]];
  let [line, lineStart, spaced] = [1, 0, false];
  for (let at = 0; at < source.length;) {
    TOKEN.lastIndex = at;
    const [text = '', skipped] = TOKEN.exec(source) ?? [];
    if (text === '\n') lines.push([]);
    else if (!skipped)
      lines.at(-1)?.push({
        text,
        spaced,
        place: { file, line, column: at - lineStart + 1, text: sourceLines[line - 1], path: '' },
      });
    spaced = text === '\n' || skipped !== undefined;
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1))
      [line, lineStart] = [line + 1, at + end + 1];
    at += text.length;
  }
  return lines.filter(({ length }) => length > 0);
}
