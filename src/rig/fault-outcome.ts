// What became of a fault. One that did less than it says leaves a test proving less than it seems to.

import type { Path } from '../scenario/problem.js';
import type { FaultSpec } from '../scenario/schema/fault.js';
import { count } from '../text/printable.js';

/** A fault that has been scripted. */
export interface Fault {
  /** How often it has struck. */
  readonly fired: number;
  /** Disarms it, and ends its effect if that lasts. */
  cancel(): void;
}

export interface ScheduledFault extends Fault {
  fired: number;
  /** How often it could have struck; more than `fired` only with a `chance`. */
  chances: number;
  started: boolean;
  /** It changed something that somebody could notice. */
  hadEffect: boolean;
  spec: FaultSpec;
  /** Undefined for one that need not fire. */
  origin: FaultOrigin | undefined;
  /** It is a `loss: 0` with no loss to end. */
  changesNothing?: boolean;
}

/** Where a scenario has the fault, or else how a program gave it. */
export type FaultOrigin = { path: Path } | { call: string };

/** Not so a bad signal, which takes a central on the air, nor the end of a fault, which takes that fault. */
export const alwaysHasEffect = ({ action }: FaultSpec): boolean =>
  !['range', 'rssi', 'loss', 'adapter'].includes(action.kind) && !('working' in action && action.working);

export const pathOf = ({ origin }: ScheduledFault): Path | undefined =>
  origin && 'path' in origin ? origin.path : undefined;

export const neverFired = ({ fired, chances }: ScheduledFault): boolean => fired + chances === 0;

export function whyUnfired({ spec: { action, central }, started }: ScheduledFault): string {
  if (!started) return 'The test ended before its "after".';
  if (action.kind === 'operation') return `No matching ${action.on} came while it was armed.`;
  if (action.kind === 'forgetBonds')
    return `The ${central === undefined ? 'device' : 'central'} had no bonds.`;
  return action.kind === 'disconnect'
    ? 'There was no link to end.'
    : 'The link or the moment that it needs never came.';
}

/** For a fault that fired, or had its chance. */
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

/** Returns what is to be said of a fault at the end of a test, if it did less than it says. */
export const complaintAbout = (fault: ScheduledFault): string | undefined =>
  neverFired(fault)
    ? `This fault never fired. ${whyUnfired(fault)} If that is meant, add "optional: true".`
    : shortfallOf(fault);
