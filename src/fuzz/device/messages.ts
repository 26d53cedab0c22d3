// Messages for a device's protocols: those that its rules describe, and ones that are nearly those.

import fc, { type Arbitrary } from 'fast-check';
import { MAX_VALUE_BYTES, toHex, toUtf8 } from '../../bluetooth/bytes.js';
import { unlessRefused } from '../../bluetooth/errors.js';
import { integerRange } from '../../controls/numbers.js';
import type { Operand } from '../../scenario/expression/operands.js';
import { decodeField, EMPTY_SCOPE, encodeField } from '../../scenario/pattern/field.js';
import type { MatchPart, MatchPattern } from '../../scenario/pattern/match-pattern.js';
import type { ProtocolSpec } from '../../scenario/schema/protocol.js';
import { mutatedHex } from '../mutate.js';

function bytesFor(part: MatchPart, constants: unknown[]): Arbitrary<Uint8Array> {
  const any = fc.uint8Array({ minLength: part.width ?? 0, maxLength: part.width ?? 40 });
  if (part.kind === 'literal') return fc.constant(part.bytes);
  if (part.kind !== 'named') return any;
  const { type } = part;
  const edges = typeof type === 'string' ? [] : [0, 1, 2, ...integerRange(type)];
  const notable = [...edges, ...constants]
    .flatMap((value) => unlessRefused(() => encodeField(type, value as Operand)) ?? [])
    .filter(({ length }) => length === (part.width ?? length));
  return notable.length > 0 ? fc.oneof(fc.constantFrom(...notable), any) : any;
}

/** Lengths and checksums are made right, as far as they depend on the message alone. */
function assemble({ parts }: MatchPattern, drawn: Uint8Array[]): Uint8Array {
  const fields = new Map<string, Operand>();
  const built: Uint8Array[] = [];
  const scope = {
    ...EMPTY_SCOPE,
    get: (name: string) => fields.get(name) ?? 0,
    sofar: () => Buffer.concat(built),
  };
  for (const [index, part] of parts.entries()) {
    let bytes = drawn[index] ?? new Uint8Array();
    if (part.kind === 'computed')
      bytes = unlessRefused(() => encodeField(part.type, part.expression.evaluate(scope))) ?? bytes;
    if (part.kind === 'named') {
      const length = Number(unlessRefused(() => part.length?.evaluate(scope)));
      if (length >= 0 && length <= MAX_VALUE_BYTES) bytes = Buffer.concat([bytes], Math.floor(length));
      fields.set(part.name, decodeField(part.type, bytes));
    }
    built.push(bytes);
  }
  return Buffer.concat(built);
}

const matching = (pattern: MatchPattern, constants: unknown[] = []): Arbitrary<Uint8Array> =>
  fc
    .tuple(...pattern.parts.map((part) => bytesFor(part, constants)))
    .map((drawn) => assemble(pattern, drawn));

/** In hex. Undefined if no rule takes a message. */
export function messagesFor(
  { rules = [] }: ProtocolSpec,
  constants: unknown[],
): Arbitrary<string> | undefined {
  const starred = fc.oneof(
    fc.constantFrom('', ...constants.map(String)),
    fc.integer().map(String),
    fc.string(),
  );
  const described = rules.flatMap(({ hex, line }) =>
    hex
      ? [matching(hex, constants)]
      : line === undefined
        ? []
        : [starred.map((text) => toUtf8(`${line.replace('*', () => text)}\r\n`))],
  );
  if (described.length === 0) return undefined;
  const right = fc.oneof(...described).map(toHex);
  return fc
    .oneof({ arbitrary: right, weight: 3 }, mutatedHex(right))
    .map((hex) => hex.slice(0, 2 * MAX_VALUE_BYTES));
}
