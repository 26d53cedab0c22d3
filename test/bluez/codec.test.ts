import marshall from 'dbus-next/lib/marshall.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Reader, Writer } from '../../src/dbus/marshal.js';
import { parseMatchRule } from '../../src/dbus/match-rule.js';
import { decodeMessage, encodeMessage } from '../../src/dbus/message.js';
import { parseSignature, variant } from '../../src/dbus/signature.js';
import { messages } from '../../src/fuzz/targets/dbus.js';

test('a message reads back as it was written', () => {
  fc.assert(
    fc.property(messages(), (message) => void expect(decodeMessage(encodeMessage(message))).toEqual(message)),
  );
});

test('a message that is cut anywhere is refused', () => {
  fc.assert(
    fc.property(messages(), fc.nat(), (message, at) => {
      const bytes = encodeMessage(message);
      expect(() => decodeMessage(bytes.subarray(0, at % bytes.length))).toThrow(/length/);
    }),
  );
});

test("the bytes are dbus-next's", () => {
  const signature = 'ya{sv}n(yd)aasb';
  const values = (held) => [
    1,
    [
      ['é', held('q', 7)],
      ['b', held('as', [])],
    ],
    -2,
    [3, 0.5],
    [[], ['x']],
    true,
  ];
  expect(new Writer().write(parseSignature(signature), values(variant)).bytes).toEqual(
    marshall(
      signature,
      values((type, value) => [type, value]),
    ),
  );
});

test('a big-endian message is read', () => {
  const hex =
    '42010001 00000006 00000009 00000028 01016f00 00000001 2f000000 00000000 03017300 00000001 41000000 00000000 08016700 02757100 01020304 0506';
  expect(decodeMessage(Buffer.from(hex.replaceAll(' ', ''), 'hex'))).toMatchObject({
    serial: 9,
    path: '/',
    member: 'A',
    body: [0x01020304, 0x0506],
  });
});

test.each([
  ['b', '02000000', 'not a boolean'],
  ['s', '01000000ff00', 'not UTF-8'],
  ['s', '020000006100', 'runs past'],
  ['o', '010000006100', 'object path'],
  ['yu', '0101000000000000', 'padding'],
  ['au', '0200000000000000', 'past its array'],
  ['v', '017600'.repeat(70), 'nested'],
])('%s is not read from %s', (signature, hex, words) => {
  expect(() => new Reader(Buffer.from(hex, 'hex'), true).read(parseSignature(signature))).toThrow(words);
});

test.each([
  ["type='signal',sender='org.bluez'", true],
  ["sender=':1.9'", false],
  ["path_namespace='/org/bluez'", true],
  ["path_namespace='/org/blue'", false],
  ["arg0='org.bluez.Device1',member='Changed'", true],
  ["arg0namespace='org.bluez'", true],
  ["arg1path='/org/'", true],
  ["arg1path='/org'", false],
])('the rule %s gives %s', (rule, matches) => {
  const signal = {
    type: 4,
    sender: ':1.0',
    path: '/org/bluez/hci0',
    member: 'Changed',
    body: ['org.bluez.Device1', '/org/x'],
  };
  expect(parseMatchRule(rule).matches(signal, (name) => (name === 'org.bluez' ? ':1.0' : name))).toBe(
    matches,
  );
});
