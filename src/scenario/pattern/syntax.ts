// One notation for bytes, to match and to send: hex digits, ??, ... and fields written type(content).

import { parseHex } from '../../bluetooth/bytes.js';
import { BluerigError } from '../../bluetooth/errors.js';
import type { TypeInfo } from '../../controls/types.js';
import { nearest } from '../../text/suggest.js';
import { findNumberType } from '../expression/number-types.js';

export type FieldType = TypeInfo | 'bytes' | 'text';

export interface FieldToken {
  kind: 'field';
  type: FieldType;
  content: string;
  /** Of the content. */
  offset: number;
}

export type Token =
  | FieldToken
  | { kind: 'literal'; bytes: Uint8Array; offset: number }
  | { kind: 'any' | 'rest'; offset: number };

/** A mistake at a place inside a pattern's text. */
export class PatternError extends BluerigError {
  readonly offset: number;

  constructor(message: string, offset: number) {
    super('invalid-value', message);
    this.offset = offset;
  }
}

export function atOffset<T>(offset: number, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof BluerigError ? new PatternError(error.message, offset) : error;
  }
}

const COMMON_TYPES = [
  'bytes',
  'text',
  'float',
  'half',
  'double',
  ...['8', '16', '24', '32', '64'].flatMap((bits) => [
    `uint${bits}`,
    `sint${bits}`,
    `uint${bits}be`,
    `sint${bits}be`,
  ]),
];
const PIECE = /[\s:,-]+|\?\?|\.\.\.|(\w+)(\()?|[^]/uy;
const IN_FIELD = /'(?:\\[^]|[^'\\])*'|"(?:\\[^]|[^"\\])*"|[()]/g;

function typeAt(name: string, offset: number): FieldType {
  const type = name === 'bytes' || name === 'text' ? name : findNumberType(name);
  if (type) return type;
  const near =
    COMMON_TYPES.find((each) => each === `s${name}` || `${each}le` === name) ?? nearest(name, COMMON_TYPES);
  throw new PatternError(
    `"${name}" is no type of a field. ${near ? `Did you mean "${near}"?` : 'Use one such as uint8, sint16be, float, bytes or text.'}`,
    offset,
  );
}

function closingBracket(text: string, start: number): number {
  let depth = 1;
  IN_FIELD.lastIndex = start;
  for (let found = IN_FIELD.exec(text); found; found = IN_FIELD.exec(text)) {
    depth += Number(found[0] === '(') - Number(found[0] === ')');
    if (depth === 0) return found.index;
  }
  throw new PatternError(
    'This bracket is never closed. Add its ")"; inside { }, put quotes around a pattern that has a comma.',
    start - 1,
  );
}

export function tokensOf(text: string): Token[] {
  const tokens: Token[] = [];
  for (let offset = 0; offset < text.length;) {
    PIECE.lastIndex = offset;
    const [piece = '', word, opens] = PIECE.exec(text) ?? [];
    let end = offset + piece.length;
    if (piece === '??' || piece === '...') tokens.push({ kind: piece === '??' ? 'any' : 'rest', offset });
    else if (word && opens) {
      const type = typeAt(word, offset);
      const closesAt = closingBracket(text, end);
      tokens.push({ kind: 'field', type, content: text.slice(end, closesAt), offset: end });
      end = closesAt + 1;
    } else tokens.push({ kind: 'literal', bytes: atOffset(offset, () => parseHex(piece)), offset });
    offset = end;
  }
  return tokens.filter((token) => token.kind !== 'literal' || token.bytes.length > 0);
}
