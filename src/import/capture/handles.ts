// Keeps a clone's handles as they were captured, with as few pins as that takes.
import { MAX_HANDLE } from '../../bluetooth/att.js';
import { GATT, shortUuid, type Uuid } from '../../bluetooth/uuid.js';
import { STANDARD_HANDLES } from '../../scenario/handles.js';
import type { Clone, ClonedCharacteristic, ClonedService } from '../clone.js';

interface Placed {
  handle?: number;
}

/** The descriptors that these properties bring by themselves, if the capture lacks them. */
function addedTo({ properties, descriptors }: ClonedCharacteristic): number {
  const lacks = (uuid: Uuid): boolean => !descriptors.some((each) => each.uuid === uuid);
  return (
    Number(properties.includes('broadcast') && lacks(GATT.serverConfiguration)) +
    Number(properties.includes('extendedProperties') && lacks(GATT.extendedProperties))
  );
}

/** Each with the least step from the handle before it. */
function* layoutOf(services: ClonedService[]): Generator<[Placed, step: number]> {
  for (const service of services) {
    yield [service, 1];
    yield [{}, service.includes.length];
    for (const characteristic of service.characteristics) {
      yield [characteristic, 2];
      yield [{}, addedTo(characteristic)];
      for (const descriptor of characteristic.descriptors) yield [descriptor, 1];
    }
  }
}

export function settleHandles(clone: Clone, warn: (message: string) => void): void {
  const { services } = clone;
  if (services.length === 0) return;
  const missing = [GATT.genericAccess, GATT.genericAttribute].filter(
    (uuid) => !services.some((each) => each.uuid === uuid),
  );
  const layout = [...layoutOf(services)];
  let [last, moved] = [0, 0];
  for (const [part, step] of layout) {
    const { handle = last + step } = part;
    moved += Number(handle < last + step);
    // With a pin on each service, those that are added can't push the others up.
    if (handle <= last + step && !(missing.length > 0 && 'characteristics' in part && handle === last + step))
      part.handle = undefined;
    last = Math.max(handle, last + step);
  }
  if (last > MAX_HANDLE - STANDARD_HANDLES)
    for (const [part] of layout) [part.handle, moved] = [undefined, layout.length];
  if (moved > 0)
    warn('The captured handles leave no room for all attributes, so some have other handles in the clone.');
  if (missing.length > 0) {
    clone.databaseHash = false;
    warn(
      `The capture has no service ${missing.map(shortUuid).join(' or ')}. The clone has ${missing.length > 1 ? 'both' : 'it'}, at free handles.`,
    );
  }
}
