import { MAX_VALUE_BYTES } from '../bluetooth/bytes.js';
import { BluerigError, invalidValue } from '../bluetooth/errors.js';
import { listOf } from '../text/suggest.js';
import { encodeAs } from './codec.js';
import { parseDescriptor, type DescriptorConfig } from './descriptor.js';
import { integerRange, integerValue, largestFloat, roundFloat } from './numbers.js';
import { findType, unknownTypeMessage, type TypeInfo } from './types.js';
import { invalid, outOfRange, showValue } from './value.js';

/** Only those that apply to the type are present. */
export interface Limits {
  min?: number | bigint;
  max?: number | bigint;
  step?: number | bigint;
  maxBytes?: number;
  options?: string[];
  alphaSlider?: boolean;
}

/** A descriptor with its defaults filled in. */
export interface Definition {
  type: TypeInfo;
  label: string | undefined;
  order: number;
  disabled: boolean;
  limits: Limits;
}

const clamp = <T extends number | bigint>(value: T, min: T, max: T): T =>
  value < min ? min : value > max ? max : value;

function limitsOf(type: TypeInfo, config: DescriptorConfig): Limits {
  const slider = type.widget === 'slider';
  if (type.kind === 'integer' && type.widget !== 'button') {
    const [lowest, highest] = integerRange(type);
    const held = (limit: bigint): number | bigint => integerValue(clamp(limit, lowest, highest), type);
    const step = slider && { step: Number(config.stepInt ?? 1n) };
    return { min: held(config.minInt ?? lowest), max: held(config.maxInt ?? highest), ...step };
  }
  if (type.kind === 'float') {
    const largest = largestFloat(type);
    const held = (limit: number | undefined, fallback: number): number =>
      limit === undefined || Number.isNaN(limit) ? fallback : clamp(limit, -largest, largest);
    const step = slider && { step: held(config.stepFloat, 1) };
    return { min: held(config.minFloat, -largest), max: held(config.maxFloat, largest), ...step };
  }
  if (type.widget === 'dropdown')
    return { options: (config.options ?? []).filter((option) => option !== null) };
  if (type.widget === 'color') return { alphaSlider: config.alphaSlider ?? false };
  if (type.kind === 'text' && type.editable) {
    return { maxBytes: clamp(config.maxBytes ?? MAX_VALUE_BYTES, 0, MAX_VALUE_BYTES) };
  }
  return {};
}

/** What a descriptor's text defines, or the cause to show in an error row. */
export function define(text: string): Definition | { error: string } {
  const parsed = parseDescriptor(text);
  if (!parsed.ok) return { error: `The descriptor can't be parsed. ${parsed.error}.` };
  const { config } = parsed;
  if (config.type === undefined)
    return { error: 'The descriptor has no "type". Add one, such as "type":"text".' };
  const type = findType(config.type);
  if (!type) return { error: unknownTypeMessage(config.type) };
  const { label, order = 0, disabled = false } = config;
  return { type, label, order, disabled, limits: limitsOf(type, config) };
}

function checkRange(value: number | bigint, { type, limits: { min, max } }: Definition): void {
  if (min === undefined || max === undefined || (value >= min && value <= max)) return;
  if (Number.isNaN(value)) throw invalid(value, type, `a number from ${min} to ${max}`);
  // A limit such as 0.1 reads back as the nearest float, which may be written again.
  const isLimit = (limit: number | bigint): boolean => value === roundFloat(Number(limit), type);
  if (type.kind === 'float' && min <= max && (isLimit(min) || isLimit(max))) return;
  throw outOfRange(value, min, max, 'the limits');
}

/** The bytes for a write, if the descriptor allows the value. */
export function encodeWithin(definition: Definition, value: unknown): Uint8Array {
  const { type, limits } = definition;
  if (typeof value === 'number' || typeof value === 'bigint') checkRange(value, definition);
  const bytes = encodeAs(type, value);
  if (typeof value !== 'string') return bytes;

  if (limits.min !== undefined)
    checkRange(type.kind === 'integer' ? BigInt(value) : Number(value), definition);
  if (limits.maxBytes !== undefined && bytes.length > limits.maxBytes) {
    throw new BluerigError(
      'too-long',
      `The text takes ${bytes.length} bytes in UTF-8. Shorten it to ${limits.maxBytes}.`,
    );
  }
  if (limits.options && !limits.options.includes(value)) {
    const remedy =
      limits.options.length > 0
        ? `Choose one of ${listOf(limits.options.map(showValue))}.`
        : 'The descriptor lists none; give it "options".';
    throw invalidValue(`${showValue(value)} is not an option. ${remedy}`);
  }
  return bytes;
}
