import type * as z from 'zod';
import { deriveAddress, type Address } from '../../bluetooth/address.js';
import { packAdvertising } from '../../bluetooth/advertising.js';
import { MAX_MTU } from '../../bluetooth/att.js';
import { toUtf8 } from '../../bluetooth/bytes.js';
import type { DeviceSpec } from '../device-spec.js';
import type { Operand } from '../expression/operands.js';
import { MAX_DEVICES } from '../limits.js';
import { isMapping, plain } from '../literal.js';
import { advertising, AT_LOAD, contentOf, DEFAULT_INTERVAL_US } from './advertising.js';
import { rule } from './behavior.js';
import { classic, leChannels } from './classic.js';
import { fault } from './fault.js';
import { devicePairing, phy } from './pairing.js';
import { attempt, checked, leaf, list, mapping, named } from './parts.js';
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
  firmware: named(mapping({ services }))
    .optional()
    .describe('Other attribute tables, for the firmware fault.'),
});

export const instanceIds = (key: string, count: number | undefined): string[] =>
  count === undefined ? [key] : Array.from({ length: count }, (_, index) => `${key}-${index + 1}`);

function addressAfter(first: Address, steps: number): Address {
  const digits = BigInt.asUintN(48, BigInt(`0x${first.replaceAll(':', '')}`) + BigInt(steps)).toString(16);
  return digits.padStart(12, '0').replace(/..(?!$)/g, '$&:');
}

function toSpec(key: string, id: string, instance: number, given: z.output<typeof device>): DeviceSpec {
  const { name = id, addressType: type = 'public' } = given;
  const { interval = DEFAULT_INTERVAL_US, connectable = true } = given.advertising ?? {};
  const nameGiven = given.name !== undefined;
  const le = !given.classic || (given.services ?? given.advertising ?? given.channels) !== undefined;
  return {
    id,
    name,
    nameGiven,
    le,
    classic: given.classic,
    channels: given.channels ?? [],
    address:
      given.address === undefined
        ? deriveAddress(id, type === 'random' ? type : 'public')
        : addressAfter(given.address, instance - 1),
    addressType: type,
    pairing: given.pairing ?? {},
    phy: given.phy,
    addressGiven: given.address !== undefined,
    mtu: given.mtu ?? MAX_MTU,
    maxCentrals: given.maxCentrals ?? 1,
    appearance: given.appearance,
    signingKey: given.signingKey,
    databaseHash: given.databaseHash,
    advertising: {
      intervalUs: interval,
      connectable: connectable && le,
      given: given.advertising ?? {},
      content: contentOf(given.advertising ?? {}, { name, nameGiven, appearance: given.appearance }, AT_LOAD),
    },
    firmware: { path: ['services'], services: given.services ?? [] },
    updates: new Map(
      Object.entries(given.firmware ?? {}).map(([version, update]) => [
        version,
        { ...update, path: ['firmware', version, 'services'] },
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
  checked((given, complain) => {
    const nameless = { name: '', nameGiven: false, appearance: given.appearance };
    attempt(
      () => packAdvertising(contentOf(given.advertising ?? {}, nameless, AT_LOAD)),
      complain,
      'advertising',
    );
    if (given.address && /^[0:]+$/.test(given.address))
      complain('This address means "none". Choose another.', 'address');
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
    return given;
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
    for (const { id, key, address: taken } of specs) {
      if (ids.has(id)) complain(`Another device has the id "${id}", through its "count". Rename one.`, key);
      else if (owners.has(taken))
        complain(`"${owners.get(taken)}" has this address already. Choose another.`, key, 'address');
      ids.add(id);
      owners.set(taken, id);
    }
    return new Map(specs.map((spec) => [spec.id, spec]));
  }),
);
