import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseExpression } from '../../src/scenario/expression/parse.js';
import { Random } from '../../src/sim/random.js';
import { bytes, open } from '../support/rigs.js';

function evaluate(text: string, warnings: string[] = []) {
  const scope = {
    get: () => 200,
    now: () => 0,
    uptime: () => 0,
    random: new Random(1),
    warn: (message) => warnings.push(message),
  };
  const result = parseExpression(text).evaluate(scope);
  return result instanceof Uint8Array ? Uint8Array.from(result) : result;
}

/** What isn't an integer throws. */
const exactly = (text: string) => BigInt(evaluate(text) as bigint);

const abs = (x: bigint) => (x < 0n ? -x : x);
const nearPower = fc
  .tuple(fc.constantFrom(0n, 31n, 32n, 52n, 53n, 54n, 63n, 64n), fc.bigInt(-2n, 2n), fc.boolean())
  .map(([bits, offset, negative]) => ((1n << bits) + offset) * (negative ? -1n : 1n));
const integer = fc.oneof(nearPower, fc.bigInt(-(2n ** 64n), 2n ** 64n), fc.bigInt(-9n, 9n));
const holds = (property) => fc.assert(property, { numRuns: 1000 });

describe('against exact arithmetic', () => {
  const OPERATIONS: [string, (a: bigint, b: bigint) => bigint][] = [
    ['A + B', (a, b) => a + b],
    ['A - B', (a, b) => a - b],
    ['A * B', (a, b) => a * b],
    ['A & B', (a, b) => a & b],
    ['A | B', (a, b) => a | b],
    ['A ^ ~B', (a, b) => a ^ ~b],
    ['A >> (B & 63)', (a, b) => a >> (b & 63n)],
    ['A % (B | 1)', (a, b) => a % (b | 1n)],
    ['A * (B | 1) / (B | 1)', (a) => a],
    ['min(A, B)', (a, b) => (a < b ? a : b)],
    ['max(A, B)', (a, b) => (a > b ? a : b)],
    ['abs(A) + floor(B)', (a, b) => abs(a) + b],
    ['ceil(A) - round(B, 2)', (a, b) => a - b],
    ['number(text(A)) + number(fixed(B, 0))', (a, b) => a + b],
    ['pow(A % 1000, B & 7)', (a, b) => (a % 1000n) ** (b & 7n)],
    ['(A % 2) ** abs(B)', (a, b) => (b === 0n ? 1n : b % 2n ? a % 2n : abs(a % 2n))],
    ['sqrt((A >> 1) * (A >> 1))', (a) => abs(a >> 1n)],
    ['randomInt(A, A)', (a) => a],
    ['(A < B ? A : B)', (a, b) => (a < b ? a : b)],
  ];
  const tree = fc.letrec<{ node: { text: string; value: bigint } }>((again) => ({
    node: fc.oneof(
      { maxDepth: 3 },
      integer.map((value) => ({ text: `(${value})`, value })),
      fc
        .tuple(fc.constantFrom(...OPERATIONS), again('node'), again('node'))
        .filter(([, a, b]) => abs(a.value) < 2n ** 64n && abs(b.value) < 2n ** 64n)
        .map(([[form, compute], a, b]) => ({
          text: `(${form.replace(/[AB]/g, (name) => (name === 'A' ? a : b).text)})`,
          value: compute(a.value, b.value),
        }))
        .filter(({ text }) => text.length < 1000),
    ),
  })).node;

  test('any nesting of operators and functions', () =>
    holds(fc.property(tree, ({ text, value }) => void expect(exactly(text)).toBe(value))));

  test('a rounded quotient', () =>
    holds(
      fc.property(integer, integer.filter(Boolean), (a, b) => {
        const [floor, ceil, round] = ['floor', 'ceil', 'round'].map((name) =>
          exactly(`${name}(${a} / ${b})`),
        );
        const [top, bottom] = b < 0n ? [-a, -b] : [a, b];
        expect([floor * bottom <= top, top < (floor + 1n) * bottom]).toEqual([true, true]);
        expect(ceil).toBe(top % bottom === 0n ? floor : floor + 1n);
        expect(2n * abs(round * bottom - top)).toBeLessThanOrEqual(bottom);
      }),
    ));

  test("hex in two's complement", () =>
    holds(
      fc.property(
        integer,
        (a) => void expect(BigInt.asIntN(80, BigInt(`0x${evaluate(`hex(${a}, 20)`) as string}`))).toBe(a),
      ),
    ));

  test('a chain of comparisons', () =>
    holds(
      fc.property(integer, integer, integer, (a, b, c) => {
        expect(evaluate(`${a} <= ${b} < ${c}`)).toBe(a <= b && b < c);
        expect(evaluate(`${a} > ${b} >= ${c} > 0`)).toBe(a > b && b >= c && c > 0n);
      }),
    ));
});

test.each([
  ['0 <= x <= 10', false],
  ['(0 <= x) <= 10', true],
  ['x == x == 200', true],
  ['x > 0 == 3 > 2', true],
  ['7 / 2', 3.5],
  ['round(-5 / 2)', -3],
  ['abs(-0.0)', 0],
  ['18446744073709551615 / 18446744073709551615', 1],
  ['2 ** 128', 2n ** 128n],
  ['fixed(9007199254740993, 1)', '9007199254740993.0'],
  ['timeOfDay(86400 * 9007199254740993 + 61)', '00:01:01'],
  ['hex(-300, 2)', 'ed4'],
  ['hex(-5)', '-5'],
  [String.raw`'\x41\u00e9\0\\x41\''`, "Aé\0\\x41'"],
  [String.raw`'A\xff\ud83d\ude00'`, bytes('41 ff f09f9880')],
  ["'AT' + bytes(13)", bytes('41540d')],
  ["bytes(79, 75) == 'OK'", true],
  ["contains(unhex('01ff02'), bytes(255, 2))", true],
  ["contains(unhex('01fe02'), bytes(255, 2))", false],
  ["startsWith(unhex('01ff'), 1)", true],
  ["startsWith(bytes('xAT'), 'AT')", false],
  ["number(trim(bytes(' 12 '))) + 1", 13],
  ["upper(bytes('ok'))", 'OK'],
  // The check values of the catalogue.
  ["crc('CRC-8/MAXIM', '123456789')", 0xa1],
  ["crc('CRC-16/MODBUS', '123456789')", 0x4b37],
  ["crc('crc-16/ccitt-false', '123456789')", 0x29b1],
  ["crc('CRC-16/XMODEM', '123456789')", 0x31c3],
  ["crc('CRC-24/BLE', '123456789')", 0xc25a56],
  ["crc('CRC32', '123456789')", 0xcbf43926],
  ["crc('CRC-64/XZ', '123456789')", 0x995dc9bbdf1939fan],
  ["crc('CRC-32', bytes())", 0],
  [
    "[sum(unhex('ff02')), xor(unhex('ff02')), sum([0.5, x]), sum([]), max([1, 3, 2])]",
    [257, 0xfd, 200.5, 0, 3],
  ],
  ['([1, 2] + 3 + [4])[2]', 3],
  [
    "[unhex('0a0b')[-1], 'ab'[0], length([1, 2]), contains([1, 'a'][0] + 0 > 0 ? [2] : [], 2)]",
    [11, 'a', 2, true],
  ],
  ['slice([1, 2, 3], 1) == [2, 3]', true],
  ["bytes([1, 2], encode('sint24be', -2))", bytes('0102fffffe')],
])('%s', (text, result) => {
  const warnings = [];
  expect([evaluate(text, warnings), warnings]).toEqual([result, []]);
});

test.each([
  ['byte(bytes(1), 1)', 'byte() reads past the end'],
  ['byte(bytes(1), -1)', 'byte() reads past the end'],
  ['2 ** 129', 'more than 128 bits'],
  ['pow(3, 100)', 'more than 128 bits'],
  ["decode('uint16', bytes(1))", 'the 2 bytes of a uint16'],
])('%s gets a warning with its place', async (n, words) => {
  const rig = await open({ devices: { d: { state: { n: 0 }, behavior: [{ every: '1s', set: { n } }] } } });
  await rig.advance('3s');
  expect(rig.warnings).toEqual([expect.stringContaining(words)]);
  expect(rig.warnings[0]).toContain('behavior[0].set.n');
});

test("a sketch's #if compares as C does", () => {
  expect(parseExpression('3 > 2 > 1', { chains: false }).evaluate({} as never)).toBe(false);
});

test.each([
  ["crc('CRC-16/MODBAS', x)", 'Did you mean "CRC-16/MODBUS"?'],
  ['[1, 2][2]', 'There is no entry 2 among 2'],
  ['x[0]', 'has no entries'],
  ['[[1]]', 'holds no lists'],
  ["[1]['con' + 'structor']", 'is not a number'],
  ['min([])', 'An empty list'],
  ['xor(sofar())', 'works only inside one'],
])('%s is refused', (text, words) => {
  expect(() => evaluate(text)).toThrow(words);
});

test('state holds bytes and lists, which a program gets as copies', async () => {
  const behavior = [{ every: '1s', set: { log: 'log + length(image)', image: 'image + image' } }];
  const rig = await open({ devices: { d: { state: { log: [], image: { hex: '01' } }, behavior } } });
  await rig.advance('2s');
  (rig.device().get('log') as number[]).pop();
  expect([rig.device().get('log'), rig.device().get('image')]).toEqual([[1, 2], bytes('01010101')]);
  await expect(rig.advance('1m')).rejects.toThrow('longer than 4194304');
});
