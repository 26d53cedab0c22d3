import {
  asBoolean,
  asDouble,
  asInteger,
  asString,
  asStringList,
  readFields,
  type FieldReader,
  type FieldsResult,
} from './json-fields.js';

/** The known keys of a descriptor, as written and before defaults. */
export interface DescriptorConfig {
  type?: string;
  order?: number;
  disabled?: boolean;
  label?: string;
  maxBytes?: number;
  minInt?: bigint;
  maxInt?: bigint;
  stepInt?: bigint;
  minFloat?: number;
  maxFloat?: number;
  stepFloat?: number;
  alphaSlider?: boolean;
  options?: (string | null)[];
}

export type ParsedDescriptor = FieldsResult<DescriptorConfig>;

export const LOWEST_LIMIT = -(2n ** 63n);
export const HIGHEST_LIMIT = 2n ** 64n - 1n;

const int32 = asInteger(-(2n ** 31n), 2n ** 31n - 1n, 'any');
const asInt32: FieldReader<number> = (node, key) => Number(int32(node, key));

const READERS = {
  type: asString,
  order: asInt32,
  disabled: asBoolean,
  label: asString,
  maxBytes: asInt32,
  // The Android app gives these three different field types, hence the different spellings.
  minInt: asInteger(LOWEST_LIMIT, HIGHEST_LIMIT, 'any'),
  maxInt: asInteger(LOWEST_LIMIT, HIGHEST_LIMIT, 'digits'),
  stepInt: asInteger(0n, HIGHEST_LIMIT, 'digits'),
  minFloat: asDouble,
  maxFloat: asDouble,
  stepFloat: asDouble,
  alphaSlider: asBoolean,
  options: asStringList,
};

export const DESCRIPTOR_KEYS = Object.keys(READERS) as (keyof DescriptorConfig)[];

/**
 * Reads a descriptor's text as the app does. Never throws.
 * @example parseDescriptor('{type:uint8}'); // { ok: true, config: { type: 'uint8' } }
 */
export function parseDescriptor(text: string): ParsedDescriptor {
  return readFields<DescriptorConfig>(text, READERS);
}

/** Compact, strict JSON with exact integers. */
export function writeDescriptor(config: DescriptorConfig): string {
  const members = DESCRIPTOR_KEYS.flatMap((key) => {
    const value = config[key];
    return value === undefined
      ? []
      : [`"${key}":${typeof value === 'bigint' ? value : JSON.stringify(value)}`];
  });
  return `{${members.join(',')}}`;
}
