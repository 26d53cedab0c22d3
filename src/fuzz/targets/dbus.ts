import assert from 'node:assert/strict';
import fc, { type Arbitrary } from 'fast-check';
import * as z from 'zod';
import { unlessRefused } from '../../bluetooth/errors.js';
import { parseMatchRule } from '../../dbus/match-rule.js';
import { decodeMessage, encodeMessage, type Message } from '../../dbus/message.js';
import { parseType, variant, type Type, type Value } from '../../dbus/signature.js';
import { hexShape, mutatedHex, mutatedText } from '../mutate.js';
import { target } from '../target.js';

const whole = (bits: number, signed: boolean): Arbitrary<number> =>
  signed
    ? fc.integer({ min: -(2 ** (bits - 1)), max: 2 ** (bits - 1) - 1 })
    : fc.integer({ min: 0, max: 2 ** bits - 1 });

const BASIC: Record<string, Arbitrary<Value>> = {
  y: whole(8, false),
  b: fc.boolean(),
  n: whole(16, true),
  q: whole(16, false),
  i: whole(32, true),
  u: whole(32, false),
  h: whole(32, false),
  x: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  t: fc.bigInt(0n, 2n ** 64n - 1n),
  d: fc.double(),
  s: fc.string({ unit: 'binary', maxLength: 5 }).filter((text) => !text.includes('\0')),
  o: fc.constantFrom('/', '/org/bluez/hci0'),
  g: fc.constantFrom('', 'a{sv}', 'ii'),
};

function signatureOf(depth: number): Arbitrary<string> {
  const basic = fc.constantFrom(...Object.keys(BASIC));
  if (depth === 0) return basic;
  const inner = signatureOf(depth - 1);
  return fc.oneof(
    basic,
    fc.constant('v'),
    inner.map((element) => `a${element}`),
    fc.tuple(basic, inner).map(([key, value]) => `a{${key}${value}}`),
    fc.array(inner, { minLength: 1, maxLength: 3 }).map((fields) => `(${fields.join('')})`),
  );
}

function valueOf({ code, signature, parts }: Type): Arbitrary<Value> {
  if (signature === 'ay') return fc.uint8Array();
  if (code === 'a') return fc.array(valueOf(parts[0] as Type), { maxLength: 3 });
  if (code === 'v')
    return signatureOf(1).chain((held) => valueOf(parseType(held)).map((value) => variant(held, value)));
  return BASIC[code] ?? fc.tuple(...parts.map(valueOf));
}

export const messages = (): Arbitrary<Message> =>
  fc.array(signatureOf(3), { maxLength: 3 }).chain((signatures) =>
    fc.record(
      {
        type: fc.integer({ min: 1, max: 4 }),
        flags: fc.nat(7),
        serial: fc.integer({ min: 1, max: 2 ** 32 - 1 }),
        path: fc.constantFrom('/', '/org/bluez'),
        interface: fc.constantFrom('a.b', 'org.bluez.Device1'),
        member: fc.constantFrom('Connect', 'A'),
        errorName: fc.constant('org.bluez.Error.Failed'),
        replySerial: fc.integer({ min: 1, max: 99 }),
        sender: fc.constantFrom(':1.7', 'org.bluez'),
        signature: fc.constant(signatures.join('')),
        body: fc.tuple(...signatures.map((each) => valueOf(parseType(each)))),
      },
      { noNullPrototype: true },
    ),
  );

export const dbus = target({
  name: 'dbus',
  batch: 200,
  shape: z.object({ hex: hexShape, rule: z.string() }),
  inputs: () =>
    fc.record({
      hex: mutatedHex(messages().map((message) => encodeMessage(message).toString('hex'))),
      rule: mutatedText(fc.constant("type='signal',path_namespace='/org',arg0path='/',arg1=a\\'b"), [
        "'",
        '\\',
        ',',
        '=',
        'arg',
        '/',
      ]),
    }),
  check({ hex, rule }) {
    const message = unlessRefused(() => decodeMessage(Buffer.from(hex, 'hex')));
    const parsed = unlessRefused(() => parseMatchRule(rule));
    if (!message) return;
    assert.deepEqual(
      decodeMessage(encodeMessage(message)),
      message,
      'The message changes when it is passed on.',
    );
    parsed?.matches(message, (name) => name);
  },
});
