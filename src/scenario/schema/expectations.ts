import type * as z from 'zod';
import { OPERATION_ERROR_CODES } from '../../bluetooth/errors.js';
import { KEY_SIZES } from '../../bluetooth/smp.js';
import { TYPE_NAMES } from '../../controls/types.js';
import { listOf } from '../../text/suggest.js';
import { isMapping, plain } from '../literal.js';
import { property } from './characteristic.js';
import { pairingReason, phy } from './pairing.js';
import { checking, leaf, list, mapping, oneKeyOf, type Complain } from './parts.js';
import {
  anyDuration,
  controlType,
  decibels,
  expectedBytes,
  flag,
  hex,
  integer,
  mtu,
  number,
  onlyTrue,
  period,
  text,
  uuid,
  value,
  word,
} from './scalars.js';

export const APP_STATES = [
  'scanning',
  'connecting',
  'encrypting',
  'negotiatingMtu',
  'discovering',
  'readingDescriptors',
  'subscribing',
  'readingValues',
  'ready',
  'reconnecting',
  'disconnecting',
  'disconnected',
  'failed',
] as const;

export type AppState = (typeof APP_STATES)[number];

export const central = text
  .optional()
  .describe('The name given with "as"; needed when several are connected.');

export const outcomeKeys = {
  fails: word(OPERATION_ERROR_CODES).optional().describe('The step must fail, with this code.'),
  attCode: integer(1, 0xff).optional().describe('With "fails: att-error": the ATT error that is expected.'),
  reason: pairingReason
    .optional()
    .describe('With "fails": the reason for which pairing is expected to fail.'),
};

/** Picks a characteristic, or one of its descriptors, from the raw attribute tree. */
export const attributeKeys = {
  uuid: text.optional().describe('A characteristic by UUID, "service/characteristic" or name.'),
  index: integer(0).optional().describe('Which of several matches, from 0.'),
  descriptor: uuid.optional(),
  descriptorIndex: integer(0).optional(),
};

export const valueKeys = { value: value.optional(), hex: hex.optional() };
const comparisonKeys = {
  value: valueKeys.value,
  hex: expectedBytes.optional(),
  tolerance: number(0).optional(),
  within: anyDuration.optional(),
  throughout: period.optional().describe('It must go on holding for this long.'),
};

const errorText = leaf('part of the message, true or false', { type: ['string', 'boolean'] }, (raw) => {
  const given = plain(raw);
  return (typeof given === 'string' && given !== '') || typeof given === 'boolean' ? given : undefined;
});

const limit = leaf('a number', { type: ['number', 'string'] }, (raw) =>
  isMapping(raw) || Array.isArray(raw) ? undefined : raw,
);

const APP_CHECKS = [
  'state',
  'mtu',
  'interval',
  'tabs',
  'rssi',
  'phy',
  'encrypted',
  'authenticated',
  'secureConnections',
  'keySize',
  'bonded',
] as const;

const SUBJECTS = {
  control: [
    'exists',
    'value',
    'hex',
    'type',
    'label',
    'disabled',
    'min',
    'max',
    'step',
    'maxBytes',
    'options',
    'error',
  ],
  uuid: ['exists', 'value', 'hex', 'name', 'unit', 'properties'],
  tab: ['rows'],
} as const;

const RAW_ONLY = ['descriptor', 'descriptorIndex', 'format'];

/** Complains of each of `keys` that is given although `needed` is not. */
export function needs(
  given: Record<string, unknown>,
  keys: readonly string[],
  needed: string,
  complain: Complain,
): void {
  for (const key of keys) {
    if (given[key] !== undefined && given[needed] === undefined)
      complain(`"${key}" goes with "${needed}". Add that, or remove this.`, key);
  }
}

export const expect = mapping({
  control: text.optional().describe('By label, "Tab/Label" or UUID.'),
  ...comparisonKeys,
  exists: flag.optional(),
  type: word([...TYPE_NAMES, 'error']).optional(),
  label: text.optional(),
  disabled: flag.optional(),
  min: limit.optional(),
  max: limit.optional(),
  step: limit.optional(),
  maxBytes: integer(0).optional(),
  options: list(text).optional(),
  error: errorText.optional(),
  tab: text.optional(),
  rows: list(text).optional().describe("The tab's rows in order, each by label or else UUID."),
  ...attributeKeys,
  format: controlType.optional(),
  name: text.optional(),
  unit: text.optional(),
  properties: list(property).optional(),
  state: word(APP_STATES).optional(),
  mtu: mtu.optional(),
  interval: period.optional().describe('The connection interval.'),
  tabs: list(text).optional(),
  rssi: decibels.optional(),
  phy: phy.optional(),
  encrypted: flag.optional(),
  authenticated: flag.optional(),
  secureConnections: flag.optional(),
  keySize: integer(KEY_SIZES.min, KEY_SIZES.max).optional(),
  bonded: flag.optional(),
  central,
}).transform(
  checking((given, complain) => {
    const subject = oneKeyOf(given, ['control', 'uuid', 'tab'], complain, 'optional');
    const allowed: readonly string[] = subject ? SUBJECTS[subject] : [];
    const checks = [...new Set(Object.values(SUBJECTS).flat())].filter((key) => given[key] !== undefined);
    for (const key of checks.filter((check) => !allowed.includes(check))) {
      const owners = Object.entries(SUBJECTS).filter(([, own]) => (own as readonly string[]).includes(key));
      complain(
        `"${key}" is checked on ${owners.map(([name]) => `a "${name}"`).join(' or ')}. Name one.`,
        key,
      );
    }
    needs(given, RAW_ONLY, 'uuid', complain);
    needs(given, ['tolerance'], 'value', complain);
    if (given.exists === false && checks.length > 1)
      complain("What doesn't exist has nothing else to check. Keep only one.", 'exists');
    if (checks.length === 0 && (subject || APP_CHECKS.every((key) => given[key] === undefined))) {
      complain(
        `What to check is missing. Add one of: ${listOf(subject ? allowed : ['control', ...APP_CHECKS])}.`,
      );
    }
  }),
);

export const expectDevice = mapping({
  id: text.optional(),
  ...comparisonKeys,
  subscribers: integer(0).optional().describe('How many centrals are subscribed to the id.'),
  centrals: integer(0).optional().describe('How many centrals are connected.'),
  bonds: integer(0).optional().describe('How many centrals it has a bond with.'),
  device: text.optional(),
}).transform(
  checking((given, complain) => {
    needs(given, ['value', 'hex', 'subscribers'], 'id', complain);
    needs(given, ['tolerance'], 'value', complain);
    if (
      (given.value ??
        given.hex ??
        given.subscribers ??
        (given.id === undefined ? (given.centrals ?? given.bonds) : undefined)) === undefined
    ) {
      complain(
        'What to check is missing. Add "id" with value, hex or subscribers, or add "centrals" or "bonds".',
      );
    }
  }),
);

const nextKeys = {
  value: valueKeys.value.describe('Text, or else encoded by the format.'),
  hex: expectedBytes.optional(),
  format: controlType.optional(),
  nothing: onlyTrue.optional().describe('All are taken, and no more come.'),
  within: anyDuration.optional().describe('Default: 5s.'),
};

function checkNext(given: Record<string, unknown>, complain: Complain): void {
  oneKeyOf(given, ['value', 'hex', 'nothing'], complain);
  needs(given, ['format'], 'value', complain);
  if (given.nothing && given.within === 0)
    complain('No time passes, so nothing could come. Give a time such as 1s.', 'within');
}

export const expectNotify = mapping({
  uuid: text,
  index: attributeKeys.index,
  ...nextKeys,
  times: integer(1, 100_000).optional().describe('That many such, one after the other.'),
  skipOthers: onlyTrue.optional().describe('Passes over those that do not match.'),
  central,
}).transform(
  checking((given, complain) => {
    checkNext(given, complain);
    for (const key of ['skipOthers', 'times'] as const)
      oneKeyOf(given, ['nothing', key], complain, 'optional');
  }),
);

export const expectWrite = mapping({ id: text, ...nextKeys, device: text.optional() }).transform(
  checking((given, complain) => checkNext(given, complain)),
);

export type Expectation = z.output<typeof expect>;
export type DeviceExpectation = z.output<typeof expectDevice>;
