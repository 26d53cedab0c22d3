// JSON as Gson 2.11 reads it in lenient mode, which is how the Android app reads descriptors.

export type JsonNode = { offset: number } & (
  | { kind: 'object'; members: { key: string; offset: number; value: JsonNode }[] }
  | { kind: 'array'; items: JsonNode[] }
  | { kind: 'string' | 'number' | 'boolean' | 'null'; text: string }
);

export class JsonError extends Error {
  readonly offset: number;

  constructor(message: string, offset: number) {
    super(message);
    this.offset = offset;
  }
}

/** Deeper than 512 bytes can nest, and shallow enough for the call stack. */
const MAX_DEPTH = 512;
const BLANKS = /(?:[ \t\r\n]+|(?:\/\/|#)[^\r\n]*|\/\*[^]*?\*\/)?/y;
const BARE_WORD = /[^/\\;#={}[\]:, \t\f\r\n]+/y;
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
const NON_EXECUTE_PREFIX = ")]}'\n";
const ESCAPES = new Map(Object.entries({ t: '\t', b: '\b', n: '\n', r: '\r', f: '\f' }));

class Reader {
  readonly #text: string;
  #at: number;

  constructor(text: string) {
    this.#text = text;
    this.#at = text.startsWith('\ufeff') ? 1 : 0;
  }

  document(): JsonNode {
    this.#peek();
    if (this.#text.startsWith(NON_EXECUTE_PREFIX, this.#at)) this.#at += NON_EXECUTE_PREFIX.length;
    const node = this.#value(0);
    if (this.#peek() !== undefined) throw this.#expected('the end of the text');
    return node;
  }

  #match(pattern: RegExp): string {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.#text)?.[0] ?? '';
    this.#at += found.length;
    return found;
  }

  /** The next character that is neither blank nor comment. */
  #peek(): string | undefined {
    const next = this.#text[this.#at];
    if (next === undefined || (next > ' ' && next !== '/' && next !== '#')) return next;
    while (this.#match(BLANKS));
    if (this.#text.startsWith('/*', this.#at)) throw new JsonError('The comment is never closed', this.#at);
    return this.#text[this.#at];
  }

  #take(characters: string): boolean {
    const next = this.#peek();
    const found = next !== undefined && characters.includes(next);
    if (found) this.#at++;
    return found;
  }

  #expected(what: string): JsonError {
    const code = this.#text.codePointAt(this.#at);
    const found =
      code === undefined
        ? 'the end of the text'
        : code === 0
          ? 'a NUL byte'
          : JSON.stringify(String.fromCodePoint(code));
    return new JsonError(`Expected ${what} but found ${found}`, this.#at);
  }

  #value(depth: number): JsonNode {
    const next = this.#peek();
    const offset = this.#at;
    if (depth > MAX_DEPTH) throw new JsonError(`Nested more than ${MAX_DEPTH} deep`, offset);
    if (this.#take('{')) return this.#object(offset, depth + 1);
    if (this.#take('[')) return this.#array(offset, depth + 1);
    const text = this.#word('a value');
    if (next === '"' || next === "'") return { kind: 'string', text, offset };
    if (/^(true|false)$/i.test(text)) return { kind: 'boolean', text: text.toLowerCase(), offset };
    return { kind: /^null$/i.test(text) ? 'null' : NUMBER.test(text) ? 'number' : 'string', text, offset };
  }

  #object(offset: number, depth: number): JsonNode {
    const node: JsonNode = { kind: 'object', members: [], offset };
    if (this.#take('}')) return node;
    do {
      const next = this.#peek();
      const keyOffset = this.#at;
      const key = this.#word(next === '}' ? 'a key after the trailing comma' : 'a key');
      if (this.#take('=')) this.#at += Number(this.#text[this.#at] === '>');
      else if (!this.#take(':')) throw this.#expected('":"');
      node.members.push({ key, offset: keyOffset, value: this.#value(depth) });
    } while (this.#take(',;'));
    if (!this.#take('}')) throw this.#expected('"," or "}"');
    return node;
  }

  #array(offset: number, depth: number): JsonNode {
    const node: JsonNode = { kind: 'array', items: [], offset };
    if (this.#take(']')) return node;
    do {
      const omitted = ',;]'.includes(this.#peek() ?? '-');
      node.items.push(omitted ? { kind: 'null', text: '', offset: this.#at } : this.#value(depth));
    } while (this.#take(',;'));
    if (!this.#take(']')) throw this.#expected('"," or "]"');
    return node;
  }

  /** A string in either kind of quotes, or in none. */
  #word(expected: string): string {
    const quote = this.#peek();
    if (quote !== '"' && quote !== "'") {
      const word = this.#match(BARE_WORD);
      if (!word) throw this.#expected(expected);
      return word;
    }
    const start = this.#at++;
    const whole = this.#text.slice(this.#at, Math.max(this.#at, this.#text.indexOf(quote, this.#at)));
    let word = whole.includes('\\') ? '' : whole;
    this.#at += word.length;
    for (;;) {
      const char = this.#text[this.#at++];
      if (char === undefined) throw new JsonError('The string is never closed', start);
      if (char === quote) return word;
      word += char === '\\' ? this.#escape() : char;
    }
  }

  #escape(): string {
    const start = this.#at - 1;
    const unicode = this.#match(/u[0-9a-fA-F]{4}/y);
    if (unicode) return String.fromCharCode(parseInt(unicode.slice(1), 16));
    const char = this.#match(/[tbnrf\n'"\\/]/y);
    if (!char) throw new JsonError('Unknown escape (a backslash itself is written \\\\)', start);
    return ESCAPES.get(char) ?? char;
  }
}

/** Throws a JsonError. */
export const parseLenientJson = (text: string): JsonNode => new Reader(text).document();
