import { values } from 'bluerig/arbitraries';
import { decode, encode } from 'bluerig/controls';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TYPES, typeNamed } from '../../src/controls/types.js';
import { toJsonData } from '../../src/controls/value.js';
import { vectors } from '../support/files.js';
import { bytes, hex } from '../support/rigs.js';

describe('the value vectors', () => {
  const all = vectors('values.jsonl');
  const ofKind = (...kinds) => all.filter(({ kind }) => kinds.includes(kind));
  const fromJson = ({ type, value }) => {
    const { kind, width } = typeNamed(type);
    if (typeof value !== 'string') return value;
    if (kind === 'integer' && width === 8 && /^-?\d+$/.test(value)) return BigInt(value);
    return kind === 'float' && /^(NaN|-?Infinity)$/.test(value) ? Number(value) : value;
  };

  test('cover all four kinds', () => {
    expect(new Set(all.map(({ kind }) => kind))).toEqual(new Set(['both', 'decode', 'encode', 'refuse']));
  });

  test('decode', () => {
    for (const vector of ofKind('decode', 'both')) {
      expect({ ...vector, value: decode(vector.type, bytes(vector.hex)) }).toEqual({
        ...vector,
        value: fromJson(vector),
      });
    }
  });

  test('encode', () => {
    for (const vector of ofKind('encode', 'both')) {
      expect({ ...vector, hex: hex(encode(vector.type, fromJson(vector))) }).toEqual(vector);
    }
  });

  test('are refused with a code', () => {
    for (const vector of ofKind('refuse')) {
      const code = expect.stringMatching(/^(out-of-range|too-long|invalid-value)$/);
      expect(() => encode(vector.type, fromJson(vector))).toThrow(expect.objectContaining({ code }));
    }
  });
});

test('there are 56 types', () => {
  expect(new Set(TYPES.map(({ name }) => name)).size).toBe(56);
});

describe.each(TYPES)('$name', (type) => {
  test('round-trips', () => {
    fc.assert(
      fc.property(
        values(type.name),
        (value) => void expect(decode(type.name, encode(type.name, value))).toEqual(value),
      ),
    );
  });

  test('decodes any bytes', () => {
    const anyBytes = fc.oneof(
      fc.uint8Array({ maxLength: 10 }),
      fc.uint8Array({ maxLength: 600, size: 'max' }),
    );
    fc.assert(fc.property(anyBytes, (data) => void expect(decode(type.name, data)).toBeDefined()));
  });
});

test.each(TYPES.filter(({ bigEndian }) => bigEndian))('$name is the reverse of its twin', (type) => {
  fc.assert(
    fc.property(values(type.name), (value) => {
      expect(encode(type.name, value)).toEqual(encode(type.name.slice(0, -2), value).reverse());
    }),
  );
});

test('JSON output keeps what JSON numbers cannot', () => {
  expect(toJsonData([2n ** 64n - 1n, NaN, -Infinity, Buffer.of(1, 255)])).toEqual([
    '18446744073709551615',
    'NaN',
    '-Infinity',
    '01ff',
  ]);
});

test('an unknown type suggests the near one', () => {
  expect(() => decode('int16', bytes(''))).toThrow('Did you mean');
});
