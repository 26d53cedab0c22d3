import * as z from 'zod';
import { MAX_HANDLE } from '../../bluetooth/att.js';
import { checkValueLength, toUtf8 } from '../../bluetooth/bytes.js';
import { FORMATS, presentationLayout, UNITLESS, UNITS } from '../../bluetooth/presentation.js';
import { GATT } from '../../bluetooth/uuid.js';
import { HIGHEST_LIMIT, LOWEST_LIMIT, writeDescriptor } from '../../controls/descriptor.js';
import { typeNamed } from '../../controls/types.js';
import type { DescriptorSpec } from '../device-spec.js';
import { checked, list, mapping, oneKeyOf } from './parts.js';
import {
  bigInteger,
  controlType,
  flag,
  integer,
  nameOrCode,
  number,
  text,
  uuid,
  valuePattern,
  word,
} from './scalars.js';

const BLUETOOTH_SIG_NAMESPACE = 1;
const limit = bigInteger(LOWEST_LIMIT, HIGHEST_LIMIT).optional();

export const placementKeys = {
  handle: integer(1, MAX_HANDLE).optional().describe("Pins its handle; of a characteristic, the value's."),
  longUuid: flag.optional().describe('Sends a 16-bit UUID in all 128 bits.'),
};

export const order = integer(-(2 ** 31));

/** Checked strictly, and sent as strict JSON. A descriptor that is to be wrong is written as `text`. */
export const control = mapping({
  type: controlType,
  label: text.optional(),
  order: order.optional(),
  disabled: flag.optional(),
  maxBytes: order.optional(),
  minInt: limit,
  maxInt: limit,
  stepInt: bigInteger(0n, HIGHEST_LIMIT).optional(),
  minFloat: number().optional(),
  maxFloat: number().optional(),
  stepFloat: number().optional(),
  alphaSlider: flag.optional(),
  options: list(text).optional(),
}).transform(
  checked((config) => checkValueLength(toUtf8(writeDescriptor({ ...config, type: config.type.name })))),
);

const presentation = mapping({
  format: word(FORMATS),
  exponent: integer(-128, 127).optional(),
  unit: nameOrCode(UNITS, 0, 0xffff).optional(),
}).transform(({ format, exponent = 0, unit = UNITLESS }) =>
  presentationLayout.write({
    format: FORMATS.indexOf(format) + 1,
    exponent,
    unit,
    namespace: BLUETOOTH_SIG_NAMESPACE,
    description: 0,
  }),
);

export function fixedDescriptor(descriptorUuid: string, initial: Uint8Array): DescriptorSpec {
  return { id: undefined, uuid: descriptorUuid, initial, writable: false };
}

/** Each central has its own value of the first; the device keeps the second. */
const CONFIGURATIONS: string[] = [GATT.clientConfiguration, GATT.serverConfiguration];

export function configurationDescriptor(descriptorUuid: string): DescriptorSpec {
  return { ...fixedDescriptor(descriptorUuid, new Uint8Array(2)), writable: true };
}

export const descriptor: z.ZodType<DescriptorSpec> = mapping({
  uuid,
  control: control.optional().describe('A control of the BLE Manager convention.'),
  text: text
    .transform(checked((written) => checkValueLength(toUtf8(written))))
    .optional()
    .describe('Sent verbatim, as UTF-8.'),
  hex: valuePattern.optional(),
  presentation: presentation.optional().describe('The value of a 0x2904 descriptor.'),
  writable: flag.optional(),
  ...placementKeys,
  maxLength: integer(0, 0xffff)
    .optional()
    .describe('With "platform: esp32": the bytes set aside for it. Default: 100.'),
  id: text.optional().describe("Names the descriptor's value on the device's side."),
}).transform(
  checked((given, complain): DescriptorSpec => {
    if (CONFIGURATIONS.includes(given.uuid)) {
      if (
        (given.control ?? given.text ?? given.presentation) ||
        given.hex?.follows ||
        given.hex?.initial.some(Boolean) ||
        given.id
      ) {
        complain(
          'The central sets this descriptor. List it with its uuid alone, or leave it out: it is added by itself.',
        );
      }
      return { ...configurationDescriptor(given.uuid), handle: given.handle, longUuid: given.longUuid };
    }
    const key = oneKeyOf(given, ['control', 'text', 'hex', 'presentation'], complain);
    return {
      ...fixedDescriptor(
        given.uuid,
        (key === 'hex' ? given.hex?.initial : key && given[key]) ?? new Uint8Array(),
      ),
      follows: given.hex?.follows,
      id: given.id,
      format: key === 'text' ? typeNamed('text') : undefined,
      writable: given.writable ?? false,
      maxLength: given.maxLength,
      handle: given.handle,
      longUuid: given.longUuid,
      path: key && [key],
    };
  }),
);
