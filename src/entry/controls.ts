export { decode, encode } from '../controls/codec.js';
export { parseDescriptor, type DescriptorConfig, type ParsedDescriptor } from '../controls/descriptor.js';
export { matchesMask } from '../controls/mask.js';
export type { ControlType } from '../controls/types.js';
export type { Color, RichText, Value } from '../controls/value.js';
