// The sample data of Core Vol 3 Part H, 2.2.3, 2.2.4 and Appendix D, and of Vol 2 Part G 7.1.2.
import { expect, test } from 'vitest';
import { privateAddress, resolves } from '../../src/bluetooth/privacy.js';
import { ah, c1, f4, f5, f6, g2, keyPairOf, s1 } from '../../src/bluetooth/security-toolbox.js';
import { IO_CAPABILITIES } from '../../src/bluetooth/smp.js';
import { partsOf } from '../../src/bluetooth/pairing-methods.js';
import { bytes, hex } from '../support/rigs.js';

/** The specification prints the most significant byte first. */
const printed = (digits) => bytes(digits).reverse();
const print = (value) => hex(Uint8Array.from(value).reverse());

const U = printed('20b003d2f297be2c5e2c83a7e9f9a5b9eff49111acf4fddbcc0301480e359de6');
const V = printed('55188b3d32f6bb9a900afcfbeed4e72a59cb9ac2f19d7cfb6b4fdd49f47fc5fd');
const W = 'ec0234a357c8ad05341010a60a397d9b99796b13b4f866f1868d34f373bfa698';
const N1 = printed('d5cb8454d177733effffb2ec712baeab');
const N2 = printed('a6e8e7cc25a75f6e216583f7ff3dc4cf');
const A1 = { type: 0, address: '56:12:37:37:bf:ce' };
const A2 = { type: 0, address: 'a7:13:70:2d:cf:c1' };
const ZERO = new Uint8Array(16);

test('c1 and s1', () => {
  const random = printed('5783d52156ad6f0e6388274ec6702ee0');
  const [initiator, responder] = [
    { type: 1, address: 'a1:a2:a3:a4:a5:a6' },
    { type: 0, address: 'b1:b2:b3:b4:b5:b6' },
  ];
  expect(
    print(c1(ZERO, random, printed('07071000000101'), printed('05000800000302'), initiator, responder)),
  ).toBe('1e1e3fef878988ead2a74dc5bef13b86');
  expect(
    print(s1(ZERO, printed('000f0e0d0c0b0a091122334455667788'), printed('010203040506070899aabbccddeeff00'))),
  ).toBe('9a1fe1f0e8b0f49b5b4216ae796da062');
});

test('f4, f5, f6 and g2', () => {
  const { macKey, longTermKey } = f5(printed(W), N1, N2, A1, A2);
  expect(print(f4(U, V, N1, 0))).toBe('f2c916f107a9bd1cf1eda1bea974872d');
  expect([macKey, longTermKey].map(print)).toEqual([
    '2965f176a1084a02fd3f6a20ce636e20',
    '6986791169d7cd23980522b594750a38',
  ]);
  expect(
    print(f6(macKey, N1, N2, printed('12a3343bb453bb5408da42d20c2d0fc8'), printed('010102'), A1, A2)),
  ).toBe('e3c473989cd0e8c5d26c0b09da958f61');
  expect(g2(U, V, N1, N2)).toBe(0x2f9ed5ba);
});

test('ah, and the private address that it makes', () => {
  const key = printed(W.slice(0, 32));
  expect(print(ah(key, printed('708194')))).toBe('0dfbaa');
  const address = privateAddress(key, printed('708194'));
  expect(address).toBe('70:81:94:0d:fb:aa');
  expect([
    resolves(key, { type: 1, address }),
    resolves(N1, { type: 1, address }),
    resolves(key, { type: 0, address }),
  ]).toEqual([true, false, false]);
});

test('P-256, and a point that is not on it', () => {
  const a = keyPairOf(printed('3f49f6d4a3c55f3874c9b3e3d2103f504aff607beb40b7995899b8a6cd3c1abd'));
  const b = keyPairOf(V);
  expect([print(a.x), print(a.dhKeyWith(b)), print(b.dhKeyWith(a))]).toEqual([print(U), W, W]);
  expect([
    a.dhKeyWith({ x: b.x, y: new Uint8Array(32) }),
    a.dhKeyWith({ x: new Uint8Array(32), y: new Uint8Array(32) }),
  ]).toEqual([undefined, undefined]);
});

// Table 2.8, with a row for each responder. J is Just Works, and C comparison; otherwise the initiator, the responder or both type.
test.each([
  [false, ['JJIJI', 'JJIJI', 'RRBJR', 'JJJJJ', 'RRIJR']],
  [true, ['JJIJI', 'JCIJC', 'RRBJR', 'JJJJJ', 'RCIJC']],
])('the method for each pair of capabilities, with comparison: %s', (comparison, table) => {
  const LETTERS = {
    'consent,consent': 'J',
    'compare,compare': 'C',
    'enter,show': 'I',
    'show,enter': 'R',
    'enter,enter': 'B',
  };
  const rowOf = (responder) =>
    IO_CAPABILITIES.map(
      (initiator) => LETTERS[partsOf(initiator, responder, { mitm: true, comparison }).join()],
    ).join('');
  expect(IO_CAPABILITIES.map(rowOf)).toEqual(table);
});
