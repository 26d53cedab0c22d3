import type * as z from 'zod';
import { deriveAddress, type Address } from '../../bluetooth/address.js';
import { packAdvertising } from '../../bluetooth/advertising.js';
import { MAX_MTU } from '../../bluetooth/att.js';
import { toUtf8 } from '../../bluetooth/bytes.js';
import type { DeviceSpec, Presence } from '../device-spec.js';
import type { Operand } from '../expression/operands.js';
import { MAX_DEVICES } from '../limits.js';
import { isMapping, plain } from '../literal.js';
import { advertising, AT_LOAD, contentOf, DEFAULT_INTERVAL_US } from './advertising.js';
import { rule } from './behavior.js';
import { classic, leChannels } from './classic.js';
import { fault } from './fault.js';
import { devicePairing, phy } from './pairing.js';
import { attempt, checked, checking, leaf, list, mapping, named } from './parts.js';
import { gattProtocol } from './protocol.js';
import { checkRuleTargets } from './rule-targets.js';
import { address, bytesIn, expression, flag, integer, mtu, signingKey, text, word } from './scalars.js';
import { services } from './service.js';

const MAX_NAME_BYTES = 248; // Core Vol 3 Part C 12.1
const MAX_CENTRALS = 1000;

export const addressType = word(['public', 'random', 'private']);
export const appearance = integer(0, 0xffff);
export const deviceName = text.refine(
  (name) => toUtf8(name).length <= MAX_NAME_BYTES,
  `A name has at most ${MAX_NAME_BYTES} bytes. Shorten it.`,
);

function stateOf(raw: unknown, inList = false): Operand | undefined {
  if (Array.isArray(raw)) {
    const entries = raw.flatMap((each): Operand[] =>
      [stateOf(each, true) ?? []].filter((entry) => !Array.isArray(entry)),
    );
    return inList || entries.length < raw.length ? undefined : entries;
  }
  if (raw instanceof Uint8Array) return raw;
  if (isMapping(raw)) return Object.keys(raw).join() === 'hex' ? bytesIn(raw.hex) : undefined;
  const given = plain(raw);
  return ['string', 'number', 'bigint', 'boolean'].includes(typeof given) ? (given as Operand) : undefined;
}

const stateValue = leaf(
  'a number, text, true, false, { hex } or a list of those',
  { type: ['string', 'number', 'boolean', 'array', 'object'] },
  stateOf,
);

const device = mapping({
  use: text
    .optional()
    .describe('Starts from a bundled scenario, or a path from this file; #id picks among several devices.'),
  count: integer(1, MAX_DEVICES).optional().describe('That many alike, with the ids id-1, id-2 and so on.'),
  services: services.optional(),
  classic: classic
    .optional()
    .describe('Makes it a Classic device. With services, advertising or channels, it is an LE one too.'),
  channels: leChannels.optional().describe('LE credit-based channels.'),
  name: deviceName.optional().describe('Advertised, and the value of 0x2a00. Default: the id.'),
  mtu: mtu.optional().describe('The largest MTU that it accepts. Default: 517.'),
  address: address.optional().describe('Default: derived from the id.'),
  addressType: addressType.optional().describe('A private one is resolvable, and changes every 15 minutes.'),
  pairing: devicePairing.optional().describe('Default: Just Works, with a bond.'),
  phy: phy.optional().describe('It asks for this PHY on each link, and takes no other.'),
  maxCentrals: integer(1, MAX_CENTRALS).optional(),
  appearance: appearance.optional(),
  advertising: advertising.optional(),
  signingKey: signingKey.optional().describe('The key for signed writes.'),
  databaseHash: flag.optional().describe('false leaves 0x2b2a out of the Generic Attribute service.'),
  state: named(stateValue).optional().describe("Values that aren't published."),
  persistent: list(text).optional().describe('The ids and state that outlast a reboot.'),
  behavior: list(rule).optional(),
  protocols: list(gattProtocol).optional().describe('Rules that answer what is written to a characteristic.'),
  faults: list(fault).optional(),
  invariants: list(expression).optional().describe('What must always hold. Tests and the fuzzer check it.'),
  platform: word(['esp32']).optional().describe("Simulates the limits of the ESP32's Arduino BLE library."),
  firmware: named(
    mapping({
      services,
      name: deviceName.optional().describe("Default: the device's."),
      address: address.optional().describe("Default: the device's."),
      advertising: advertising.optional().describe("In place of all of the device's."),
    }),
  )
    .optional()
    .describe('Other attribute tables, for the firmware fault.'),
});

export const instanceIds = (key: string, count: number | undefined): string[] =>
  count === undefined ? [key] : Array.from({ length: count }, (_, index) => `${key}-${index + 1}`);

function addressAfter(first: Address, steps: number): Address {
  const digits = BigInt.asUintN(48, BigInt(`0x${first.replaceAll(':', '')}`) + BigInt(steps)).toString(16);
  return digits.padStart(12, '0').replace(/..(?!$)/g, '$&:');
}

type Given = z.output<typeof device>;
type Update = Partial<NonNullable<Given['firmware']>[string]>;

const hasLe = (given: Given): boolean =>
  !given.classic || (given.services ?? given.advertising ?? given.channels) !== undefined;

/** Of the device, or of its firmware `version`. */
function presenceOf(id: string, instance: number, given: Given, version?: string): Presence {
  const own: Update = (version !== undefined && given.firmware?.[version]) || {};
  const name = own.name ?? given.name;
  const first = own.address ?? given.address;
  // The name that the device advertises would hide the firmware's own.
  const hidesName = own.name !== undefined && given.advertising?.name;
  const advertised = own.advertising ?? { ...given.advertising, ...(hidesName && { name: undefined }) };
  const named = { name: name ?? id, nameGiven: name !== undefined };
  return {
    ...named,
    address:
      first === undefined
        ? deriveAddress(id, given.addressType === 'random' ? 'random' : 'public')
        : addressAfter(first, instance - 1),
    advertising: {
      intervalUs: advertised.interval ?? DEFAULT_INTERVAL_US,
      connectable: (advertised.connectable ?? true) && hasLe(given),
      given: advertised,
      content: contentOf(advertised, { ...named, appearance: given.appearance }, AT_LOAD),
      path: own.advertising ? ['firmware', version ?? '', 'advertising'] : ['advertising'],
    },
  };
}

function toSpec(key: string, id: string, instance: number, given: Given): DeviceSpec {
  const presence = presenceOf(id, instance, given);
  return {
    id,
    ...presence,
    le: hasLe(given),
    classic: given.classic,
    channels: given.channels ?? [],
    addressType: given.addressType ?? 'public',
    pairing: given.pairing ?? {},
    phy: given.phy,
    addressGiven: given.address !== undefined,
    mtu: given.mtu ?? MAX_MTU,
    maxCentrals: given.maxCentrals ?? 1,
    appearance: given.appearance,
    signingKey: given.signingKey,
    databaseHash: given.databaseHash,
    firmware: { ...presence, path: ['services'], services: given.services ?? [] },
    updates: new Map(
      Object.entries(given.firmware ?? {}).map(([version, update]) => [
        version,
        {
          ...presenceOf(id, instance, given, version),
          path: ['firmware', version, 'services'],
          services: update.services,
        },
      ]),
    ),
    state: new Map(Object.entries(given.state ?? {})),
    persistent: given.persistent ?? [],
    behavior: given.behavior ?? [],
    protocols: given.protocols ?? [],
    key,
    instance,
    faults: given.faults ?? [],
    platform: given.platform,
    invariants: (given.invariants ?? []).map((each, index) => ({
      expression: each,
      path: ['devices', id, 'invariants', index],
    })),
  };
}

const checkedDevice = device.transform(
  checking((given, complain) => {
    const nameless = { name: '', nameGiven: false, appearance: given.appearance };
    const updates = Object.entries(given.firmware ?? {}).map(([version, own]): [Update, string[]] => [
      own,
      ['firmware', version],
    ]);
    for (const [own, path] of [[given, []] as [Update, string[]], ...updates]) {
      attempt(
        () => packAdvertising(contentOf(own.advertising ?? {}, nameless, AT_LOAD)),
        complain,
        ...path,
        'advertising',
      );
      if (own.address && /^[0:]+$/.test(own.address))
        complain('This address means "none". Choose another.', ...path, 'address');
    }
    const characteristics = [
      given.services ?? [],
      ...Object.values(given.firmware ?? {}).map((update) => update.services),
    ]
      .flat()
      .flatMap((service) => service.characteristics);
    checkRuleTargets(given, characteristics, complain);
    const signs = characteristics.some(({ properties }) => properties.includes('signedWrite'));
    if (signs && !given.signingKey && !given.pairing)
      complain(
        'A characteristic takes signed writes. Add "signingKey", with 32 hex digits, or "pairing", for the key that a central hands out.',
      );
    const guarded = [...characteristics, ...(given.classic?.services ?? []), ...(given.channels ?? [])];
    const needsMore = guarded.some(({ authenticated: needed }) =>
      Array.isArray(needed) ? needed.length > 0 : needed,
    );
    if (needsMore && (given.pairing?.io ?? given.pairing?.pin) === undefined)
      complain(
        'Something here is "authenticated", which Just Works never is. Add "pairing" with an "io", such as display.',
        ...(given.pairing ? ['pairing'] : []),
      );
    if (given.pairing?.pin !== undefined && !given.classic)
      complain('A PIN is for Classic. On LE, give "io" and "passkey".', 'pairing', 'pin');
  }),
);

export const devices: z.ZodType<Map<string, DeviceSpec>> = named(checkedDevice).transform(
  checked((all, complain) => {
    const specs = Object.entries(all).flatMap(([key, given]) =>
      instanceIds(key, given.count).map((id, index) => toSpec(key, id, index + 1, given)),
    );
    if (specs.length === 0) complain('There is no device. Add one, under an id of your choice.');
    const owners = new Map<string, string>();
    const ids = new Set<string>();
    for (const { id, key, address: usual, updates } of specs) {
      if (ids.has(id)) complain(`Another device has the id "${id}", through its "count". Rename one.`, key);
      ids.add(id);
      const claim = (wanted: Address, ...path: string[]): void => {
        const owner = owners.get(wanted) ?? id;
        if (owner !== id)
          complain(`"${owner}" has this address already. Choose another.`, key, ...path, 'address');
        owners.set(wanted, id);
      };
      claim(usual);
      for (const [version, update] of updates) claim(update.address, 'firmware', version);
    }
    return new Map(specs.map((spec) => [spec.id, spec]));
  }),
);
