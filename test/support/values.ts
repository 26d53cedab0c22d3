import fc from 'fast-check';
import { integerRange, roundFloat } from '../../src/controls/numbers.js';

const iso = (seconds: number) => new Date(seconds * 1000).toISOString();
const color = fc.stringMatching(/^#([0-9A-F]{2})?[0-9A-F]{6}$/);
const text = (maxLength: number) => fc.string({ unit: 'binary', maxLength });
const byte = fc.nat(255);

/** Values that the type holds exactly. */
export function valuesOf(type): fc.Arbitrary<any> {
  const [first, last] = type.width === 4 ? [0, 2 ** 32 - 1] : [-62_135_596_800, 253_402_300_799];
  switch (type.kind) {
    case 'text':
      return type.widget === 'pin' ? fc.stringMatching(/^[0-9]{0,40}$/) : text(128);
    case 'richText':
      return fc.record(
        { text: text(60), title: fc.boolean(), color, background: color },
        { requiredKeys: ['text', 'title'], noNullPrototype: true },
      );
    case 'integer': {
      const [min, max] = integerRange(type);
      return fc.bigInt({ min, max }).map((value) => (type.width === 8 ? value : Number(value)));
    }
    case 'float': {
      const largest = { 2: 65_504, 4: 3.4e38, 8: Number.MAX_VALUE }[type.width];
      return fc.double({ min: -largest, max: largest, noNaN: true }).map((value) => roundFloat(value, type));
    }
    case 'boolean':
      return fc.boolean();
    case 'color':
      return fc.record({ r: byte, g: byte, b: byte, a: byte }, { noNullPrototype: true });
    case 'time':
      return fc.nat(86_399).map((seconds) => iso(seconds).slice(11, 19));
    case 'date':
      return fc.integer({ min: first, max: last }).map((seconds) => iso(seconds).slice(0, 10));
    case 'datetime':
      return fc.integer({ min: first, max: last }).map((seconds) => iso(seconds).replace('.000', ''));
    default:
      throw new Error(`No values for ${type.name}`);
  }
}
