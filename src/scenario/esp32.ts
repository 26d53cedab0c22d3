// The limits of the ESP32's Arduino BLE library, which lint reports and `platform: esp32` simulates.
import type { CharacteristicSpec, DescriptorSpec, ServiceSpec } from './device-spec.js';

export const DEFAULT_HANDLES = 15;
const DEFAULT_DESCRIPTOR_BYTES = 100;

export const roomFor = ({ maxLength = DEFAULT_DESCRIPTOR_BYTES }: DescriptorSpec): number => maxLength;

export function overflowingDescriptors(services: readonly ServiceSpec[]): DescriptorSpec[] {
  return services
    .flatMap(({ characteristics }) => characteristics.flatMap(({ descriptors }) => descriptors))
    .filter((descriptor) => descriptor.initial.length > roomFor(descriptor));
}

/** What gets a handle before the service runs out of them. */
export function withinBudget({
  handles = DEFAULT_HANDLES,
  includes,
  characteristics,
}: ServiceSpec): CharacteristicSpec[] {
  let left = handles - 1 - includes.length;
  return characteristics.flatMap((spec) => {
    if (left < 2) return [];
    const descriptors = spec.descriptors.slice(0, left - 2);
    left -= 2 + descriptors.length;
    return [descriptors.length === spec.descriptors.length ? spec : { ...spec, descriptors }];
  });
}
