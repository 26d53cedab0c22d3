import type { LayoutPart } from './read-fields.js';
import { toHex } from '../../bluetooth/bytes.js';
import { extendScope, type Scope } from '../expression/functions.js';
import { toInteger, type Operand } from '../expression/operands.js';
import { parseExpression, type Expression } from '../expression/parse.js';
import { constantBytes, decodeField, encodeField, expressionOf } from './field.js';
import { atOffset, PatternError, tokensOf, type FieldToken, type FieldType, type Token } from './syntax.js';

/** `width` is undefined where only the bytes can tell. */
export type MatchPart = { offset: number; width: number | undefined } & (
  | { kind: 'literal'; bytes: Uint8Array }
  | { kind: 'any' }
  | { kind: 'named'; type: FieldType; name: string; length?: Expression }
  | { kind: 'computed'; type: FieldType; expression: Expression }
);

export type NamedPart = MatchPart & { kind: 'named' };

export type Fields = Map<string, Operand>;

/** Without `fields`, `end` is where the first difference is, or the length of bytes that end too soon. */
export interface Match {
  fields: Fields | undefined;
  end: number;
}

const NAME_AND_LENGTH = /^\s*(?!(?:true|false)\b)([\p{L}_$][\p{L}\d_$]*)\s*(?:,([^]*))?$/u;

const literal = (bytes: Uint8Array, offset: number): MatchPart => ({
  kind: 'literal',
  bytes,
  offset,
  width: bytes.length,
});

function fieldPart(token: FieldToken): MatchPart {
  const { type, content, offset } = token;
  const width = typeof type === 'string' ? undefined : type.width;
  const [, name, length] = NAME_AND_LENGTH.exec(content) ?? [];
  if (name !== undefined && length === undefined) return { kind: 'named', type, name, offset, width };
  if (name !== undefined && length !== undefined && width === undefined) {
    if (/^\s*\d{1,5}\s*$/.test(length)) return { kind: 'named', type, name, offset, width: Number(length) };
    return {
      kind: 'named',
      type,
      name,
      offset,
      width,
      length: atOffset(offset + content.indexOf(',') + 1, () => parseExpression(length)),
    };
  }
  const expression = expressionOf(token);
  const bytes = constantBytes(token, expression);
  return bytes ? literal(bytes, offset) : { kind: 'computed', type, expression, offset, width };
}

function partOf(token: Token): MatchPart {
  if (token.kind === 'field') return fieldPart(token);
  if (token.kind === 'literal') return literal(token.bytes, token.offset);
  return { kind: 'any', offset: token.offset, width: token.kind === 'any' ? 1 : undefined };
}

/** It takes whatever the other parts leave. */
export const isOpen = (part: MatchPart): boolean =>
  part.width === undefined && (part.kind === 'any' || (part.kind === 'named' && !part.length));

export const expressionIn = (part: MatchPart): Expression | undefined =>
  part.kind === 'computed' ? part.expression : part.kind === 'named' ? part.length : undefined;

/** Bytes to recognise. A field that holds a name binds it; one that holds an expression must equal that. */
export class MatchPattern {
  readonly source: string;
  readonly parts: readonly MatchPart[];
  /** The bytes that every match starts with. */
  readonly prefix: Uint8Array;
  /** Set if it matches only these bytes. */
  readonly exact: Uint8Array | undefined;
  readonly #afterOpen: number;
  #layout: LayoutPart[] | undefined;

  constructor(source: string | Uint8Array) {
    this.source = typeof source === 'string' ? source.trim() : toHex(source);
    this.parts = typeof source === 'string' ? tokensOf(source).map(partOf) : [literal(source, 0)];
    const open = this.parts.findIndex(isOpen);
    const tail = open < 0 ? [] : this.parts.slice(open + 1);
    const withoutLength = tail.find(({ width }) => width === undefined);
    if (withoutLength)
      throw new PatternError(
        'An earlier part takes all that is left, so this one needs a fixed length. Give one of them a length, as in bytes(id, 4).',
        withoutLength.offset,
      );
    this.#afterOpen = tail.reduce((sum, { width = 0 }) => sum + width, 0);
    const names = new Set(['value']);
    for (const { name, offset } of this.named) {
      if (names.has(name)) throw new PatternError(`The name "${name}" is taken. Choose another.`, offset);
      names.add(name);
    }
    const firstOther = this.parts.findIndex(({ kind }) => kind !== 'literal');
    const start = firstOther < 0 ? this.parts : this.parts.slice(0, firstOther);
    this.prefix = Uint8Array.from(
      Buffer.concat(start.flatMap((part) => (part.kind === 'literal' ? [part.bytes] : []))),
    );
    this.exact = firstOther < 0 ? this.prefix : undefined;
  }

  get named(): NamedPart[] {
    return this.parts.filter((part) => part.kind === 'named');
  }

  /** The named fields that no later field reads. One with a length of its own still checks that, so it is not among them. */
  get unreadFields(): NamedPart[] {
    const read = new Set(this.parts.flatMap((part) => expressionIn(part)?.names ?? []));
    return this.named.filter(
      (part) => !read.has(part.name) && (typeof part.type !== 'string' || isOpen(part)),
    );
  }

  get layout(): LayoutPart[] {
    return (this.#layout ??= this.parts.map((part) => (part.kind === 'literal' ? part.bytes : part)));
  }

  /** The names that its expressions read, other than those of earlier fields. */
  get reads(): { name: string; offset: number }[] {
    return this.parts.flatMap((part) =>
      (expressionIn(part)?.names ?? [])
        .filter((name) => !this.named.some((field) => field.name === name && field.offset < part.offset))
        .map((name) => ({ name, offset: part.offset })),
    );
  }

  match(bytes: Uint8Array, scope: Scope): Match {
    const match = this.matchStart(bytes, scope);
    return match.end === bytes.length ? match : { fields: undefined, end: match.end };
  }

  /** More bytes may follow. */
  matchStart(bytes: Uint8Array, scope: Scope): Match {
    const fields: Fields = new Map();
    let at = 0;
    const valueOf = (expression: Expression): Operand =>
      expression.evaluate(
        extendScope(
          scope,
          (name) => fields.get(name) ?? scope.get(name),
          () => bytes.subarray(0, at),
        ),
      );
    for (const part of this.parts) {
      if (part.kind === 'literal' || part.kind === 'computed') {
        for (const byte of part.kind === 'literal'
          ? part.bytes
          : encodeField(part.type, valueOf(part.expression))) {
          if (bytes[at] !== byte) return { fields: undefined, end: at };
          at++;
        }
        continue;
      }
      const length = part.kind === 'named' ? part.length : undefined;
      const width =
        part.width ??
        (length ? Number(toInteger(valueOf(length))) : Math.max(0, bytes.length - at - this.#afterOpen));
      if (width < 0) return { fields: undefined, end: Math.max(0, at - 1) };
      if (at + width > bytes.length) return { fields: undefined, end: bytes.length };
      if (part.kind === 'named')
        fields.set(part.name, decodeField(part.type, bytes.subarray(at, at + width)));
      at += width;
    }
    return { fields, end: at };
  }
}
