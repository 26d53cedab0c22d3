export { brokenDescriptors, validDescriptors } from '../arbitraries/descriptors.js';
export { devices } from '../arbitraries/devices.js';
export { masks } from '../arbitraries/masks.js';
export { controlTypes, values } from '../arbitraries/values.js';
