// Checks what each fault did. A test whose fault did less than it says proves less than it seems to.

import type { Path } from '../scenario/problem.js';
import type { FaultSpec } from '../scenario/schema/fault.js';
import { count } from '../text/printable.js';

export const DID_NOTHING = 'A fault did nothing.';

/** A fault that `rig.fault` has added. */
export interface Fault {
  /** How often the fault has fired. */
  readonly fired: number;
  /** Disarms the fault, and ends its effect if that is a lasting one. */
  cancel(): void;
}

export interface ScheduledFault extends Fault {
  fired: number;
  /** How often the fault could have fired. It exceeds `fired` only if the fault has a `chance`. */
  chances: number;
  started: boolean;
  /** The fault changed something that a host could notice. */
  hadEffect: boolean;
  spec: FaultSpec;
  /** Undefined for a fault that is not required to fire. */
  origin: FaultOrigin | undefined;
  /** The fault is a `loss: 0` while there is no loss to end. */
  changesNothing?: boolean;
}

/** The fault's place in a scenario, or else the call that added it. */
export type FaultOrigin = { path: Path } | { call: string };

/** Returns false for a bad signal, which matters only while a central is on the air, and for a fault that ends another. */
export const alwaysHasEffect = ({ action }: FaultSpec): boolean =>
  !['range', 'rssi', 'loss', 'adapter'].includes(action.kind) && !('working' in action && action.working);

export const pathOf = ({ origin }: ScheduledFault): Path | undefined =>
  origin && 'path' in origin ? origin.path : undefined;

export const neverFired = ({ fired, chances }: ScheduledFault): boolean => fired + chances === 0;

export function whyUnfired({ spec: { action, central }, started }: ScheduledFault): string {
  if (!started) return 'The test ended before its "after".';
  if (action.kind === 'operation') return `No matching ${action.on} came while it was armed.`;
  if (action.kind === 'maxLinks') return 'No central wanted more links than that.';
  if (action.kind === 'forgetBonds')
    return `The ${central === undefined ? 'device' : 'central'} had no bonds.`;
  return action.kind === 'disconnect'
    ? 'There was no link to end.'
    : 'The link or the moment that it needs never came.';
}

/** Returns what a fault left undone, although it fired or could have. */
function shortfallOf({
  spec: { action, central },
  fired,
  chances,
  hadEffect,
  changesNothing,
}: ScheduledFault): string | undefined {
  if (changesNothing) return 'This fault loses no packet. Raise its "loss", or remove it.';
  if (action.kind === 'operation') {
    if (fired === 0)
      return `This fault had ${count(chances, 'chance')} and never struck. Raise its "chance", or try another seed.`;
    return fired < action.times && action.times < Infinity
      ? `This fault struck ${fired} of its ${action.times} times. Lower "times", or add the steps that it is meant for.`
      : undefined;
  }
  if (hadEffect) return undefined;
  if ('working' in action && action.working)
    return 'This ended no fault. Give it the "device" or "central" of the fault that it is meant to end.';
  return central === undefined
    ? 'No central used its radio while this fault lasted. Add the step that it is meant for.'
    : `"${central}" did not use its radio while this fault lasted. Name the central that is meant.`;
}

/** Returns the warning for a fault that has done less than it says. */
export const complaintAbout = (fault: ScheduledFault): string | undefined =>
  neverFired(fault)
    ? `This fault never fired. ${whyUnfired(fault)} If that is meant, add "optional: true".`
    : shortfallOf(fault);
