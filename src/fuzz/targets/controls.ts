import assert from 'node:assert/strict';
import fc from 'fast-check';
import { z } from 'zod';
import { brokenDescriptors, validDescriptors } from '../../arbitraries/descriptors.js';
import { masks } from '../../arbitraries/masks.js';
import { controlTypes, values } from '../../arbitraries/values.js';
import { parseHex } from '../../bluetooth/bytes.js';
import { unlessRefused } from '../../bluetooth/errors.js';
import { decodeAs, encodeAs, plainValue } from '../../controls/codec.js';
import { define } from '../../controls/definition.js';
import { parseDescriptor, writeDescriptor } from '../../controls/descriptor.js';
import { matchesMask } from '../../controls/mask.js';
import { TYPE_NAMES, typeNamed } from '../../controls/types.js';
import { descriptorFlaws } from '../../lint/descriptor.js';
import { RULES } from '../../lint/rules.js';
import { hexOf, hexShape, mutatedText } from '../mutate.js';
import { target } from '../target.js';

const JSON_WORDS =
  String.raw`{ } [ ] : , ; = => " ' \ \u12 /* */ // # null true 1e999 -0 0x1p3 NaN 9223372036854775808 "type": "maxInt": "options":[ "stepFloat":`.split(
    ' ',
  );

export const descriptor = target({
  name: 'descriptor',
  batch: 500,
  shape: z.string(),
  inputs: () => mutatedText(fc.oneof(validDescriptors(), brokenDescriptors()), JSON_WORDS),
  check(text) {
    const parsed = parseDescriptor(text);
    const flaws = [...descriptorFlaws(text)];
    if ('error' in define(text))
      assert(
        flaws.some(({ rule }) => RULES[rule] === 'error'),
        'Lint passes an error row.',
      );
    if (!parsed.ok)
      return assert(
        parsed.position >= 0 && parsed.position <= text.length,
        'The error lies outside the text.',
      );
    // Strict JSON has neither NaN, the infinities nor -0.
    if (
      Object.values(parsed.config).some(
        (value) => typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0)),
      )
    )
      return;
    assert.deepEqual(parseDescriptor(writeDescriptor(parsed.config)), parsed);
  },
});

export const mask = target({
  name: 'mask',
  batch: 500,
  shape: z.object({ mask: z.string(), uuid: z.string() }),
  inputs: () =>
    fc
      .tuple(
        fc.uuid(),
        fc.nat(32),
        mutatedText(fc.oneof(masks(), fc.constant('####')), ['#', '-', 'F', 'g', ' ']),
      )
      .map(([uuid, shown, start]) => ({ uuid, mask: start + uuid.slice(start.length, shown) })),
  check({ mask: text, uuid }) {
    const digits = text.replaceAll('-', '');
    const expected = /^[\da-fA-F#]{1,32}$/.test(digits)
      ? new RegExp(`^${digits.replaceAll('#', '.')}`, 'i').test(uuid.replaceAll('-', ''))
      : undefined;
    assert.equal(
      unlessRefused(() => matchesMask(uuid, text)),
      expected,
    );
  },
});

export const codec = target({
  name: 'codec',
  batch: 500,
  shape: z.object({ type: z.enum(TYPE_NAMES), hex: hexShape, value: z.unknown() }),
  inputs: () =>
    fc.record({
      type: controlTypes(),
      hex: fc.oneof(hexOf(0, 9), hexOf(0, 512)),
      value: fc.oneof(
        controlTypes()
          .chain(values)
          .map((value) => plainValue(undefined, value)),
        fc.jsonValue({ maxDepth: 2 }),
      ),
    }),
  check({ type: name, hex, value }) {
    const type = typeNamed(name);
    const given = unlessRefused(() => encodeAs(type, value));
    assert(!given || type.width === 0 || given.length === type.width, 'The value has the wrong width.');
    for (const bytes of [parseHex(hex), given ?? new Uint8Array()]) {
      const decoded = decodeAs(type, bytes);
      // Text may be no PIN, or grow too long where it is mended.
      const again = type.width === 0 ? unlessRefused(() => encodeAs(type, decoded)) : encodeAs(type, decoded);
      if (again) assert.deepEqual(decodeAs(type, again), decoded);
    }
  },
});
