import { matchesMask, parseDescriptor } from 'bluerig/controls';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { toJsonData } from '../../src/controls/value.js';
import { vectors } from '../support/files.js';

describe('the descriptor parser', () => {
  test.each(vectors('descriptors.jsonl'))('reads $text as Gson does', ({ text, config, rejected }) => {
    const parsed = parseDescriptor(text);
    expect(parsed.ok ? toJsonData(parsed.config) : 'rejected').toEqual(rejected ? 'rejected' : config);
  });

  test('gives the position of an error', () => {
    expect(parseDescriptor('{"type":"text",\n "label":"open}')).toMatchObject({
      ok: false,
      error: expect.stringContaining('line 2, column 10'),
    });
  });

  test('keeps 64-bit limits exact', () => {
    expect(parseDescriptor('{minInt:-9223372036854775807,maxInt:18446744073709551615}')).toEqual({
      ok: true,
      config: { minInt: -9223372036854775807n, maxInt: 18446744073709551615n },
    });
  });

  test('never throws', () => {
    const token = fc.constantFrom(
      ...'{}[]:,;="\'\\/*#\n -.e1',
      'type',
      'minInt',
      'options',
      'null',
      '=>',
      '\\u',
      '1e999999999',
    );
    const texts = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.string({ unit: token, maxLength: 60, size: 'max' }),
    );
    fc.assert(
      fc.property(texts, (text) => void expect(parseDescriptor(text).ok).toBeTypeOf('boolean')),
      { numRuns: 3000 },
    );
    expect(parseDescriptor(`{x:${'['.repeat(100_000)}`).ok).toBe(false);
  });

  test('agrees with JSON.parse on strict descriptors', () => {
    const text = fc.string({ unit: 'binary' });
    const double = fc.double({ noNaN: true, noDefaultInfinity: true });
    const known = fc.record(
      {
        type: text,
        label: text,
        order: fc.integer(),
        maxBytes: fc.integer(),
        disabled: fc.boolean(),
        alphaSlider: fc.boolean(),
        minInt: fc.maxSafeInteger(),
        maxInt: fc.maxSafeInteger(),
        stepInt: fc.maxSafeNat(),
        minFloat: double,
        maxFloat: double,
        stepFloat: double,
        options: fc.array(text),
      },
      { requiredKeys: [] },
    );
    fc.assert(
      fc.property(known, fc.jsonValue({ maxDepth: 3 }), fc.nat(2), (config, other, indent) => {
        const json = JSON.stringify({ other, ...config }, null, indent);
        const { other: _, ...expected } = JSON.parse(json, (key, value) =>
          /^(min|max|step)Int$/.test(key) ? BigInt(value) : value,
        );
        expect(parseDescriptor(json)).toEqual({ ok: true, config: expected });
      }),
      { numRuns: 500 },
    );
  });
});

describe('masks', () => {
  test('agree with a naive model', () => {
    const digit = fc.constantFrom(...'0123456789abcdefABCDEF');
    const choice = fc.oneof(
      { weight: 10, arbitrary: fc.constantFrom('same', '#') },
      { weight: 1, arbitrary: digit },
    );
    const seen = new Set();
    fc.assert(
      fc.property(
        fc.array(digit, { minLength: 32, maxLength: 32 }),
        fc.array(choice, { minLength: 1, maxLength: 32 }),
        (digits, choices) => {
          const mask = choices.map((each, at) => (each === 'same' ? digits[at] : each)).join('');
          const expected = new RegExp(`^${mask.replaceAll('#', '.')}`, 'i').test(digits.join(''));
          seen.add(expected);
          expect(matchesMask(digits.join(''), mask.replace(/^.{8}(?=.)/, '$&-'))).toBe(expected);
        },
      ),
      { numRuns: 500 },
    );
    expect(seen.size).toBe(2);
  });

  test('see a 16-bit UUID in its full form', () => {
    expect(matchesMask('face', '####face')).toBe(true);
    expect(matchesMask('face', 'face')).toBe(false);
  });

  test.each(['', '####fa?e', '#'.repeat(33), '#### face'])('refuse %j', (mask) => {
    expect(() => matchesMask('2901', mask)).toThrow('is not a mask');
  });
});
