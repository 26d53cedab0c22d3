// The commands for extended advertising.
import { NO_ADDRESS } from '../../bluetooth/address.js';
import { MAX_ADVERTISING_BYTES } from '../../bluetooth/advertising.js';
import {
  DURATION_UNIT_US,
  Entries,
  ExtendedCommands as Extended,
  Fragment,
  LEGACY_PROPERTIES,
  MAX_CONNECTABLE_BYTES,
  MAX_EXTENDED_BYTES,
  NO_TX_POWER,
  Property,
} from '../../bluetooth/extended-hci.js';
import { Phy } from '../../bluetooth/phy.js';
import { Status } from '../../bluetooth/status.js';
import { Advertiser, HIGH_DUTY } from '../advertiser.js';
import type { Controller } from '../controller.js';
import { TX_POWER } from './information.js';
import { on, onExtended, within, type CommandWith, type Listing, type Outcome } from './registry.js';

const MAX_SETS = 16;
const LAST_HANDLE = 0xef;
const LAST_SET_ID = 0x0f;

type Parameters = NonNullable<ReturnType<typeof Extended.setParameters.read>>;
type Contents = 'data' | 'scanResponse';

function isValid(values: Parameters): boolean {
  const { properties, primaryPhy, minInterval, maxInterval } = values;
  const has = (name: keyof typeof Property): boolean => (properties & Property[name]) !== 0;
  const kinds = [has('connectable'), has('scannable'), has('anonymous')].filter(Boolean).length;
  const isKind = has('legacy')
    ? LEGACY_PROPERTIES.includes(properties & ~Property.txPower) && primaryPhy === Phy['1M']
    : kinds < 2 &&
      !has('highDuty') &&
      (primaryPhy === Phy['1M'] || primaryPhy === Phy.coded) &&
      within(values.secondaryPhy, Phy['1M'], Phy.coded);
  return (
    isKind &&
    (has('highDuty') || within(minInterval, 0x20, maxInterval)) &&
    values.handle <= LAST_HANDLE &&
    values.setId <= LAST_SET_ID &&
    Math.max(values.ownAddressType, values.filterPolicy) <= 3
  );
}

/** How much a set of that kind carries. Extended advertising that is scannable has only its scan response. */
function roomFor(contents: Contents, properties: number): number {
  const scannable = (properties & Property.scannable) !== 0;
  if (contents === 'scanResponse' && !scannable) return 0;
  if (properties & Property.legacy) return properties & Property.directed ? 0 : MAX_ADVERTISING_BYTES;
  if (contents === 'data' && scannable) return 0;
  return properties & Property.connectable ? MAX_CONNECTABLE_BYTES : MAX_EXTENDED_BYTES;
}

function onSet<Values extends { handle: number }>(
  command: CommandWith<Values>,
  listedAt: Listing,
  run: (set: Advertiser, values: Values, controller: Controller) => Outcome,
): void {
  onExtended(command, listedAt, 'complete', (controller, values) => {
    const set = controller.advertisingSets.get(values.handle);
    return set ? run(set, values, controller) : Status.unknownAdvertisingSet;
  });
}

onExtended(Extended.setParameters, [36, 2], 'complete', (controller, values) => {
  const { advertisingSets: sets } = controller;
  const { handle, properties, ownAddressType, filterPolicy, primaryPhy, secondaryPhy, setId } = values;
  const set = sets.get(handle) ?? new Advertiser(controller, handle);
  const refused = (status: number): Outcome => ({ status, returned: Buffer.of(0) });
  if (set.enabled) return refused(Status.commandDisallowed);
  if (!sets.has(handle) && sets.size === MAX_SETS) return refused(Status.memoryFull);
  const room = roomFor('data', properties);
  if (!isValid(values) || (room > 0 && set.data.length > room)) return refused(Status.invalidParameters);
  const txPower =
    values.txPower === NO_TX_POWER ? 0 : Math.max(TX_POWER.min, Math.min(values.txPower, TX_POWER.max));
  Object.assign(set, {
    properties,
    ownAddressType,
    filterPolicy,
    primaryPhy,
    secondaryPhy,
    setId,
    txPower,
  });
  set.interval = values.minInterval;
  set.peer = { type: values.peerAddressType & 1, address: values.peerAddress };
  set.tellsScans = values.tellsScans === 1;
  for (const contents of ['data', 'scanResponse'] as const)
    if (set[contents].length > roomFor(contents, properties)) set[contents] = new Uint8Array();
  sets.set(handle, set);
  return { returned: Buffer.of(txPower) };
});

onSet(Extended.setRandomAddress, [36, 1], (set, { address }) =>
  set.enabled && set.is('connectable') ? Status.commandDisallowed : void (set.randomAddress = address),
);

for (const [command, listedAt, contents] of [
  [Extended.setData, [36, 3], 'data'],
  [Extended.setScanResponse, [36, 4], 'scanResponse'],
] as const) {
  onSet(command, listedAt, (set, { fragment, length, data }) => {
    const isPart = fragment < Fragment.whole;
    if (
      length !== data.length ||
      fragment > Fragment.unchanged ||
      (set.is('legacy') && fragment !== Fragment.whole)
    )
      return Status.invalidParameters;
    if (isPart && set.enabled) return Status.commandDisallowed;
    const starts = fragment === Fragment.first || fragment === Fragment.whole;
    const before = starts ? new Uint8Array() : isPart ? set.unfinished[contents] : set[contents];
    const room = roomFor(contents, set.properties);
    set.unfinished[contents] = undefined;
    if (!before || (fragment === Fragment.unchanged && length > 0)) return Status.invalidParameters;
    const all = Buffer.concat([before, data]);
    if (all.length > room)
      return room <= MAX_ADVERTISING_BYTES
        ? Status.invalidParameters
        : room < MAX_EXTENDED_BYTES
          ? Status.packetTooLong
          : Status.memoryFull;
    if (fragment < Fragment.last) return void (set.unfinished[contents] = all);
    set[contents] = all;
    set.dataId++;
    return set.wake();
  });
}

onExtended(Extended.setEnable, [36, 5], 'complete', ({ advertisingSets }, { enable, count, sets }) => {
  const entries = Entries.set.readEach(sets, count);
  if (
    !entries ||
    enable > 1 ||
    (enable && count === 0) ||
    new Set(entries.map(({ handle }) => handle)).size < count
  )
    return Status.invalidParameters;
  for (const { handle, duration } of entries) {
    const set = advertisingSets.get(handle);
    if (!set) return Status.unknownAdvertisingSet;
    if (!enable) continue;
    if (set.unfinished.data ?? set.unfinished.scanResponse) return Status.commandDisallowed;
    const endsInTime = !set.is('highDuty') || within(duration * DURATION_UNIT_US, 1, HIGH_DUTY.longestUs);
    if (!endsInTime || (set.own.address === NO_ADDRESS && !set.is('anonymous')))
      return Status.invalidParameters;
  }
  for (const [handle, set] of advertisingSets) {
    const entry = entries.find((each) => each.handle === handle);
    if (enable && entry) set.start(entry);
    else if (entry ?? count === 0) set.stop();
  }
});

on(Extended.readMaximumLength, [36, 6], 'complete', () => ({
  returned: Buffer.of(MAX_EXTENDED_BYTES, MAX_EXTENDED_BYTES >> 8),
}));
on(Extended.readSetCount, [36, 7], 'complete', () => ({ returned: Buffer.of(MAX_SETS) }));
onSet(Extended.removeSet, [37, 0], (set, { handle }, { advertisingSets }) =>
  set.enabled ? Status.commandDisallowed : void advertisingSets.delete(handle),
);
onExtended(Extended.clearSets, [37, 1], 'complete', ({ advertisers, advertisingSets }) =>
  advertisers.some(({ enabled }) => enabled) ? Status.commandDisallowed : advertisingSets.clear(),
);
