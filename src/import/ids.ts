// The names by which a clone's rules know its values.
import { fromUtf8 } from '../bluetooth/bytes.js';
import { isStandardDescriptor } from '../bluetooth/uuid.js';
import { define, type Definition } from '../controls/definition.js';
import { assignedName } from '../sim/stacks/names.js';
import { freeName } from '../text/names.js';
import type { ClonedCharacteristic, ClonedService } from './clone.js';

/** `Target °C` becomes `targetC`. */
export function identifier(name: string | undefined, fallback: string): string {
  const words =
    (name ?? '')
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  const joined = words
    .map((word, index) => (index === 0 ? word : word.charAt(0).toUpperCase() + word.slice(1)))
    .join('')
    .slice(0, 40);
  return /^[a-z]/.test(joined) ? joined : fallback;
}

export function definitionOf({ descriptors }: ClonedCharacteristic): Definition | undefined {
  const custom = descriptors.filter(({ uuid }) => !isStandardDescriptor(uuid));
  return custom
    .map(({ value = new Uint8Array() }) => define(fromUtf8(value)))
    .find((definition) => 'type' in definition);
}

export function idsOf(services: ClonedService[]): Map<ClonedCharacteristic, string> {
  const taken = new Set(['value', 'true', 'false']);
  const idOf = (characteristic: ClonedCharacteristic): string => {
    const { uuid, name } = characteristic;
    const definition = definitionOf(characteristic);
    const wanted = identifier(
      definition?.label ?? name ?? assignedName(uuid),
      definition?.type.name ?? identifier(`char ${uuid.slice(4, 8)}`, ''),
    );
    const id = freeName(wanted, (each) => taken.has(each), '');
    taken.add(id);
    return id;
  };
  return new Map(
    services.flatMap(({ characteristics }) => characteristics).map((each) => [each, idOf(each)]),
  );
}
