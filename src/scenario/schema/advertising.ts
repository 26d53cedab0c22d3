import type * as z from 'zod';
import type { AdvertisingContent } from '../../bluetooth/advertising.js';
import { MAX_CONNECTABLE_BYTES, MAX_EXTENDED_BYTES } from '../../bluetooth/extended-hci.js';
import { MILLISECOND_US } from '../../text/duration.js';
import type { Expression } from '../expression/parse.js';
import { plain } from '../literal.js';
import type { SendPattern } from '../pattern/send-pattern.js';
import type { Path } from '../problem.js';
import { phy } from './pairing.js';
import { checking, either, list, mapping, oneOrMore } from './parts.js';
import { template, type Template } from './protocol.js';
import { decibels, duration, flag, integer, sendPattern, uuid } from './scalars.js';

export const DEFAULT_INTERVAL_US = 100 * MILLISECOND_US;

export const company = integer(0, 0xffff);

const orFalse = <T extends z.ZodType>(schema: T): z.ZodType<z.output<T> | false> =>
  either(
    (raw) => plain(raw) === false,
    flag.transform((): false => false),
    schema,
  );

export const advertising = mapping({
  interval: duration(20 * MILLISECOND_US, 10_240 * MILLISECOND_US).optional(),
  connectable: flag.optional(),
  extended: flag
    .optional()
    .describe('Extended advertising: more than 31 bytes, which only a Bluetooth 5 scan hears.'),
  phy: phy.optional().describe('With "extended". Default: 1M.'),
  name: orFalse(template)
    .optional()
    .describe("With ${expressions}, or false for none. Default: the device's name."),
  services: list(uuid).optional(),
  manufacturerData: oneOrMore(mapping({ company, hex: sendPattern })).optional(),
  serviceData: list(mapping({ uuid, hex: sendPattern })).optional(),
  txPower: decibels.optional(),
  data: sendPattern.optional().describe('The whole advertisement, sent as it is.'),
  scanResponse: orFalse(sendPattern).optional().describe('Sent as it is; with false, scans get no answer.'),
}).transform(
  checking((given, complain) => {
    for (const key of given.data
      ? (['name', 'services', 'manufacturerData', 'serviceData', 'txPower'] as const)
      : [])
      if (given[key] !== undefined)
        complain(
          `"data" is the whole advertisement. Put "${key}" into its bytes, or remove one of them.`,
          key,
        );
    if (given.phy && !given.extended)
      complain('"phy" goes with "extended: true". Add that, or remove this.', 'phy');
    if (given.extended && given.scanResponse)
      complain(
        'An extended advertisement has all its data in one. Put these bytes into "data".',
        'scanResponse',
      );
  }),
);

export type AdvertisingSpec = z.output<typeof advertising>;

/** Paths lead from `advertising`. */
export interface Renderer {
  bytes(pattern: SendPattern, path: Path): Uint8Array;
  text(template: Template, path: Path): string;
}

/** Without a running device: zeros for each field, and no text for each expression. */
export const AT_LOAD: Renderer = {
  bytes: (pattern) => (pattern.readsDevice ? pattern.shortest : pattern.buildAlone()),
  text: (parts) => parts.filter((part) => typeof part === 'string').join(''),
};

export function contentOf(
  spec: AdvertisingSpec,
  device: { name: string; nameGiven: boolean; appearance?: number },
  render: Renderer,
): AdvertisingContent {
  const { name, services, txPower, manufacturerData = [], serviceData = [], data, scanResponse } = spec;
  const entryPath = (index: number): Path =>
    manufacturerData.length > 1 ? ['manufacturerData', index, 'hex'] : ['manufacturerData'];
  return {
    name: name === undefined ? device.name : render.text(name || [], ['name']),
    // A scan response makes some stacks take a beacon for connectable.
    nameIsOptional: name === undefined && !device.nameGiven && spec.connectable === false,
    room: spec.extended
      ? spec.connectable === false
        ? MAX_EXTENDED_BYTES
        : MAX_CONNECTABLE_BYTES
      : undefined,
    services,
    txPower,
    appearance: device.appearance,
    manufacturerData: manufacturerData.map((each, index) => ({
      company: each.company,
      data: render.bytes(each.hex, entryPath(index)),
    })),
    serviceData: serviceData.map((each, index) => ({
      uuid: each.uuid,
      data: render.bytes(each.hex, ['serviceData', index, 'hex']),
    })),
    data: data && render.bytes(data, ['data']),
    scanResponse:
      scanResponse === false || spec.extended
        ? new Uint8Array()
        : scanResponse && render.bytes(scanResponse, ['scanResponse']),
  };
}

export function expressionsIn({
  name,
  manufacturerData = [],
  serviceData = [],
  data,
  scanResponse,
}: AdvertisingSpec): Expression[] {
  const patterns = [...[...manufacturerData, ...serviceData].map(({ hex }) => hex), data, scanResponse];
  return [
    ...patterns.flatMap((each) => (each ? each.fields.map(({ expression }) => expression) : [])),
    ...(name || []).filter((part) => typeof part !== 'string'),
  ];
}
