// What can be wrong with one descriptor's text.
import { MAX_VALUE_BYTES, toUtf8 } from '../bluetooth/bytes.js';
import { DESCRIPTOR_KEYS, parseDescriptor, type DescriptorConfig } from '../controls/descriptor.js';
import { parseLenientJson } from '../controls/lenient-json.js';
import { integerRange, largestFloat } from '../controls/numbers.js';
import { findType, unknownTypeMessage, type TypeInfo } from '../controls/types.js';
import { listOf, nearest } from '../text/suggest.js';
import { flaw, type Flaw } from './rules.js';

const ERROR_ROW = 'An error row stands in place of the control.';
const IGNORED = 'The app ignores it, and uses the default.';

function keysFor({ kind, widget, editable }: TypeInfo): (keyof DescriptorConfig)[] {
  const isSlider = widget === 'slider';
  const own: (keyof DescriptorConfig | false)[] =
    kind === 'integer' && widget !== 'button'
      ? ['minInt', 'maxInt', isSlider && 'stepInt']
      : kind === 'float'
        ? ['minFloat', 'maxFloat', isSlider && 'stepFloat']
        : [
            widget === 'color' && 'alphaSlider',
            widget === 'dropdown' && 'options',
            kind === 'text' && editable && widget !== 'dropdown' && 'maxBytes',
          ];
  return [
    'type',
    'order',
    'disabled',
    ...(editable ? (['label'] as const) : []),
    ...own.filter((key) => key !== false),
  ];
}

function unparsable(text: string, error: string, position: number): Flaw {
  const [cause, fix] = /[“”„‘’]/.test(text.replace(/"[^"]*"/g, ''))
    ? ['It has curly quotes', 'Replace them with straight ones: ".']
    : text.endsWith('\0')
      ? ['It ends in a NUL byte', 'Give its length with strlen() rather than sizeof().']
      : /,\s*$/.test(text.slice(0, position)) && text[position] === '}'
        ? ['It has a trailing comma', 'Remove the comma before the closing brace.']
        : text === ''
          ? ['It is empty', 'Set its value, such as {"type":"text"}.']
          : [undefined, 'Mend the JSON at that place.'];
  return flaw(
    'unparsable',
    `The descriptor can't be parsed. ${cause ? `${cause}. ` : ''}${error}.`,
    ERROR_ROW,
    fix,
  );
}

function* keyFlaws(
  keys: string[],
  config: DescriptorConfig,
  type: TypeInfo | undefined,
): Generator<Flaw, void, void> {
  for (const key of new Set(keys)) {
    const known = DESCRIPTOR_KEYS.find((each) => each.toLowerCase() === key.toLowerCase());
    const near = nearest(key, DESCRIPTOR_KEYS);
    if (!known)
      yield flaw(
        'unknown-key',
        `"${key}" is not a key.`,
        'The app ignores it.',
        near ? `Write "${near}".` : 'Remove it.',
      );
    else if (known !== key)
      yield flaw('key-case', `"${key}" is in the wrong case.`, IGNORED, `Write "${known}".`);
    else if (type && config[known] !== undefined && !keysFor(type).includes(known)) {
      yield flaw(
        'key-not-for-type',
        `"${key}" is not for a ${type.name}.`,
        'The app ignores it.',
        `Remove it. This type takes: ${listOf(keysFor(type))}.`,
      );
    }
  }
}

function* limitFlaws(type: TypeInfo, config: DescriptorConfig): Generator<Flaw, void, void> {
  const family = type.kind === 'integer' ? 'Int' : 'Float';
  const [min, max, step] = [config[`min${family}`], config[`max${family}`], config[`step${family}`]];
  const [lowest, highest] = family === 'Int' ? integerRange(type) : [-largestFloat(type), largestFloat(type)];
  const isSlider = type.widget === 'slider';

  if ((min ?? lowest) > (max ?? highest) && min !== undefined && max !== undefined) {
    yield flaw(
      'min-above-max',
      `min${family} ${min} is above max${family} ${max}.`,
      'No value can be set.',
      'Swap them.',
    );
  }
  if (isSlider && (min === undefined || max === undefined)) {
    const effect = `The Android app falls back to 0 and 100, where its manual says the type's range.`;
    yield flaw(
      'slider-without-limits',
      'The slider lacks a limit.',
      effect,
      `Give both min${family} and max${family}.`,
    );
  }
  for (const [key, limit] of [
    [`min${family}`, min],
    [`max${family}`, max],
  ] as const) {
    if (limit === undefined || (limit >= lowest && limit <= highest)) continue;
    const wrapped =
      typeof limit === 'bigint' && BigInt[type.signed ? 'asIntN' : 'asUintN'](type.width * 8, limit);
    const effect =
      wrapped === false
        ? 'Values near it turn into infinity.'
        : `The Android app wraps it around to ${wrapped}.`;
    yield flaw(
      'limit-outside-type',
      `${key} ${limit} is outside a ${type.name}.`,
      effect,
      `Keep it from ${lowest} to ${highest}, or use a wider type.`,
    );
  }
  if (family === 'Int' && min !== undefined && min >= 2n ** 63n) {
    yield flaw(
      'huge-min',
      `minInt ${min} is 2^63 or more.`,
      'The Android app misreads it, or rejects the descriptor.',
      'Lower it, and check the value in the firmware.',
    );
  }
  if (!isSlider) return;
  const span = Number(max ?? highest) - Number(min ?? lowest);
  const size = Number(step ?? 1);
  const steps = span / size;
  const uneven =
    min !== undefined && max !== undefined && size > 0 && Math.abs(steps - Math.round(steps)) > 1e-4;
  if (!(size > 0 || (size === 0 && family === 'Float')))
    yield flaw(
      'bad-step',
      `step${family} ${size} is no step.`,
      "The slider can't move.",
      'Give a step above 0.',
    );
  else if (span > 0 && uneven) {
    yield flaw(
      'bad-step',
      `A step of ${size} doesn't fit evenly from ${min} to ${max}.`,
      "The slider can't reach its end.",
      `Give a step${family} that divides ${Number(span.toPrecision(7))}.`,
    );
  }
}

export function* descriptorFlaws(text: string, length = toUtf8(text).length): Generator<Flaw, void, void> {
  if (length > MAX_VALUE_BYTES) {
    yield flaw(
      'descriptor-too-long',
      `The descriptor has ${length} bytes, and an attribute holds ${MAX_VALUE_BYTES}.`,
      ERROR_ROW,
      'Shorten its label or options, and leave out spaces.',
    );
  }
  const parsed = parseDescriptor(text);
  if (!parsed.ok) return yield unparsable(text, parsed.error, parsed.position);
  const { config } = parsed;
  const root = parseLenientJson(text);
  const keys = root.kind === 'object' ? root.members.map(({ key }) => key) : [];
  // Leniency takes a curly quote for part of a bare word, so this parses, and means nothing.
  if ([...keys, config.type ?? ''].some((word) => /^[“„‘]/.test(word)))
    return yield unparsable(text, 'The app takes them for letters', 0);

  const type = config.type === undefined ? undefined : findType(config.type);
  if (config.type === undefined)
    yield flaw('no-type', 'The descriptor has no "type".', ERROR_ROW, 'Add one, such as "type":"text".');
  else if (!type)
    yield flaw(
      'unknown-type',
      `"${config.type}" is not a type.`,
      ERROR_ROW,
      unknownTypeMessage(config.type).replace(/^.*?"\. /s, ''),
    );
  yield* keyFlaws(keys, config, type);
  if (config.maxInt !== undefined && config.maxInt < 0n) {
    yield flaw(
      'negative-max',
      `maxInt ${config.maxInt} is negative.`,
      'The Android app rejects the descriptor, and shows an error row.',
      'Use 0 or more, and check the value in the firmware.',
    );
  }
  if (!type) return;
  if (keysFor(type).some((key) => key.startsWith('min'))) yield* limitFlaws(type, config);
  if (type.widget !== 'dropdown') return;
  if (!config.options?.some((option) => option !== null)) {
    yield flaw(
      'no-options',
      'The dropdown has no options.',
      'There is nothing to choose.',
      'Add some, such as "options":["Low","High"].',
    );
  } else if (config.options.includes(null)) {
    yield flaw(
      'null-option',
      'One of the options is null, as a comma too many makes it.',
      'It is not offered as a choice.',
      'Remove it, or the comma.',
    );
  }
}
