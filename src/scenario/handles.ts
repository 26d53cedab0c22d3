// Handles ascend in the order of the file. One that is pinned leaves a gap before it.

import { MAX_HANDLE } from '../bluetooth/att.js';
import { hexNumber } from '../bluetooth/bytes.js';
import type { ServiceSpec } from './device-spec.js';
import type { Path } from './problem.js';
import type { Complain } from './schema/parts.js';

/** What the Generic Access and Generic Attribute services take. */
export const STANDARD_HANDLES = 9;
/** What the Database Hash takes beyond that. */
export const HASH_HANDLES = 2;

/** Gives the last handle, and tells `onClash` of each pin that is too low. */
function walk(
  services: readonly ServiceSpec[],
  start: number,
  onClash: (path: Path, lowest: number) => void,
): number {
  let last = start;
  const place = (pinned: number | undefined, step: number, path: Path): void => {
    if (pinned !== undefined && pinned < last + step) onClash(path, last + step);
    last = Math.max(pinned ?? 0, last + step);
  };
  for (const [index, service] of services.entries()) {
    place(service.handle, 1, [index]);
    last += service.includes.length;
    for (const [position, { handle, descriptors }] of service.characteristics.entries()) {
      const path = [index, 'characteristics', position];
      place(handle, 2, path);
      for (const descriptor of descriptors)
        place(descriptor.handle, 1, [...path, ...(descriptor.path?.slice(0, 2) ?? [])]);
    }
  }
  return last;
}

/** The services that are added by themselves come first, unless pins leave them no room there. */
export function leavesRoom(services: readonly ServiceSpec[], handles: number): boolean {
  let fits = true;
  const last = walk(services, handles, () => (fits = false));
  return fits && last <= MAX_HANDLE;
}

export function checkHandles(services: readonly ServiceSpec[], complain: Complain): void {
  const last = walk(services, 0, (path, lowest) =>
    complain(
      `What stands before this needs the handles up to ${hexNumber(lowest - 1, 4)}. Give a higher one, or move it up in the file.`,
      ...path,
      'handle',
    ),
  );
  if (last > MAX_HANDLE - (leavesRoom(services, STANDARD_HANDLES) ? 0 : STANDARD_HANDLES))
    complain(`With their pins, these go past the last handle, ${hexNumber(MAX_HANDLE)}. Lower a "handle".`);
}
