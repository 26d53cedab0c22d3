// Random steps for one device, in the syntax of scenario files.
import fc, { type Arbitrary } from 'fast-check';
import { values } from '../../arbitraries/values.js';
import { toHex } from '../../bluetooth/bytes.js';
import { unlessRefused } from '../../bluetooth/errors.js';
import { decodeAs, encodeAs, plainValue } from '../../controls/codec.js';
import type { Limits } from '../../controls/definition.js';
import type { TypeInfo } from '../../controls/types.js';
import { viewsOf } from '../../lint/characteristic.js';
import type { CharacteristicSpec, DeviceSpec } from '../../scenario/device-spec.js';
import type { Period } from '../../scenario/schema/actions.js';
import { targetOf } from '../../scenario/write-steps.js';
import { OPERATIONS } from '../../sim/faults.js';
import { formatDuration, MILLISECOND_US, SECOND_US } from '../../text/duration.js';
import { hexOf } from '../mutate.js';
import { messagesFor } from './messages.js';

export type RawStep = Record<string, unknown>;

/** A wait lets the fastest rule fire at most this often. */
const MOST_TICKS = 2000;

/** What the device compares with, and the numbers next to those: a random value would hardly ever be one. */
function constantsOf({ behavior, protocols, invariants, state, firmware }: DeviceSpec): unknown[] {
  const expressions = [
    ...behavior.flatMap(({ condition, set = [] }) => [condition, ...set.map(({ expression }) => expression)]),
    ...protocols
      .flatMap(({ rules = [] }) => rules)
      .flatMap(({ if: condition, set = [] }) => [condition, ...set.map(({ expression }) => expression)]),
    ...invariants.map(({ expression }) => expression),
    ...firmware.services.flatMap(({ characteristics }) =>
      characteristics.map(({ accept }) => accept?.expression),
    ),
  ];
  return [...expressions.flatMap((each) => each?.constants ?? []), ...state.values()].flatMap(
    (value): unknown[] => (typeof value === 'number' ? [value, value + 1, value - 1] : [value]),
  );
}

function valuesFor(type: TypeInfo, limits: Limits[], constants: unknown[]): Arbitrary<unknown> {
  const notable = [
    ...limits.flatMap(({ min, max, options = [] }) => [min, max, ...options]),
    ...constants,
  ].flatMap((value) => {
    const bytes = unlessRefused(() => encodeAs(type, value));
    return bytes ? [decodeAs(type, bytes)] : [];
  });
  const ranges = limits.flatMap(({ min = 1, max = 0 }) => {
    const [low, high] = [Math.ceil(Number(min)), Math.floor(Number(max))];
    return low <= high && Number.isSafeInteger(high - low) ? [fc.integer({ min: low, max: high })] : [];
  });
  const chosen = notable.length > 0 ? [fc.constantFrom(...new Set(notable))] : [];
  return fc.oneof(values(type.name), ...ranges, ...chosen).map((value) => plainValue(type, value));
}

function operationsOn(
  spec: CharacteristicSpec,
  target: object,
  constants: unknown[],
  messages: Arbitrary<string> | undefined,
): Record<'writes' | 'others', Arbitrary<RawStep>[]> {
  const { properties, format } = spec;
  const limits = viewsOf(spec).flatMap(({ definition }) =>
    definition && definition.type === format ? [definition.limits] : [],
  );
  const texts = constants
    .filter((each) => typeof each === 'string')
    .map((text) => toHex(Buffer.from(text)).slice(0, 1024));
  const bytes = fc.oneof(hexOf(0, 9), hexOf(0, 60), fc.constantFrom('', ...texts)).map((hex) => ({ hex }));
  const data = messages
    ? fc.oneof({ arbitrary: messages.map((hex) => ({ hex })), weight: 9 }, bytes)
    : format
      ? fc.oneof(
          {
            arbitrary: valuesFor(format, limits, constants).map((value) => ({ format: format.name, value })),
            weight: 7,
          },
          bytes,
        )
      : bytes;
  const has = (pattern: RegExp): boolean => properties.some((property) => pattern.test(property));
  const kinds = [
    ...(has(/^read$/) ? ['read'] : []),
    ...(has(/notify|indicate/) ? ['subscribe', 'unsubscribe'] : []),
  ];
  return {
    writes: has(/write/i) ? [data.map((given) => ({ write: { ...target, ...given } }))] : [],
    others: kinds.map((kind) => fc.constant({ [kind]: target })),
  };
}

function faultsOf({ updates }: DeviceSpec): Arbitrary<object> {
  const effects = [
    { error: 0x0e },
    { delay: '2s' },
    { drop: true },
    { corrupt: true },
    { ignore: true },
    { disconnect: 'supervision-timeout' },
  ];
  const onOperations = OPERATIONS.flatMap((on) =>
    effects
      .filter((effect) =>
        'error' in effect ? on !== 'connect' && on !== 'notify' : !('ignore' in effect) || on === 'write',
      )
      .map((effect) => ({ on, ...effect })),
  );
  return fc.oneof(
    fc.constantFrom<object>(
      { reboot: true },
      { disconnect: 'remote-user' },
      { power: 'off', for: '10s' },
      { range: 'out', for: '10s' },
      { loss: 0.5, for: '10s' },
      { forgetBonds: true },
      ...[...updates.keys()].map((firmware) => ({ firmware })),
    ),
    fc.constantFrom(...onOperations),
  );
}

/** A period from an expression is taken for a short one. */
const fixedUs = (period: Period): number => (typeof period === 'number' ? period : 10 * MILLISECOND_US);

function waitsOf({ behavior }: DeviceSpec): Arbitrary<RawStep> {
  const periods = behavior.flatMap(({ trigger }) =>
    trigger.on === 'every' ? [fixedUs(trigger.period) * MOST_TICKS] : [],
  );
  const own = behavior.flatMap(({ trigger, delayUs = 0 }) => [
    delayUs,
    'us' in trigger ? trigger.us : 'period' in trigger ? fixedUs(trigger.period) : 0,
  ]);
  const longestUs = periods.reduce((a, b) => Math.min(a, b), Infinity);
  const all = [100 * MILLISECOND_US, SECOND_US, 10 * SECOND_US, 60 * SECOND_US, 3600 * SECOND_US, ...own];
  const fitting = new Set(
    all
      .filter((us) => us > 0)
      .map((us) => Math.min(us, longestUs))
      .sort((a, b) => a - b),
  );
  return fc.constantFrom(...fitting).map((us) => ({ wait: formatDuration(us) }));
}

/** The fuzzer knows the passkey, or it would never get behind it. */
export function pairingFor({ pairing: { io = 'none', passkey } }: DeviceSpec): object | undefined {
  return io === 'none' ? undefined : { passkey: (io !== 'display' && passkey) || 'shown' };
}

export function connectsTo(device: DeviceSpec): Arbitrary<RawStep> {
  const all = device.firmware.services.flatMap(({ characteristics }) => characteristics);
  const masks = new Set(all.flatMap(viewsOf).map(({ mask }) => (mask === '####face' ? undefined : mask)));
  return fc
    .record({
      mask: fc.constantFrom(...new Set([undefined, ...masks])),
      mtu: fc.constantFrom(undefined, 517),
    })
    .map((options) => ({ connect: { device: device.id, ...options, pairing: pairingFor(device) } }));
}

/** Writes ignore the descriptors' limits, as any other app may. */
export function stepsFor(device: DeviceSpec): Arbitrary<RawStep> {
  const all = device.firmware.services.flatMap(({ characteristics }) => characteristics);
  const constants = constantsOf(device);
  const operations = all.map((spec) => {
    const protocol = device.protocols.find(({ from }) => from !== undefined && from === spec.id);
    return operationsOn(spec, targetOf(spec, all), constants, protocol && messagesFor(protocol, constants));
  });
  const writes = operations.flatMap((each) => each.writes);
  const housekeeping = fc
    .constantFrom('disconnect', 'refresh', 'clearCache', 'pair')
    .map((kind) => ({ [kind]: {} }));
  const byApp = [
    ...(writes.length > 0 ? [{ arbitrary: fc.oneof(...writes), weight: 10 }] : []),
    { arbitrary: fc.oneof(housekeeping, connectsTo(device)), weight: 1 },
    { arbitrary: fc.oneof(housekeeping, ...operations.flatMap(({ others }) => others)), weight: 2 },
  ];
  return fc.oneof(
    { arbitrary: waitsOf(device), weight: 4 },
    ...(device.advertising.connectable ? byApp : []),
    {
      arbitrary: faultsOf(device).map((fault) => ({
        fault: { ...fault, device: device.id, optional: true },
      })),
      weight: 2,
    },
  );
}
