// The points at which the radio could fail a flow, and the faults that fit each.

import { AttError } from '../bluetooth/att.js';
import { Reason } from '../bluetooth/status.js';
import { shortUuid } from '../bluetooth/uuid.js';
import type { World } from '../rig/world.js';
import type { FaultAction } from '../scenario/schema/fault.js';
import type { Effect, Operation, Target } from '../sim/faults.js';
import { assignedName } from '../sim/stacks/names.js';
import { SECOND_US } from '../text/duration.js';

export interface Point {
  device: string;
  on: Operation;
  /** Describes the operation, in words that complete "while …". */
  doing: string;
  getsAnswer: boolean;
}

export const FAULTS = {
  'lost-link': 'the link is lost',
  'att-error': 'the device answers with an error',
  'no-answer': 'nothing comes',
  reboot: 'the device reboots',
  'adapter-off': 'the adapter is switched off',
} as const;

export type SweepFault = keyof typeof FAULTS;

const ADAPTER_OFF_US = 5 * SECOND_US;

const DOING: Partial<Record<Operation, string>> = {
  connect: 'connecting to',
  mtu: 'exchanging the MTU with',
  discovery: 'discovering the attributes of',
  descriptor: 'reading a descriptor of',
  read: 'reading',
  write: 'writing',
  subscribe: 'subscribing to',
  unsubscribe: 'unsubscribing from',
  notify: 'waiting for an update of',
  pairing: 'pairing with',
};

export function pointAt(
  device: string,
  on: Operation,
  [target]: readonly Target[],
  getsAnswer: boolean,
): Point {
  const name = target && (assignedName(target.uuid) ?? target.label ?? target.id ?? shortUuid(target.uuid));
  return { device, on, getsAnswer, doing: `${DOING[on]} ${name || device}` };
}

export function faultsFor({ on, getsAnswer }: Point): SweepFault[] {
  const unanswered = getsAnswer || on === 'notify' || on === 'pairing';
  return [
    'lost-link',
    ...(getsAnswer ? (['att-error'] as const) : []),
    ...(unanswered ? (['no-answer'] as const) : []),
    'reboot',
    'adapter-off',
  ];
}

/** Applies the fault at this point. Returns its effect on the operation itself. */
export function strike(world: World, { device, on }: Point, fault: SweepFault): Effect | undefined {
  if (fault === 'lost-link')
    return {
      kind: 'disconnect',
      reason: Reason[on === 'connect' ? 'failed-to-establish' : 'supervision-timeout'],
    };
  if (fault === 'att-error') return { kind: 'error', code: AttError.unlikelyError };
  if (fault === 'no-answer') return { kind: 'drop' };
  const [action, forUs]: [FaultAction, number?] =
    fault === 'reboot' ? [{ kind: 'reboot' }] : [{ kind: 'adapter', working: false }, ADAPTER_OFF_US];
  // The fault starts in an event of its own, because the device is in the middle of a packet.
  world.faults.add({ action, device, afterUs: 0, forUs, optional: true });
  return on === 'connect' ? undefined : { kind: 'drop' };
}
