// Cuts a file into its declarations. Each is parsed alone, so that one that is not understood spoils no other.
import { ScenarioError } from '../../scenario/problem.js';
import { BUILD_TEXTS, MENTIONS_BLUETOOTH } from './predefined.js';
import { parse, type Syntax } from './syntax.js';
import { isName, type Token } from './tokens.js';

export interface Unit {
  root: Syntax;
  /** The innermost around it. */
  namespace: string | undefined;
  isPacked: boolean;
}

/** Stands for `__attribute__((packed))` and `#pragma pack(1)`. */
export const PACKED = '\0packed';

const BEFORE_BRACES =
  /^(struct|class|union|enum|namespace|public|private|protected|const|override|final|noexcept|return|else|new)$/;
const MAX_BOUNDS_TOKENS = 40;
const STEPS: Record<string, number | undefined> = { '(': 1, '[': 1, '{': 1, ')': -1, ']': -1, '}': -1 };
const stepOf = (token: Token | undefined): number => (token?.text.length === 1 && STEPS[token.text]) || 0;
const isString = (token: Token | undefined): boolean =>
  token !== undefined && (token.text.startsWith('"') || BUILD_TEXTS.has(token.text));

function closing(tokens: Token[], start: number): number {
  let at = start;
  for (let depth = stepOf(tokens[at]); depth > 0 && at < tokens.length - 1;) depth += stepOf(tokens[++at]);
  return at;
}

function isListOfValues(tokens: Token[], start: number): boolean {
  const end = closing(tokens, start);
  return tokens[end + 1]?.text === ';' && !tokens.slice(start, end).some(({ text }) => text === ';');
}

/** As in `Data data{};` or `Data data{1, 2, 3};`, which the grammar would take for a function. */
function isInitializer(tokens: Token[], at: number): boolean {
  if (tokens[at]?.text !== '{') return false;
  let end = at;
  while (tokens[end - 1]?.text === ']' && at - end < MAX_BOUNDS_TOKENS)
    do end--;
    while (end > 0 && tokens[end]?.text !== '[' && at - end < MAX_BOUNDS_TOKENS);
  const [type, name] = [tokens[end - 2], tokens[end - 1]];
  return (
    name !== undefined &&
    type !== undefined &&
    isName(name) &&
    (isName(type) || /^[>*]$/.test(type.text)) &&
    ![type, name].some(({ text }) => BEFORE_BRACES.test(text)) &&
    !/^(char|short|int|long|do|try)$/.test(name.text) &&
    isListOfValues(tokens, at)
  );
}

/** Without attributes, and in the forms that the grammar reads rightly. */
function simplified(tokens: Token[]): Token[] {
  const kept: Token[] = [];
  for (let [at, token] = [0, tokens[0]]; token; token = tokens[++at]) {
    const isGnu = token.text === '__attribute__';
    if (
      isGnu ||
      (token.text === '[' && tokens[at + 1]?.text === '[' && /^\w/.test(tokens[at + 2]?.text ?? ''))
    ) {
      const end = closing(tokens, at + Number(isGnu));
      if (tokens.slice(at, end).some(({ text }) => text.includes('packed')))
        kept.push({ ...token, text: PACKED });
      at = end;
    } else if (token.text === 'sizeof' && tokens[at + 1]?.text === '(') {
      // The grammar would take what follows the brackets for part of the operand.
      const end = closing(tokens, at + 1);
      for (const each of [
        { ...token, text: '(' },
        ...tokens.slice(at, end + 1),
        {
          ...token,
          text: ')',
        },
      ])
        kept.push(each);
      at = end;
    } else if (isInitializer(tokens, at)) kept.push({ ...token, text: '=' }, token);
    else if (tokens[at - 1]?.text === '~' && isName(token) && !/^(\(|::)$/.test(tokens[at + 1]?.text ?? '')) {
      // It is no destructor.
      kept.push({ ...token, text: '(' }, token, { ...token, text: ')' });
    } else if (BUILD_TEXTS.has(token.text)) {
      while (isString(kept.at(-1))) kept.pop();
      while (isString(tokens[at + 1])) at++;
      kept.push({ ...token, text: 'textOfTheBuild' });
    } else if (token.text !== 'constexpr' || kept.at(-1)?.text !== 'if') kept.push(token);
  }
  return kept;
}

/** Where the declaration that starts there ends. A function's ends with its body, and all others with a semicolon. */
function endOf(tokens: Token[], start: number): number {
  let [hasBrackets, isAssigned] = [false, false];
  for (let at = start; at < tokens.length; at++) {
    const text = tokens[at]?.text;
    if (text === ';') return at;
    if (text === '}') return Math.max(start, at - 1);
    isAssigned ||=
      text === '=' &&
      !hasBrackets &&
      tokens[at - 1]?.text !== 'operator' &&
      tokens[start]?.text !== 'template';
    hasBrackets ||= text === '(';
    at = closing(tokens, at);
    if (text === '{' && hasBrackets && !isAssigned && !/^[,{;]$/.test(tokens[at + 1]?.text ?? '')) return at;
  }
  return tokens.length - 1;
}

export const mentionsBluetooth = (tokens: Token[]): boolean =>
  tokens.some(({ text }) => text[0] !== '"' && MENTIONS_BLUETOOTH.test(`${text}.`));

export function* unitsOf(all: Token[]): Generator<Unit> {
  const tokens = simplified(all);
  const namespaces: (string | undefined)[] = [];
  for (let at = 0, first; (first = tokens[at]); at++) {
    const opens = first.text === 'namespace' || (first.text === 'extern' && isString(tokens[at + 1]));
    const brace = opens ? tokens.slice(at, at + 9).findIndex(({ text }) => /^[{;(=]$/.test(text)) : -1;
    if (brace > 0 && tokens[at + brace]?.text === '{') {
      namespaces.push(
        first.text === 'namespace' && brace > 1 ? tokens[at + brace - 1]?.text : namespaces.at(-1),
      );
      at += brace;
    } else if (first.text === '}') namespaces.pop();
    else {
      const whole = tokens.slice(at, (at = endOf(tokens, at)) + 1);
      const own = whole.filter(({ text }) => text !== PACKED);
      try {
        if (own.length > 1)
          yield {
            root: parse(own, first.place),
            namespace: namespaces.at(-1),
            isPacked: own.length < whole.length,
          };
      } catch (error) {
        if (!(error instanceof ScenarioError) || mentionsBluetooth(own)) throw error;
      }
    }
  }
}
