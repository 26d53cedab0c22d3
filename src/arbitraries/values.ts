import fc, { type Arbitrary } from 'fast-check';
import { decodeAs } from '../controls/codec.js';
import { integerRange, integerValue, largestFloat, roundFloat, writeInteger } from '../controls/numbers.js';
import { TYPE_NAMES, typeNamed, type ControlType } from '../controls/types.js';
import type { Value } from '../controls/value.js';
import { FIRST_SECOND, LAST_SECOND } from '../controls/calendar.js';

const byte = fc.nat(255);
const pin = fc.stringMatching(/^[0-9]{0,40}$/);
const color = fc.stringMatching(/^#([0-9A-F]{2})?[0-9A-F]{6}$/);

/** Any characters, of up to four bytes each. */
export const texts = (maxLength: number): Arbitrary<string> =>
  fc.oneof(fc.string({ maxLength }), fc.string({ unit: 'binary', maxLength, size: 'max' }));

/**
 * Generates the names of the 56 control types.
 * @example controlTypes().chain((type) => values(type));
 */
export const controlTypes = (): Arbitrary<ControlType> => fc.constantFrom(...TYPE_NAMES);

/**
 * Generates values that the type holds exactly, so that `decode(type, encode(type, value))` returns them.
 * @example fc.sample(values('uint16'), 10);
 */
export function values(name: ControlType): Arbitrary<Value> {
  const type = typeNamed(name);
  const seconds = (min: number, max: number): Arbitrary<Value> =>
    fc.integer({ min, max }).map((amount) => decodeAs(type, writeInteger(BigInt(amount), type)));
  switch (type.kind) {
    case 'text':
      return type.widget === 'pin' ? pin : texts(128);
    case 'richText':
      return fc.record(
        { text: texts(60), title: fc.boolean(), color, background: color },
        { requiredKeys: ['text', 'title'], noNullPrototype: true },
      );
    case 'integer': {
      const [min, max] = integerRange(type);
      return fc.bigInt({ min, max }).map((value) => integerValue(value, type));
    }
    case 'float': {
      const max = largestFloat(type);
      // Doubles are so dense near zero that most would round to it.
      return fc
        .oneof(
          fc.integer({ min: -10_000, max: 10_000 }).map((tenths) => tenths / 10),
          fc.double({ min: -max, max, noNaN: true }),
        )
        .map((value) => roundFloat(value, type));
    }
    case 'boolean':
      return fc.boolean();
    case 'color':
      return fc.record({ r: byte, g: byte, b: byte, a: byte }, { noNullPrototype: true });
    case 'time':
      return seconds(0, 86_399);
    default:
      return type.width === 4 ? seconds(0, 2 ** 32 - 1) : seconds(FIRST_SECOND, LAST_SECOND);
  }
}
