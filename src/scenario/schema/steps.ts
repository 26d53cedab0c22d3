import * as z from 'zod';
import { company } from './advertising.js';
import { CLASSIC_STEPS } from './classic-steps.js';
import { addressType, appearance } from './device.js';
import {
  attributeKeys,
  central,
  expect,
  expectDevice,
  expectNotify,
  expectWrite,
  needs,
  outcomeKeys,
  valueKeys,
} from './expectations.js';
import { fault } from './fault.js';
import { appPairing, appPairingKeys, phy } from './pairing.js';
import {
  checked,
  checking,
  either,
  list,
  mapping,
  nonEmptyList,
  oneKeyOf,
  shorthand,
  type Complain,
} from './parts.js';
import { PROGRAM_STEPS } from './program-steps.js';
import {
  anyDuration,
  controlType,
  decibels,
  expectedBytes,
  flag,
  mask,
  mtu,
  period,
  signingKey,
  text,
  uuid,
  word,
} from './scalars.js';

export const WRITE_MODES = ['request', 'command', 'signed', 'reliable'] as const;
export type WriteMode = (typeof WRITE_MODES)[number];

const mode = word(WRITE_MODES).optional();
export const writeOptions = mapping({ mode });
export const subscriptionKind = word(['notify', 'indicate']).optional();

const operationKeys = { central, ...outcomeKeys };
const targetKeys = { control: text.optional().describe('By label, "Tab/Label" or UUID.'), ...attributeKeys };

function checkTarget(given: Record<string, unknown>, complain: Complain): void {
  oneKeyOf(given, ['control', 'uuid'], complain);
  needs(given, ['descriptor', 'hex', 'format', 'mode'], 'uuid', complain);
  needs(given, ['descriptorIndex'], 'descriptor', complain);
}

export const connectKeys = {
  mask: mask.optional(),
  mtu: mtu.optional().describe('The MTU to ask for. Default: none is negotiated, and it stays 23.'),
  as: text.optional().describe('A name for this central.'),
  acceptParameters: flag
    .optional()
    .describe('false refuses the connection parameters that the device asks for.'),
  signingKey: signingKey.optional().describe("Default: the device's own."),
  pairing: appPairing.optional().describe('For when the device asks for pairing.'),
  addressType: word(['public', 'private']).optional().describe("The central's own. Default: public."),
  phy: phy.optional().describe('The PHY to ask for.'),
};

export const scanKeys = {
  for: period.optional().describe('Default: 3s.'),
  services: list(uuid).optional().describe('Only devices that advertise one of these.'),
  name: text.optional(),
  namePrefix: text.optional(),
  company: company.optional(),
  minRssi: decibels.optional(),
};

const manufacturer = mapping({ company, hex: expectedBytes });

const sighting = shorthand(
  'device',
  mapping({
    device: text,
    name: text.optional(),
    addressType: addressType.optional(),
    extended: flag.optional(),
    phy: phy.optional().describe('Of an extended advertisement.'),
    connectable: flag.optional(),
    rssi: decibels.optional(),
    txPower: decibels.optional(),
    appearance: appearance.optional(),
    services: list(uuid).optional(),
    manufacturerData: either(Array.isArray, list(manufacturer), manufacturer)
      .optional()
      .describe('One of its entries, or a list of all.'),
    serviceData: list(mapping({ uuid, hex: expectedBytes })).optional(),
  }),
);

const onCentral = shorthand('central', mapping(operationKeys));
const subscriptionKeys = { uuid: text, index: attributeKeys.index, ...operationKeys };

const KINDS = {
  connect: shorthand('device', mapping({ device: text.optional(), ...connectKeys, ...outcomeKeys })),
  disconnect: onCentral,
  expect,
  write: mapping({
    ...targetKeys,
    ...valueKeys,
    format: controlType.optional(),
    mode,
    ...operationKeys,
  }).transform(
    checking((given, complain) => {
      checkTarget(given, complain);
      oneKeyOf(given, ['value', 'hex'], complain);
    }),
  ),
  read: shorthand(
    'control',
    mapping({
      ...targetKeys,
      hex: expectedBytes.optional().describe('With "uuid": the expected answer.'),
      ...operationKeys,
    }).transform(
      checking((given, complain) => {
        checkTarget(given, complain);
        oneKeyOf(given, ['control', 'hex'], complain, 'optional');
        oneKeyOf(given, ['fails', 'hex'], complain, 'optional');
      }),
    ),
  ),
  press: shorthand('control', mapping({ control: text, index: attributeKeys.index, ...operationKeys })),
  set: mapping({ id: text, ...valueKeys, device: text.optional() }).transform(
    checking((given, complain) => oneKeyOf(given, ['value', 'hex'], complain)),
  ),
  expectDevice,
  expectNotify,
  expectWrite,
  wait: anyDuration,
  fault,
  clearFaults: mapping({}),
  refresh: onCentral,
  clearCache: onCentral,
  pair: shorthand(
    'central',
    mapping({
      ...appPairingKeys,
      device: text.optional().describe('Pairs with this device on Classic.'),
      ...operationKeys,
    }),
  ),
  subscribe: shorthand('uuid', mapping({ ...subscriptionKeys, kind: subscriptionKind })),
  unsubscribe: shorthand('uuid', mapping(subscriptionKeys)),
  readMultiple: mapping({
    uuids: nonEmptyList(text),
    hex: expectedBytes.optional().describe('The expected answer.'),
    ...operationKeys,
  }),
  scan: mapping({ ...scanKeys, finds: list(sighting).describe('Exactly the devices that must be found.') }),
  ...CLASSIC_STEPS,
  ...PROGRAM_STEPS,
};

export type StepKind = keyof typeof KINDS;
export type StepOptions<K extends StepKind> = z.output<(typeof KINDS)[K]>;
export type Step = { [K in StepKind]: { kind: K; options: StepOptions<K> } }[StepKind];

const ALL_KINDS = Object.keys(KINDS) as StepKind[];

/** A step is one key with its options, or a bare word such as `disconnect`. */
export const step: z.ZodType<Step> = z
  .preprocess(
    (raw) => (typeof raw === 'string' ? { [raw]: {} } : raw),
    mapping(Object.fromEntries(ALL_KINDS.map((kind) => [kind, KINDS[kind].optional()]))),
  )
  .meta({ shorthand: true })
  .transform(
    checked((given, complain) => {
      const [kind, second] = Object.keys(given).filter((key) => given[key] !== undefined);
      if (second) complain(`A step does one thing. Start a new one with "- ${second}".`, second);
      if (!kind) complain(`What this step does is missing. Use one of: ${ALL_KINDS.join(', ')}.`);
      const options = given[kind ?? ''];
      if (typeof options === 'object' && 'attCode' in options && options.fails !== 'att-error') {
        complain('"attCode" goes with "fails: att-error". Add that, or remove this.', kind ?? '', 'attCode');
      }
      if (typeof options === 'object' && 'reason' in options && options.fails === undefined)
        complain('"reason" goes with "fails". Add that, or remove this.', kind ?? '', 'reason');
      return { kind, options } as Step;
    }),
  );
