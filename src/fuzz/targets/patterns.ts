import assert from 'node:assert/strict';
import fc from 'fast-check';
import * as z from 'zod';
import { unlessRefused } from '../../bluetooth/errors.js';
import { EMPTY_SCOPE } from '../../scenario/pattern/field.js';
import { MatchPattern } from '../../scenario/pattern/match-pattern.js';
import { SendPattern } from '../../scenario/pattern/send-pattern.js';
import { PatternError } from '../../scenario/pattern/syntax.js';
import { hexOf, mutatedText } from '../mutate.js';
import { target } from '../target.js';

const piece = fc.oneof(
  hexOf(1, 3),
  fc.constantFrom(
    '??',
    '...',
    'bytes(body)',
    'text(word, 2)',
    'bytes(part, n)',
    'uint8(xor(sofar()))',
    "uint16(crc('CRC-16/MODBUS', sofar()))",
    "text('(')",
  ),
  fc
    .tuple(
      fc.constantFrom('uint8', 'sint16be', 'uint24', 'sint64', 'half'),
      fc.constantFrom('n', 'm', '1', '-1', 'n + 1', '[1, 2]'),
    )
    .map(([type, content]) => `${type}(${content})`),
);
const written = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(' '));

/** A refusal must point into the text. */
function parsed<T>(text: string, parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    assert(error.offset >= 0 && error.offset <= text.length, 'The mistake is outside the pattern.');
    return undefined;
  }
}

export const pattern = target({
  name: 'pattern',
  batch: 300,
  shape: z.object({ text: z.string(), hex: z.string() }),
  inputs: () =>
    fc.record({
      text: fc.oneof(written, mutatedText(written, ['(', ')', '?', '.', ',', "'", '0x', 'be', 'bytes('])),
      hex: hexOf(0, 12),
    }),
  check({ text, hex }) {
    const scope = { ...EMPTY_SCOPE, get: () => 1 };
    const [matcher, sender] = [
      parsed(text, () => new MatchPattern(text)),
      parsed(text, () => new SendPattern(text)),
    ];
    const bytes = Buffer.from(hex, 'hex');
    const match = unlessRefused(() => matcher?.match(bytes, scope));
    assert(
      !match || (match.end <= bytes.length && (!match.fields || match.end === bytes.length)),
      'The match ends elsewhere than the bytes.',
    );
    const sent = matcher?.named.length === 0 ? unlessRefused(() => sender?.buildAlone()) : undefined;
    if (sent) assert(matcher?.match(sent, scope).fields, "It doesn't match what it sends.");
  },
});
