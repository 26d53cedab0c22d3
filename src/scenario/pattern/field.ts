import { fromUtf8 } from '../../bluetooth/bytes.js';
import { invalidValue } from '../../bluetooth/errors.js';
import { decodeAs, encodeAs } from '../../controls/codec.js';
import { tidyFloat } from '../../controls/numbers.js';
import { Random } from '../../sim/random.js';
import type { Scope } from '../expression/functions.js';
import { concatenated, toBytes, toNumeric, type Operand } from '../expression/operands.js';
import { parseExpression, type Expression } from '../expression/parse.js';
import { atOffset, PatternError, type FieldToken, type FieldType } from './syntax.js';

/** For what reads no device. */
export const EMPTY_SCOPE: Scope = {
  get: () => NaN,
  now: () => 0,
  uptime: () => 0,
  random: new Random(0),
  warn(message) {
    throw invalidValue(message);
  },
};

export function expressionOf({ type, content, offset }: FieldToken): Expression {
  if (content.trim() === '')
    throw new PatternError('This field is empty. Give it a name or an expression.', offset);
  return atOffset(offset, () =>
    parseExpression(typeof type === 'string' ? `${type}(${content})` : content, { inField: true }),
  );
}

/** A list gives one field for each entry. */
export function encodeField(type: FieldType, value: Operand): Uint8Array {
  if (typeof type === 'string') return toBytes(value);
  if (Array.isArray(value)) return concatenated(value.map((entry) => encodeField(type, entry)));
  return encodeAs(type, toNumeric(value));
}

export function decodeField(type: FieldType, bytes: Uint8Array): Operand {
  if (typeof type === 'string') return type === 'text' ? fromUtf8(bytes) : bytes;
  const value = decodeAs(type, bytes);
  return type.kind === 'float' ? tidyFloat(Number(value), type) : value;
}

/** Undefined if it depends on more than its own text. */
export const constantBytes = (
  { type, offset }: FieldToken,
  expression: Expression,
): Uint8Array | undefined =>
  expression.constant
    ? atOffset(offset, () => encodeField(type, expression.evaluate(EMPTY_SCOPE)))
    : undefined;
