import { parser } from '@lezer/cpp';
import { errorAt, ScenarioError, type Place } from '../../scenario/problem.js';
import { isOperation, reassociated } from './precedence.js';
import type { Token } from './tokens.js';

const MAX_DEPTH = 400;
const PUNCTUATION = new Set(['(', ')', '{', '}', '[', ']', ',', '::', '<', '>']);

/** A node of @lezer/cpp's tree, without its punctuation. */
export class Syntax {
  readonly kind: string;
  readonly children: Syntax[];
  /** Among the tokens that were parsed together. */
  readonly start: number;
  readonly end: number;
  readonly place: Place;
  readonly #all: Token[];
  #text: string | undefined;

  constructor(kind: string, all: Token[], start: number, end: number, place: Place, children: Syntax[] = []) {
    this.kind = kind;
    this.children = children;
    this.start = start;
    this.end = end;
    this.place = place;
    this.#all = all;
  }

  tokens(): Token[] {
    return this.#all.slice(this.start, this.end);
  }

  get text(): string {
    return (this.#text ??= this.tokens()
      .map(({ text }) => text)
      .join(' '));
  }

  /** Its name without any namespace or template arguments. */
  get name(): string {
    if (this.kind.startsWith('Template')) return this.children[0]?.name ?? '';
    return this.kind.startsWith('Scoped') ? (this.children.at(-1)?.name ?? '') : this.text;
  }

  child(...kinds: string[]): Syntax | undefined {
    return this.children.find(({ kind }) => kinds.includes(kind));
  }

  *descendants(): Generator<Syntax> {
    const waiting: Syntax[] = [this];
    for (let node = waiting.pop(); node; node = waiting.pop()) {
      yield node;
      for (const child of node.children.toReversed()) waiting.push(child);
    }
  }
}

const tooDeep = (place: Place): ScenarioError =>
  errorAt(place, 'The code is nested too deeply to import. Simplify it.');

function treeOf(source: string, whole: Place): ReturnType<typeof parser.parse> {
  try {
    return parser.parse(source);
  } catch (error) {
    // The parser builds its tree by recursion.
    throw error instanceof RangeError ? tooDeep(whole) : error;
  }
}

export function parse(tokens: Token[], whole: Place): Syntax {
  const source = tokens.map(({ text }) => text).join(' ');
  const starts: number[] = [];
  tokens.reduce((at, { text }) => (starts.push(at), at + text.length + 1), 0);
  const indexAt = (offset: number): number => {
    let [low, high] = [0, starts.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((starts[middle] ?? 0) < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  };

  const make = (kind: string, start: number, end: number, children?: Syntax[]): Syntax =>
    new Syntax(kind, tokens, start, end, (tokens[start] ?? tokens.at(-1))?.place ?? whole, children);
  const mendInner = (node: Syntax): Syntax => {
    for (const [at, child] of node.children.entries())
      node.children[at] = isOperation(child)
        ? reassociated(child, (index) => tokens[index]?.text ?? '', make, mendInner)
        : mendInner(child);
    return node;
  };
  const root = make('Root', 0, tokens.length);
  const open = [root];
  treeOf(source, whole).iterate({
    enter({ name, from, to }) {
      if (PUNCTUATION.has(name)) return false;
      const node = make(name, indexAt(from), indexAt(to));
      if (open.length > MAX_DEPTH) throw tooDeep(node.place);
      open.at(-1)?.children.push(node);
      open.push(node);
      return true;
    },
    leave: () => void open.pop(),
  });
  return mendInner(root).children[0] ?? root;
}

/** C++ can't tell `BLEUUID a(B)` from a function's declaration without knowing B. This reads the brackets as arguments. */
export function asArguments(parameters: Syntax, bare = false): Syntax[] {
  const { place } = parameters;
  const word = (text: string): Token => ({ text, place, spaced: true });
  const bracketed = bare
    ? [word('('), ...parameters.tokens().filter(({ text }) => text !== ';'), word(')')]
    : parameters.tokens();
  const call = parse([...['int', 'x', '=', 'f'].map(word), ...bracketed, word(';')], place);
  return [...call.descendants()].find(({ kind }) => kind === 'ArgumentList')?.children ?? [];
}
