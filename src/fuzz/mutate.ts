import fc, { type Arbitrary } from 'fast-check';
import { toHex } from '../bluetooth/bytes.js';
import { z } from 'zod';

/** Where, how much to remove, and what to put there. */
export type Edit = [at: number, removed: number, inserted: string];

export const hexShape = z.string().regex(/^([0-9a-f]{2})*$/);

export const editsShape = z.array(z.tuple([z.int().min(0), z.int().min(0), hexShape]));

/** The small and the largest come often, since lengths, handles and flags are made of them. */
const byte = fc.oneof(fc.nat(24), fc.constantFrom(0, 0, 1, 0x28, 0x29, 0x40, 0x80, 0xff), fc.nat(255));

export const hexOf = (minLength: number, maxLength: number): Arbitrary<string> =>
  fc.array(byte, { minLength, maxLength, size: 'max' }).map((bytes) => toHex(Uint8Array.from(bytes)));

// Without a bias, or nearly every edit would strike the first few bytes.
const place = fc.noBias(fc.nat(99_999));

/** `unit` is 2 for bytes in hex. */
export const applyEdits = (text: string, edits: readonly Edit[], unit = 1): string =>
  edits.reduce((current, [at, removed, inserted]) => {
    const start = (at % (current.length / unit + 1)) * unit;
    return current.slice(0, start) + inserted + current.slice(start + removed * unit);
  }, text);

export const editedBytes = (bytes: Uint8Array, edits: readonly Edit[]): Buffer =>
  Buffer.from(applyEdits(toHex(bytes), edits, 2), 'hex');

export const byteEdits: Arbitrary<Edit[]> = fc.array(
  fc.oneof(
    { arbitrary: fc.tuple(place, fc.constant(1), hexOf(1, 1)), weight: 3 },
    fc.tuple(place, fc.constantFrom(0, 1, 2, 600), hexOf(0, 3)),
  ),
  { maxLength: 3 },
);

export const mutatedHex = (base: Arbitrary<string>): Arbitrary<string> =>
  fc.tuple(base, byteEdits).map(([hex, edits]) => applyEdits(hex, edits, 2));

/** `words` are those that mean something to the parser. Some come many times over, to nest. */
export function mutatedText(base: Arbitrary<string>, words: readonly string[]): Arbitrary<string> {
  const word = fc.constantFrom('', ...words);
  const inserted = fc.oneof(
    { arbitrary: word, weight: 12 },
    { arbitrary: fc.string({ unit: 'binary', maxLength: 2 }), weight: 3 },
    fc.tuple(word, fc.constantFrom(2, 40, 900, 5000)).map(([text, times]) => text.repeat(times)),
  );
  return fc
    .tuple(base, fc.array(fc.tuple(place, fc.nat(6), inserted), { maxLength: 3 }))
    .map(([text, edits]) => applyEdits(text, edits));
}
