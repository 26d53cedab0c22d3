import type * as z from 'zod';
import { MAX_HANDLE } from '../../bluetooth/att.js';
import { checkValueLength, toUtf8 } from '../../bluetooth/bytes.js';
import { isStandardDescriptor, shortUuid, tryParseUuid } from '../../bluetooth/uuid.js';
import { writeDescriptor } from '../../controls/descriptor.js';
import { typeNamed } from '../../controls/types.js';
import { suggest } from '../../text/suggest.js';
import type { CharacteristicSpec, ServiceSpec } from '../device-spec.js';
import { checkHandles, STANDARD_HANDLES } from '../handles.js';
import { below } from '../problem.js';
import { characteristic, CONTROL_DESCRIPTOR } from './characteristic.js';
import { fixedDescriptor, order, placementKeys } from './descriptor.js';
import { checked, list, mapping } from './parts.js';
import { flag, integer, text, uuid } from './scalars.js';

const NAME_CHARACTERISTIC = '0a00ffff-5b1e-4c3a-9d20-7f6e5d4c3b2a';

export const handlesOf = ({ includes, characteristics }: ServiceSpec): number =>
  characteristics.reduce((sum, { descriptors }) => sum + 2 + descriptors.length, 1 + includes.length);

/** It gets one descriptor for each custom UUID in the service, so every mask that shows the tab names it too. */
function nameCharacteristic(
  name: Uint8Array,
  rank: number | undefined,
  others: CharacteristicSpec[],
): CharacteristicSpec {
  const used = others.flatMap(({ descriptors }) => descriptors.map((descriptor) => descriptor.uuid));
  const custom = used.filter((descriptorUuid) => !isStandardDescriptor(descriptorUuid));
  const json = toUtf8(writeDescriptor({ type: 'serviceName', order: rank }));
  return {
    id: undefined,
    uuid: NAME_CHARACTERISTIC,
    label: 'the tab name',
    format: typeNamed('serviceName'),
    initial: name,
    properties: ['read'],
    encrypted: [],
    descriptors: [...new Set(custom.length > 0 ? custom : [CONTROL_DESCRIPTOR])].map((each) =>
      fixedDescriptor(each, json),
    ),
  };
}

const service = mapping({
  uuid,
  characteristics: list(characteristic).optional(),
  name: text
    .transform(checked((name) => checkValueLength(toUtf8(name))))
    .optional()
    .describe('Shorthand: adds a serviceName characteristic, which names the tab.'),
  order: order.optional().describe("The tab's place; needs a name."),
  id: text.optional().describe('Names the service for includes.'),
  secondary: flag.optional(),
  ...placementKeys,
  handles: integer(1, MAX_HANDLE)
    .optional()
    .describe('With "platform: esp32": the handles set aside for it. Default: 15.'),
  includes: list(text).optional().describe('Other services of this device, by id or UUID.'),
}).refine((given) => given.order === undefined || given.name, {
  path: ['order'],
  message: 'A tab\'s order is stored with its name. Add "name" to this service.',
});

export const services: z.ZodType<ServiceSpec[]> = list(service).transform(
  checked((all, complain) => {
    const specs = all.map(({ characteristics = [], ...given }, index): ServiceSpec => {
      const placed = characteristics.map((spec, position) => ({
        ...spec,
        accept: below(spec.accept, index, 'characteristics', position),
        follows: below(spec.follows, index, 'characteristics', position),
        descriptors: spec.descriptors.map((each) =>
          each.follows ? { ...each, follows: below(each.follows, index, 'characteristics', position) } : each,
        ),
      }));
      return {
        uuid: given.uuid,
        secondary: given.secondary ?? false,
        handles: given.handles,
        handle: given.handle,
        longUuid: given.longUuid,
        includes: [],
        characteristics: given.name
          ? [...placed, nameCharacteristic(given.name, given.order, placed)]
          : placed,
      };
    });

    for (const [index, { includes = [] }] of all.entries()) {
      for (const [position, name] of includes.entries()) {
        const isOther = (at: number): boolean => at !== index;
        const found = specs.filter(
          (spec, at) => isOther(at) && (all[at]?.id === name || spec.uuid === tryParseUuid(name)),
        );
        const path = [index, 'includes', position];
        if (found.length === 1) specs[index]?.includes.push(...found);
        else if (found.length > 1)
          complain(`Several services are "${name}". Give the one you mean an id of its own.`, ...path);
        else {
          const others = all.filter((_, at) => isOther(at)).map((other) => other.id ?? shortUuid(other.uuid));
          complain(`No other service is "${name}". ${suggest(name, others, 'other services')}`, ...path);
        }
      }
    }
    const handles = specs.reduce((sum, spec) => sum + handlesOf(spec), STANDARD_HANDLES);
    if (handles > MAX_HANDLE)
      complain(`These need ${handles} handles, and a device has ${MAX_HANDLE}. Split the device.`);
    else checkHandles(specs, complain);
    return specs;
  }),
);
