import fc, { type Arbitrary } from 'fast-check';
import { DEFAULT_MTU, MAX_MTU } from '../bluetooth/att.js';
import { toHex } from '../bluetooth/bytes.js';
import { encode } from '../controls/codec.js';
import type { ControlType } from '../controls/types.js';
import { validDescriptors } from './descriptors.js';
import { controlTypes, texts, values } from './values.js';

/** A device in the syntax of scenario files. */
export interface GeneratedDevice {
  name: string;
  mtu: number;
  services: {
    uuid: string;
    characteristics: {
      id: string;
      uuid: string;
      properties: string[];
      format: ControlType;
      hex: string;
      encrypted: boolean;
      descriptors: { uuid: string; text: string }[];
    }[];
  }[];
}

const uuid = (start: string): string => `${start}-5b1e-4c3a-9d20-7f6e5d4c3b2a`;

const characteristics = controlTypes().chain((format) =>
  fc.record({
    format: fc.constant(format),
    properties: fc
      .subarray(['write', 'writeWithoutResponse', 'notify', 'indicate'])
      .map((more) => ['read', ...more]),
    hex: values(format).map((value) => toHex(encode(format, value))),
    encrypted: fc.nat(9).map((tenth) => tenth === 9),
    descriptors: validDescriptors(format).map((text) => [{ uuid: uuid('2000face'), text }]),
  }),
);

/**
 * Generates devices whose controls show under the default mask.
 * @example fc.asyncProperty(devices(), (device) => withRig({ devices: { device } }, myTest));
 */
export const devices = (): Arbitrary<GeneratedDevice> =>
  fc.record(
    {
      name: texts(12),
      mtu: fc.integer({ min: DEFAULT_MTU, max: MAX_MTU }),
      services: fc
        .array(fc.array(characteristics, { minLength: 1, maxLength: 5 }), { minLength: 1, maxLength: 3 })
        .map((all) =>
          all.map((own, service) => ({
            uuid: uuid(`0a000${service + 1}00`),
            characteristics: own.map((each, place) => ({
              id: `value${service + 1}${place + 1}`,
              uuid: uuid(`0a000${service + 1}0${place + 1}`),
              ...each,
            })),
          })),
        ),
    },
    { noNullPrototype: true },
  );
