import type * as z from 'zod';
import { fromUtf8 } from '../../bluetooth/bytes.js';
import {
  EXTENDED_PROPERTIES,
  notifies,
  PROPERTIES,
  toBits,
  type Property,
} from '../../bluetooth/properties.js';
import { GATT, isStandardDescriptor } from '../../bluetooth/uuid.js';
import { encodeAs } from '../../controls/codec.js';
import { define, type Definition } from '../../controls/definition.js';
import { typeNamed } from '../../controls/types.js';
import { type CharacteristicSpec, type DescriptorSpec } from '../device-spec.js';
import { valueFor } from '../literal.js';
import { below } from '../problem.js';
import {
  configurationDescriptor,
  control,
  descriptor,
  fixedDescriptor,
  placementKeys,
} from './descriptor.js';
import { accesses } from './pairing.js';
import { attempt, checked, list, mapping, oneKeyOf } from './parts.js';
import { controlType, expression, flag, text, uuid, value, valuePattern, word } from './scalars.js';

/** Fits the default mask. */
export const CONTROL_DESCRIPTOR = '2000face-5b1e-4c3a-9d20-7f6e5d4c3b2a';

export const property = word<Property>([...PROPERTIES, ...EXTENDED_PROPERTIES], {
  WRITE_NR: 'writeWithoutResponse',
  authenticatedSignedWrites: 'signedWrite',
});

function controlsIn(descriptors: readonly DescriptorSpec[]): Definition[] {
  return descriptors
    .filter((each) => !isStandardDescriptor(each.uuid))
    .map(({ initial }) => define(fromUtf8(initial)))
    .filter((definition) => 'type' in definition);
}

/** The descriptors that the properties call for, where the scenario doesn't list them itself. */
function impliedDescriptors(
  properties: Property[],
  listed: DescriptorSpec[],
  cccd: boolean,
): DescriptorSpec[] {
  const has = (name: Property): boolean => properties.includes(name);
  const extendedBits = Uint8Array.of(toBits(EXTENDED_PROPERTIES, properties), 0);
  return [
    ...(cccd && notifies(properties) ? [configurationDescriptor(GATT.clientConfiguration)] : []),
    ...(has('broadcast') ? [configurationDescriptor(GATT.serverConfiguration)] : []),
    ...(has('extendedProperties') ? [fixedDescriptor(GATT.extendedProperties, extendedBits)] : []),
  ].filter((implied) => !listed.some((other) => other.uuid === implied.uuid));
}

export const characteristic: z.ZodType<CharacteristicSpec> = mapping({
  uuid,
  properties: list(property),
  id: text.optional().describe("Names the value on the device's side."),
  value: value.optional().describe("Encoded by format, or else by the first control's type."),
  hex: valuePattern.optional().describe('The value as raw bytes. With fields, it follows the names in them.'),
  format: controlType.optional(),
  control: control.optional().describe('Shorthand for a descriptor under the default mask.'),
  descriptors: list(descriptor).optional(),
  accept: expression.optional().describe('A write for which this is false gets ATT error 0x13.'),
  encrypted: accesses.optional().describe('true, or which of read, write and subscribe need pairing.'),
  authenticated: accesses.optional().describe('The same, for pairing with a passkey or a comparison.'),
  allow: list(text).optional().describe('Lint rules that this breaks on purpose.'),
  ...placementKeys,
  cccd: flag.optional().describe('false leaves out the 0x2902 descriptor.'),
}).transform(
  checked((given, complain): CharacteristicSpec => {
    const listed = [
      ...(given.control
        ? [{ ...fixedDescriptor(CONTROL_DESCRIPTOR, given.control), path: ['control'] }]
        : []),
      ...(given.descriptors ?? []).map((each, index) => ({
        ...each,
        path: ['descriptors', index, ...(each.path ?? [])],
        follows: below(each.follows, 'descriptors', index),
      })),
    ];
    const extended = EXTENDED_PROPERTIES.some((name) => given.properties.includes(name));
    const properties: Property[] = [
      ...given.properties,
      ...(extended ? (['extendedProperties'] as const) : []),
    ];
    const controls = controlsIn(listed);
    const [definition] = controls;
    const format =
      given.format ?? definition?.type ?? (typeof given.value === 'string' ? typeNamed('text') : undefined);
    const description = listed.find((other) => other.uuid === GATT.userDescription);

    let initial = given.hex?.initial;
    if (oneKeyOf(given, ['value', 'hex'], complain, 'optional') === 'value') {
      if (format) initial = attempt(() => encodeAs(format, valueFor(format, given.value)), complain, 'value');
      else
        complain(
          'Nothing says how to encode this value. Add a "format", such as uint8, or give "hex".',
          'value',
        );
    }
    return {
      id: given.id,
      uuid: given.uuid,
      label: definition?.label ?? (description && fromUtf8(description.initial)),
      format,
      secret: format?.secret || controls.some(({ type }) => type.secret),
      initial: initial ?? new Uint8Array(),
      follows: given.hex?.follows,
      handle: given.handle,
      longUuid: given.longUuid,
      properties,
      allow: given.allow,
      encrypted: [...new Set([...(given.encrypted ?? []), ...(given.authenticated ?? [])])],
      authenticated: given.authenticated,
      accept: given.accept && { expression: given.accept, path: ['accept'] },
      descriptors: [...impliedDescriptors(properties, listed, given.cccd ?? true), ...listed],
    };
  }),
);
