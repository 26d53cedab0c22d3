import { ADVERTISING_UNIT_US } from '../bluetooth/hci.js';
import { isResolvable } from '../bluetooth/privacy.js';
import { manufacturersOf } from '../central/gatt/sighting.js';
import type { ScanResult } from '../rig/world-types.js';
import { DEFAULT_SCAN_US, type World } from '../rig/world.js';
import type { MatchPattern } from '../scenario/pattern/match-pattern.js';
import type { StepOptions } from '../scenario/schema/steps.js';
import { MAX_ADVERTISING_DELAY_US } from '../sim/advertiser.js';
import { assertNo } from './actors.js';
import { compareBytes } from './compare-bytes.js';
import { differs } from './compare.js';

function checkEntries(
  what: string,
  wanted: { key: unknown; hex: MatchPattern }[],
  sent: { key: unknown; data: Uint8Array }[],
): void {
  const keysOf = (entries: { key: unknown }[]): unknown[] => entries.map(({ key }) => key);
  assertNo(differs(`The list of entries in ${what}`, keysOf(wanted), keysOf(sent)));
  for (const [index, { hex }] of wanted.entries()) assertNo(compareBytes(what, hex, sent[index]?.data));
}

function checkSighting(
  {
    manufacturerData: makers,
    serviceData,
    addressType,
    extended,
    ...simple
  }: StepOptions<'scan'>['finds'][number],
  sighting: ScanResult,
): void {
  const of = (key: string): string => `"${key}" of ${simple.device}`;
  for (const key of Object.keys(simple) as (keyof typeof simple)[])
    assertNo(differs(of(key), simple[key], sighting[key]));
  const isPrivate = sighting.addressType === 'random' && isResolvable({ type: 1, address: sighting.address });
  // A private address is a random one too.
  if (addressType !== sighting.addressType)
    assertNo(differs(of('addressType'), addressType, isPrivate ? 'private' : sighting.addressType));
  assertNo(differs(of('extended'), extended, sighting.phy !== undefined));
  if (serviceData)
    checkEntries(
      of('serviceData'),
      serviceData.map(({ uuid: key, hex }) => ({ key, hex })),
      sighting.serviceData.map(({ uuid: key, data }) => ({ key, data })),
    );
  if (!makers) return;
  const all = manufacturersOf(sighting);
  const fitting = Array.isArray(makers)
    ? undefined
    : all.find(({ company, data }) => company === makers.company && !compareBytes('', makers.hex, data));
  const named = Array.isArray(makers) ? undefined : all.find(({ company }) => company === makers.company);
  const one = fitting ?? named;
  checkEntries(
    of('manufacturerData'),
    [makers].flat().map(({ company: key, hex }) => ({ key, hex })),
    (one ? [one] : all).map(({ company: key, data }) => ({ key, data })),
  );
}

export async function scan(world: World, given: StepOptions<'scan'>): Promise<void> {
  const found = await world.scan(given, given.for);
  const ids = (list: { device?: string; address?: string }[]): string[] =>
    list.map((each) => each.device ?? each.address ?? '').sort();
  assertNo(differs('The list of devices found', ids(given.finds), ids(found)));
  for (const [id, { controller }] of world.peripherals) {
    const mayBeMissed = controller.advertisers.some(
      ({ enabled, interval }) =>
        enabled && (given.for ?? DEFAULT_SCAN_US) < interval * ADVERTISING_UNIT_US + MAX_ADVERTISING_DELAY_US,
    );
    if (mayBeMissed && !found.some(({ device }) => device === id))
      world.warn(
        `The scan was too short to be sure of hearing ${id}. Make its "for" longer than the advertising interval.`,
      );
  }
  for (const wanted of given.finds) {
    const sighting = found.find(({ device }) => device === wanted.device);
    if (sighting) checkSighting(wanted, sighting);
  }
}
