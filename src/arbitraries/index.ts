export { brokenDescriptors, validDescriptors } from './descriptors.js';
export { devices } from './devices.js';
export { masks } from './masks.js';
export { controlTypes, values } from './values.js';
