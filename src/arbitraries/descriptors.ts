import fc, { type Arbitrary } from 'fast-check';
import { MAX_VALUE_BYTES, toUtf8 } from '../bluetooth/bytes.js';
import { define } from '../controls/definition.js';
import { writeDescriptor, type DescriptorConfig } from '../controls/descriptor.js';
import { integerRange } from '../controls/numbers.js';
import { typeNamed, type ControlType, type TypeInfo } from '../controls/types.js';
import { controlTypes, texts } from './values.js';

const ascending = <T extends number | bigint>(each: Arbitrary<T>): Arbitrary<T[]> =>
  fc.tuple(each, each).map(([a, b]) => (a <= b ? [a, b] : [b, a]));

function limitsFor(type: TypeInfo): Arbitrary<DescriptorConfig> {
  if (type.kind === 'integer' && type.widget !== 'button') {
    const [min, max] = integerRange(type);
    return ascending(fc.bigInt({ min, max })).map(([minInt, maxInt]) => ({ minInt, maxInt }));
  }
  if (type.kind === 'float') {
    const quarters = fc.integer({ min: -2000, max: 2000 }).map((amount) => amount / 4);
    return ascending(quarters).map(([minFloat, maxFloat]) => ({ minFloat, maxFloat }));
  }
  if (type.widget === 'dropdown')
    return fc.record({ options: fc.uniqueArray(texts(8), { minLength: 1, maxLength: 4 }) });
  if (type.widget === 'color') return fc.record({ alphaSlider: fc.boolean() });
  return type.kind === 'text' && type.editable
    ? fc.record({ maxBytes: fc.nat(MAX_VALUE_BYTES) })
    : fc.constant({});
}

const configs = (name: ControlType): Arbitrary<DescriptorConfig> =>
  fc
    .tuple(
      fc.record(
        { label: texts(12), order: fc.integer({ min: -9, max: 99 }), disabled: fc.boolean() },
        { requiredKeys: [] },
      ),
      fc.option(limitsFor(typeNamed(name)), { nil: undefined }),
    )
    .map(([common, limits]) => ({ type: name, ...common, ...limits }));

const spellings = fc.record({
  quote: fc.constantFrom('"', '', "'"),
  colon: fc.constantFrom(':', ' : ', '=', '=>'),
  comma: fc.constantFrom(',', ', ', ';', ',\n  ', ', /* a comment */ ', ', // a comment\n'),
  quotedNumbers: fc.boolean(),
});

/**
 * Generates descriptor texts that give a control, in strict JSON and in every lenient form that the app accepts.
 * @example fc.assert(fc.property(validDescriptors(), (text) => parseDescriptor(text).ok));
 */
export function validDescriptors(type?: ControlType): Arbitrary<string> {
  return fc
    .tuple(type === undefined ? controlTypes().chain(configs) : configs(type), spellings)
    .map(([config, { quote, colon, comma, quotedNumbers }]) => {
      const spell = (value: unknown): string =>
        typeof value !== 'number' && typeof value !== 'bigint'
          ? JSON.stringify(value)
          : quotedNumbers
            ? `"${value}"`
            : `${value}`;
      const members = Object.entries(config).map(
        ([key, value]) => `${quote}${key}${quote}${colon}${spell(value)}`,
      );
      return `{${members.join(comma)}}`;
    })
    .filter((text) => toUtf8(text).length <= MAX_VALUE_BYTES);
}

/** The mistakes that people make in firmware. */
const MISTAKES: ((text: string, place: number) => string)[] = [
  (text) => `${text.slice(0, -1)},}`,
  (text) => `${text}\0`,
  (text) => text.replace(/"([^"]*)"/g, '“$1”'),
  (text) => text.replace('"type"', '"Type"'),
  (text) => text.replace('"type":"', '"type":"my'),
  (text) => text.replace('{', '{"order":"first",'),
  (text, place) => text.slice(0, place % text.length),
  (text, place) => text.slice(0, place % text.length) + text.slice((place % text.length) + 1),
];

/**
 * Generates descriptor texts that give an error row.
 * @example fc.sample(brokenDescriptors(), 10);
 */
export const brokenDescriptors = (): Arbitrary<string> =>
  fc
    .tuple(controlTypes().chain(configs), fc.constantFrom(...MISTAKES), fc.nat(MAX_VALUE_BYTES))
    .map(([config, mistake, place]) => mistake(writeDescriptor(config), place))
    .filter(
      (text) => 'error' in define(text) && !/\p{Cs}/u.test(text) && toUtf8(text).length <= MAX_VALUE_BYTES,
    );
