import type { z } from 'zod';
import { channelMtu, contentKeys, inquiryKeys, lePsm, path, psm, rfcommChannel } from './classic.js';
import { central, outcomeKeys } from './expectations.js';
import { appPairing } from './pairing.js';
import { checking, list, mapping, oneKeyOf, shorthand } from './parts.js';
import { anyDuration, expectedBytes, flag, onlyTrue, text, uuid } from './scalars.js';

const device = text.optional();
const remote = { device, central, ...outcomeKeys };
const expectedContent = { ...contentKeys, hex: expectedBytes.optional() };
const CONTENT = ['text', 'hex', 'size'] as const;

const withOneOf = <T extends z.ZodType<Record<string, unknown>>>(
  schema: T,
  keys: readonly string[],
  need?: 'optional',
): z.ZodType<z.output<T>> =>
  schema.transform(checking((given: z.output<T>, complain) => oneKeyOf(given, keys, complain, need)));

export const CLASSIC_STEPS = {
  inquire: mapping({
    ...inquiryKeys,
    finds: list(text).describe('Exactly the devices that must be found.'),
    central,
    ...outcomeKeys,
  }),
  browse: mapping({
    uuid: uuid.optional(),
    finds: list(text).describe('Exactly the services, each by name or else UUID.'),
    ...remote,
  }),
  open: shorthand(
    'device',
    withOneOf(
      mapping({
        device,
        uuid: uuid.optional().describe('Default: the serial port.'),
        channel: rfcommChannel.optional(),
        psm: psm.optional(),
        lePsm: lePsm.optional().describe("A credit-based channel, on an app's LE link."),
        mtu: channelMtu.optional(),
        pairing: appPairing.optional().describe('For when the device asks for pairing.'),
        as: text.optional(),
        ...outcomeKeys,
      }),
      ['uuid', 'channel', 'psm', 'lePsm'],
      'optional',
    )
      .refine((given) => given.lePsm === undefined || given.device === undefined, {
        path: ['device'],
        message: 'An LE channel leads to the device that the app is connected to. Remove "device".',
      })
      .refine((given) => given.lePsm === undefined || given.pairing === undefined, {
        path: ['pairing'],
        message: 'An LE channel is on the link of an app. Give "pairing" to its "connect".',
      }),
  ),
  send: shorthand(
    'line',
    withOneOf(
      mapping({
        line: text.optional().describe('Followed by CR LF.'),
        ...contentKeys,
        central,
        ...outcomeKeys,
      }),
      ['line', ...CONTENT],
    ),
  ),
  receive: shorthand(
    'line',
    withOneOf(
      mapping({
        line: text.optional().describe('The next line that is not empty.'),
        ...expectedContent,
        contains: text.refine(Boolean, 'Give some text.').optional().describe('Skips all before it.'),
        nothing: onlyTrue.optional(),
        within: anyDuration.optional().describe('Default: 5s.'),
        central,
        ...outcomeKeys,
      }),
      ['line', ...CONTENT, 'contains', 'nothing'],
    ).refine(
      ({ line, text: written, hex, size }) => (line ?? written ?? hex?.parts)?.length !== 0 && size !== 0,
      'This would pass whatever arrives. To expect silence, write "nothing: true".',
    ),
  ),
  close: shorthand('central', mapping({ central, ...outcomeKeys })),
  push: withOneOf(mapping({ name: text, ...contentKeys, ...remote }), CONTENT),
  put: withOneOf(mapping({ path, ...contentKeys, ...remote }), CONTENT),
  get: shorthand('path', withOneOf(mapping({ path, ...expectedContent, ...remote }), CONTENT, 'optional')),
  list: mapping({
    path: path.optional(),
    finds: list(text).describe('Exactly its entries; folders end in /.'),
    ...remote,
  }),
  delete: shorthand('path', mapping({ path, ...remote })),
  expectFile: withOneOf(mapping({ path, ...expectedContent, exists: flag.optional(), device }), [
    ...CONTENT,
    'exists',
  ]),
};

export type ClassicStepKind = keyof typeof CLASSIC_STEPS;
export const isClassicStep = (kind: string): kind is ClassicStepKind => Object.hasOwn(CLASSIC_STEPS, kind);
