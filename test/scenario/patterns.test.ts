import { join } from 'node:path';
import { createRig } from 'bluerig';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EMPTY_SCOPE } from '../../src/scenario/pattern/field.js';
import { MatchPattern } from '../../src/scenario/pattern/match-pattern.js';
import { SendPattern } from '../../src/scenario/pattern/send-pattern.js';
import { folderWith } from '../support/files.js';
import { bytes, hex } from '../support/rigs.js';

const plainly = (fields) =>
  fields &&
  Object.fromEntries(
    [...fields].map(([name, value]) => [name, value instanceof Uint8Array ? hex(value) : value]),
  );

test.each([
  ['0x0a, 0B:0c-0d', '0a0b0c0d'],
  ['uint8(true) uint16(258) uint16be(258) sint24(-2) uint24be(1)', '01 0201 0102 feffff 000001'],
  ['float(1) halfbe(1) uint64(2 ** 64 - 1)', '0000803f 3c00 ffffffffffffffff'],
  ["text('é)') text(1 + 1) bytes(1, 'A') uint16be([1, 2])", 'c3a929 32 0141 00010002'],
  // A well-known Modbus request.
  ["01 03 0000 000a uint16(crc('CRC-16/MODBUS', sofar()))", '01 03 0000 000a c5cd'],
])('%s is sent as %s', (text, digits) => {
  expect(new SendPattern(text).buildAlone()).toEqual(bytes(digits));
});

test.each([
  ['01??03', '010203', {}],
  ['01 ...', '01', {}],
  ['aa bytes(body) uint16be(end)', 'aa 0102 0003', { body: '0102', end: 3 }],
  ['uint8(n) text(name, n) bytes(id, 2) ...', '02 4869 0a0b ff', { n: 2, name: 'Hi', id: '0a0b' }],
  ["text('AT') float(x)", '4154 6666aa41', { x: 21.3 }],
  ['bytes(body) uint8(xor(sofar()))', '0f f0 ff', { body: '0ff0' }],
  ['bytes(body) uint8(xor(sofar()))', '0f f0 fe', 2],
  ['01 02', '01 03', 1],
  ['01 ??', '01', 1],
  ['01', '01 02', 1],
  ['01 ... 02 03', '01 02', 2],
  ['uint8(n) bytes(body, n - 1)', '00', 0],
])('%s on %s gives %j', (text, digits, result) => {
  const { fields, end } = new MatchPattern(text).match(bytes(digits), EMPTY_SCOPE);
  expect(plainly(fields) ?? end).toEqual(result);
});

test('what a pattern sends, it matches, with the same values', () => {
  const integers = [8, 16, 24, 32, 64].flatMap((bits) =>
    ['u', 's'].flatMap((sign) =>
      ['', 'be'].map((order) => {
        const low = sign === 's' ? -(2n ** BigInt(bits - 1)) : 0n;
        return fc.bigInt(low, low + 2n ** BigInt(bits) - 1n).map((value) => ({
          type: `${sign}int${bits}${order}`,
          value: bits === 64 ? value : Number(value),
        }));
      }),
    ),
  );
  const fixed = fc.oneof(
    ...integers,
    fc.double({ noNaN: true }).map((value) => ({ type: 'doublebe', value })),
  );
  const open = fc.oneof(
    fc.uint8Array().map((value) => ({ type: 'bytes', value })),
    fc.string({ unit: 'grapheme' }).map((value) => ({ type: 'text', value })),
  );
  fc.assert(
    fc.property(
      fc.array(fixed),
      open,
      fc.array(fixed),
      fc.uint8Array({ maxLength: 2 }),
      (before, middle, after, gap) => {
        const all = [...before, middle, ...after];
        const values = new Map<string, any>(all.map(({ value }, at) => [`f${at}`, value]));
        const text = `${all.map(({ type }, at) => `${hex(gap)} ${type}(f${at})`).join(' ')} uint32(crc('CRC-32', sofar()))`;
        const sent = new SendPattern(text).build({ ...EMPTY_SCOPE, get: (name) => values.get(name) });
        expect(plainly(new MatchPattern(text).match(sent, EMPTY_SCOPE).fields)).toEqual(plainly(values));
        sent[0] ^= 1;
        expect(new MatchPattern(text).match(sent, EMPTY_SCOPE).fields).toBeUndefined();
      },
    ),
    { numRuns: 300 },
  );
});

// A ^ stands before the character that the message must point at.
test.each([
  ['hex: 01 ^2 03', 'two digits for each byte'],
  ["hex: '01 ^int16(1)'", 'Did you mean "sint16"?'],
  ['hex: 01 uint8^(1', 'never closed'],
  ['hex: 01 uint8(^)', 'is empty'],
  ['hex: 01 uint8(^256)', 'outside the range of uint8'],
  ['hex: 01 uint8(^1 +)', "can't be parsed"],
  ['hex: 01 ^??', 'these are to be sent'],
  ['hex: 01 uint8(^now())', 'reads no name, time or chance'],
  ['hex: >-\n          01 02\n          03 ^zz', 'is not hex'],
])('%j is refused at its column', async (marked, words) => {
  const text = `devices: { d: {} }\ntests:\n  - name: t\n    steps:\n    - write:\n        uuid: fff1\n        ${marked}`;
  const lines = text.slice(0, text.indexOf('^')).split('\n');
  await expect(
    createRig(join(folderWith({ 'a.yaml': text.replace('^', '') }), 'a.yaml')),
  ).rejects.toMatchObject({
    problems: [
      { line: lines.length, column: lines.at(-1)!.length + 1, message: expect.stringContaining(words) },
    ],
  });
});

test.each([
  ['... bytes(a)', 'needs a fixed length'],
  ['uint8(a) uint8(a)', '"a" is taken'],
  ['bytes(value)', '"value" is taken'],
])('%s can match nothing for sure', (text, words) => {
  expect(() => new MatchPattern(text)).toThrow(words);
});
