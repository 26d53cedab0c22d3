import { errorAt } from '../../scenario/problem.js';
import { isName, type Token } from './tokens.js';

const MAX_TOKENS = 2_000_000;
const MAX_DEPTH = 200;

export interface Macro {
  /** Undefined for one without brackets. */
  parameters: string[] | undefined;
  body: Token[];
}

export function parseDefine([, opening, ...rest]: Token[]): Macro {
  if (opening?.text !== '(' || opening.spaced)
    return { parameters: undefined, body: opening ? [opening, ...rest] : [] };
  const end = rest.findIndex(({ text }) => text === ')');
  const names = rest
    .slice(0, end)
    .map(({ text }) => text)
    .join('')
    .split(',')
    .filter(Boolean);
  return {
    parameters: names.map((name) => (name === '...' ? '__VA_ARGS__' : name.replace('...', ''))),
    body: rest.slice(end + 1),
  };
}

/** The arguments in the brackets that open at `start`, and where those close. */
function argumentsAt(
  tokens: Token[],
  start: number,
  count: number,
): { all: Token[][]; end: number } | undefined {
  const all: Token[][] = [[]];
  for (let [end, depth] = [start + 1, 0]; tokens[start]?.text === '('; end++) {
    const token = tokens[end];
    if (!token) break;
    if (token.text === ')' && depth === 0) return { all, end };
    depth += token.text === '(' ? 1 : token.text === ')' ? -1 : 0;
    if (token.text === ',' && depth === 0 && all.length < count) all.push([]);
    else all.at(-1)?.push(token);
  }
  return undefined;
}

/** What stands in `__VA_OPT__(…)` counts only with further arguments. */
function withOptional(body: Token[], hasMore: boolean): Token[] {
  const at = body.findIndex(({ text }) => text === '__VA_OPT__');
  const optional = at < 0 ? undefined : argumentsAt(body, at + 1, 1);
  return optional
    ? [
        ...body.slice(0, at),
        ...(hasMore ? optional.all.flat() : []),
        ...withOptional(body.slice(optional.end + 1), hasMore),
      ]
    : body;
}

const quoted = (tokens: Token[]): string =>
  `"${tokens.map(({ text, spaced }, index) => (spaced && index > 0 ? ' ' : '') + text.replace(/["\\]/g, '\\$&')).join('')}"`;

export class Macros extends Map<string, Macro> {
  #produced = 0;

  /** Each compiled file has its own limit. */
  startFile(): void {
    this.#produced = 0;
  }

  /** What a macro gives takes the place of its use. `busy` are those that are being expanded, which stay as they are. */
  expand(tokens: Token[], busy: string[] = [], depth = 0): Token[] {
    const result: Token[] = [];
    for (let at = 0; at < tokens.length; at++) {
      const token = tokens[at];
      if (!token) break;
      if (++this.#produced > MAX_TOKENS || depth > MAX_DEPTH) {
        throw errorAt(token.place, 'The macros here grow too large to import. Simplify them.');
      }
      const macro = isName(token) && !busy.includes(token.text) ? this.get(token.text) : undefined;
      const call = macro?.parameters && argumentsAt(tokens, at + 1, macro.parameters.length);
      if (!macro || (macro.parameters && !call)) {
        result.push(token);
        continue;
      }
      const body = this.#substitute(macro, token, call?.all ?? [], (given) =>
        this.expand(given, busy, depth + 1),
      );
      for (const each of this.expand(body, [...busy, token.text], depth + 1)) result.push(each);
      at = call?.end ?? at;
    }
    return result;
  }

  #substitute(
    { parameters = [], body: written }: Macro,
    { place }: Token,
    given: Token[][],
    expand: (tokens: Token[]) => Token[],
  ): Token[] {
    const result: Token[] = [];
    const body = withOptional(written, (given[parameters.length - 1]?.length ?? 0) > 0);
    for (const [at, token] of body.entries()) {
      const [before, after] = [body[at - 1]?.text, body[at + 1]?.text];
      if (token.text === '##' || (token.text === '#' && parameters.includes(after ?? ''))) continue;
      const index = parameters.indexOf(token.text);
      const argument = index < 0 ? undefined : (given[index] ?? []);
      // An empty argument takes the comma before ## with it.
      if (argument?.length === 0 && before === '##' && body[at - 2]?.text === ',') result.pop();
      const parts = !argument
        ? [{ ...token, place }]
        : before === '#'
          ? [{ ...token, place, text: quoted(argument) }]
          : before === '##' || after === '##'
            ? argument
            : expand(argument);
      const left =
        before === '##' && parts.length > 0 && result.at(-1)?.text !== ',' ? result.pop() : undefined;
      for (const [position, part] of parts.entries())
        result.push(left && position === 0 ? { ...left, text: left.text + part.text } : part);
    }
    return result;
  }
}
