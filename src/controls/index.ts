export { decode, encode } from './codec.js';
export { parseDescriptor, type DescriptorConfig, type ParsedDescriptor } from './descriptor.js';
export { matchesMask } from './mask.js';
export type { ControlType } from './types.js';
export type { Color, RichText, Value } from './value.js';
