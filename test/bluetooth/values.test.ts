import { expect, test } from 'vitest';
import { FORMATS, present } from '../../src/bluetooth/presentation.js';
import { signature } from '../../src/bluetooth/signing.js';
import { bytes, hex } from '../support/rigs.js';

// The key and messages of RFC 4493, with the signatures that BlueZ gives for them.
test.each([
  ['', '00000000b3a8594127ebc2c0'],
  ['6bc1bee22e409f96e93d7e117393172a', '00000000273974f4392a232a'],
])('the signature of %j', (message, expected) => {
  expect(hex(signature(bytes('2b7e151628aed2a6abf7158809cf4f3c'), bytes(message), 0))).toBe(expected);
});

test.each([
  ['boolean', '01', 0, true],
  ['uint4', 'f7', 0, 7],
  ['sint16', '9af7', -2, -21.5],
  ['uint24', '010203', 1, 1971210],
  ['uint64', 'ffffffffffffffff', 0, 2n ** 64n - 1n],
  ['float32', '0000ac41', 0, 21.5],
  ['medfloat16', '6ef1', 0, 36.6],
  ['medfloat16', 'ff07', 0, NaN],
  ['medfloat32', '6c0100ff', 0, 36.4],
  ['utf16s', '4b00fc00', 0, 'Kü'],
  ['uint16', '01', 0, undefined],
  ['struct', '01', 0, undefined],
])('0x2904 format %s reads %s', (format, digits, exponent, expected) => {
  expect(present(bytes(digits), FORMATS.indexOf(format) + 1, exponent)).toBe(expected);
});
