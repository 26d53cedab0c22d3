import type * as z from 'zod';
import { Reason } from '../../bluetooth/status.js';
import { OPERATIONS, type Effect, type Operation } from '../../sim/faults.js';
import { listOf } from '../../text/suggest.js';
import { checked, mapping, oneKeyOf, type Complain } from './parts.js';
import {
  anyDuration,
  decibels,
  flag,
  integer,
  nameOrCode,
  number,
  onlyTrue,
  period,
  text,
  word,
} from './scalars.js';

export type FaultAction =
  | {
      kind: 'operation';
      on: Operation;
      id?: string;
      effect: Effect;
      skip: number;
      times: number;
      chance: number;
    }
  | { kind: 'power' | 'range' | 'adapter' | 'readvertise'; working: boolean }
  | { kind: 'rssi' | 'loss' | 'maxLinks'; amount: number }
  | { kind: 'disconnect'; reason: number }
  | { kind: 'firmware'; name: string; serviceChanged: boolean; reboot: boolean }
  | { kind: 'reboot' | 'forgetBonds' };

export interface FaultSpec {
  action: FaultAction;
  device?: string;
  central?: string;
  afterUs?: number;
  forUs?: number;
  optional: boolean;
}

const onOff = word(['on', 'off']);

const keys = mapping({
  on: word([...OPERATIONS, 'scan'])
    .optional()
    .describe('The operation to strike.'),
  id: text.optional().describe('Only this characteristic, by id or UUID.'),
  error: integer(1, 0xff)
    .optional()
    .describe('Answer with this ATT error, on pairing this SMP reason, or on scan this code.'),
  delay: period.optional(),
  drop: onlyTrue.optional(),
  corrupt: onlyTrue.optional(),
  ignore: onlyTrue.optional().describe('Acknowledge a write, but keep the old value.'),
  disconnect: nameOrCode(Reason, 1, 0xff).optional(),
  times: integer(1).optional(),
  chance: number(0, 1).optional(),
  skip: integer(0).optional().describe('Let this many matching packets pass first.'),
  reboot: flag.optional(),
  power: onOff.optional(),
  range: word(['in', 'out']).optional(),
  rssi: decibels.optional(),
  loss: number(0, 1).optional(),
  readvertise: flag.optional().describe('false: stay silent after the next disconnection.'),
  firmware: text.optional().describe("Switch to this entry of the device's firmware."),
  serviceChanged: flag.optional(),
  forgetBonds: onlyTrue.optional(),
  adapter: onOff.optional().describe("The central's adapter."),
  maxLinks: integer(0).optional().describe("The central's adapter refuses to make more links than this."),
  device: text.optional(),
  central: text.optional(),
  after: anyDuration.optional(),
  for: period.optional(),
  optional: flag.optional().describe('A test passes even if this never fires.'),
});

type Given = z.output<typeof keys>;
type Key = keyof Given;

const EFFECTS = ['error', 'delay', 'drop', 'corrupt', 'ignore', 'disconnect'] as const;
/** This is both HCI's Hardware Failure and Android's SCAN_FAILED_INTERNAL_ERROR. */
const USUAL_SCAN_ERROR = 3;
const WITH_ID: Operation[] = ['descriptor', 'read', 'write', 'subscribe', 'unsubscribe', 'notify'];

/** Each fault without `on`, and the keys that go with it. */
const SITUATIONS = {
  firmware: ['device', 'serviceChanged', 'reboot'],
  reboot: ['device', 'for'],
  power: ['device', 'for'],
  range: ['device', 'central', 'for'],
  rssi: ['device', 'central', 'for'],
  loss: ['device', 'central', 'for'],
  disconnect: ['device', 'central'],
  readvertise: ['device', 'for'],
  forgetBonds: ['device', 'central'],
  adapter: ['central', 'for'],
  maxLinks: ['central', 'for'],
} satisfies Record<string, Key[]>;

function allowOnly(given: Given, main: Key, allowed: readonly Key[], complain: Complain): void {
  const all = [...allowed, 'after', 'optional'];
  for (const [key, setting] of Object.entries(given)) {
    if (setting === undefined || key === main || all.includes(key)) continue;
    complain(`"${key}" doesn't go with "${main}". The keys that do are: ${listOf(all)}.`, key);
  }
}

function operationAction(given: Given, on: Operation, complain: Complain): FaultAction {
  const own: Key[] = on === 'scan' ? ['error', 'drop'] : [...EFFECTS, 'id', 'device'];
  allowOnly(given, 'on', [...own, 'times', 'chance', 'skip', 'central', 'for'], complain);
  oneKeyOf(given, ['times', 'chance'], complain, 'optional');
  const kind =
    on === 'scan'
      ? (oneKeyOf(given, ['error', 'drop'], complain, 'optional') ?? 'error')
      : (oneKeyOf(given, EFFECTS, complain) ?? 'drop');
  if (kind === 'error' && (on === 'connect' || on === 'notify')) {
    complain(`On ${on}, no answer could carry an error. Use drop, delay, corrupt or disconnect.`, 'error');
  }
  if (kind === 'ignore' && !['write', 'subscribe', 'unsubscribe'].includes(on)) {
    complain(
      'Only write, subscribe and unsubscribe can be acknowledged but ignored. Use drop for no answer.',
      'ignore',
    );
  }
  if (given.id !== undefined && on !== 'scan' && !WITH_ID.includes(on)) {
    complain(`On ${on}, no one characteristic is concerned. Remove "id".`, 'id');
  }
  const effect: Effect =
    kind === 'error'
      ? { kind, code: given.error ?? USUAL_SCAN_ERROR }
      : kind === 'delay'
        ? { kind, delayUs: given.delay ?? 0 }
        : kind === 'disconnect'
          ? { kind, reason: given.disconnect ?? 0 }
          : { kind };
  const times = given.times ?? (given.chance === undefined && given.for === undefined ? 1 : Infinity);
  return {
    kind: 'operation',
    on,
    id: given.id,
    effect,
    skip: given.skip ?? 0,
    times,
    chance: given.chance ?? 1,
  };
}

function situationAction(given: Given, complain: Complain): FaultAction {
  const kinds = Object.keys(SITUATIONS) as (keyof typeof SITUATIONS)[];
  const kind = kinds.find((key) => given[key] !== undefined);
  if (!kind) {
    complain(`What should go wrong is missing. Add "on" with an operation, or one of: ${listOf(kinds)}.`);
    return { kind: 'reboot' };
  }
  allowOnly(given, kind, SITUATIONS[kind], complain);
  if (kind !== 'disconnect') oneKeyOf(given, ['device', 'central'], complain, 'optional');

  switch (kind) {
    case 'firmware':
      return {
        kind,
        name: given.firmware ?? '',
        serviceChanged: given.serviceChanged ?? true,
        reboot: given.reboot ?? true,
      };
    case 'rssi':
    case 'loss':
    case 'maxLinks':
      return { kind, amount: given[kind] ?? 0 };
    case 'disconnect':
      return { kind, reason: given.disconnect ?? 0 };
    case 'reboot':
    case 'forgetBonds':
      if (!given[kind]) complain('This would do nothing. Write "reboot: true".', kind);
      return { kind };
    default: {
      const working = given[kind] === 'on' || given[kind] === 'in' || given[kind] === true;
      if (working && given.for)
        complain('This ends a fault, and "for" says how long one lasts. Remove "for".', 'for');
      return { kind, working };
    }
  }
}

export const fault: z.ZodType<FaultSpec> = keys.transform(
  checked((given, complain) => ({
    action: given.on ? operationAction(given, given.on, complain) : situationAction(given, complain),
    device: given.device,
    central: given.central,
    afterUs: given.after,
    forUs: given.for,
    optional: given.optional ?? false,
  })),
);
