// The steps that take notifications and writes in order, each once.

import { fromUtf8, toUtf8 } from '../bluetooth/bytes.js';
import { mistake } from '../bluetooth/errors.js';
import type { Property } from '../bluetooth/properties.js';
import { decodeAs, encodeAs, showAs } from '../controls/codec.js';
import type { TypeInfo } from '../controls/types.js';
import { showValue } from '../controls/value.js';
import type { Peripheral } from '../peripheral/peripheral.js';
import type { World } from '../rig/world.js';
import type { CharacteristicSpec, DescriptorSpec } from '../scenario/device-spec.js';
import { plain, valueFor } from '../scenario/literal.js';
import { MatchPattern } from '../scenario/pattern/match-pattern.js';
import type { StepOptions } from '../scenario/schema/steps.js';
import { MAX_RECENT, type Recent } from '../sim/recent.js';
import { formatDuration } from '../text/duration.js';
import { appOf, DEFAULT_WITHIN_US, lacksFormat } from './actors.js';
import { compareBytes, spacedHex } from './compare-bytes.js';
import { Mismatch } from './results.js';
import { characteristicOf } from './targets.js';

type Wanted = Omit<StepOptions<'expectWrite'>, 'id' | 'device'> & { skipOthers?: true };

const WRITING: Property[] = ['write', 'writeWithoutResponse', 'signedWrite', 'reliableWrite'];
/** How many of each series no later step can take. */
const taken = new WeakMap<Recent<Uint8Array>, number>();
/** How many of each series were still untaken when the program was last launched. */
const setAside = new WeakMap<Recent<Uint8Array>, number>();

/** What came before a launch is no evidence of what the new process does. */
export function setAsideEarlierPackets({ peripherals, hosts: { apps } }: World): void {
  const slots = [...peripherals.values()].flatMap(({ values, table }) => [
    ...values.ids.flatMap((id) => values.find(id) ?? []),
    ...table.characteristics.map(({ slot }) => slot),
  ]);
  const records = [...apps.values()].flatMap((app) => [...app.subscriptions.values()]);
  for (const series of new Set([
    ...slots.map(({ writes }) => writes),
    ...records.map(({ notifications }) => notifications),
  ])) {
    setAside.set(series, series.count - (taken.get(series) ?? 0));
    taken.set(series, series.count);
  }
  for (const peripheral of peripherals.values()) peripheral.wasConnected = peripheral.centrals.length > 0;
}

function patternOf({ hex, value, format }: Wanted, usual: TypeInfo | undefined): MatchPattern | undefined {
  if (value === undefined) return hex;
  const type = format ?? usual;
  const text = plain(value);
  if (type) return new MatchPattern(encodeAs(type, valueFor(type, value)));
  if (typeof text === 'string') return new MatchPattern(toUtf8(text));
  throw lacksFormat(text);
}

async function expectNext(
  { clock }: World,
  series: Recent<Uint8Array>,
  what: string,
  wanted: Wanted,
  format?: TypeInfo,
  /** With `times`: when the step started, and how many it has taken since. */
  turn?: { startUs: number; done: number },
): Promise<void> {
  const { within = DEFAULT_WITHIN_US } = wanted;
  const spentUs = turn && wanted.within !== undefined ? clock.nowUs - turn.startUs : 0;
  const pattern = patternOf(wanted, format);
  const type = wanted.value === undefined ? undefined : (wanted.format ?? format);
  // Bare hex would be taken for the number that the step gave.
  const inWords = (bytes: Uint8Array | undefined): string | undefined =>
    bytes && type?.width === bytes.length
      ? `${showAs(type, decodeAs(type, bytes))} (hex ${spacedHex(bytes)})`
      : undefined;
  const expected = inWords(pattern?.exact);
  const first = taken.get(series) ?? 0;
  let number = first;
  const hasCome = (): boolean => {
    for (let bytes; wanted.skipOthers && (bytes = series.at(number)) && compareBytes('', pattern, bytes);)
      number++;
    return series.count > number;
  };
  if (!(await clock.until(hasCome, Math.max(0, within - spentUs)))) {
    if (!pattern) return;
    if (number > first)
      throw new Mismatch(
        `After ${formatDuration(within)}: No ${what} has matched; ${number - first} did not.`,
        expected ?? pattern.source,
        `the last was ${spacedHex(series.at(number - 1) ?? new Uint8Array())}`,
      );
    throw new Mismatch(
      `After ${formatDuration(within)}: No further ${what} has come; ${number} came before.`,
      expected ?? pattern.source,
      'nothing',
      spentUs > 0
        ? `This step took ${turn?.done} in that time. "within" is for all of its "times" together.`
        : setAside.get(series)
          ? 'What came before the last "launch" does not count. Check it before that step.'
          : undefined,
    );
  }
  const bytes = series.at(number);
  taken.set(series, bytes ? number + 1 : series.count);
  if (!bytes)
    throw mistake(
      `The next ${what} is no longer kept, since over ${MAX_RECENT} came after it. Check it sooner.`,
    );
  if (!pattern) throw new Mismatch(`A ${what} came.`, 'nothing', spacedHex(bytes) || 'no bytes');
  const mismatch = compareBytes(`The next ${what}`, pattern, bytes);
  if (!mismatch) return;
  const actual = inWords(bytes);
  if (expected && actual) throw new Mismatch(mismatch.message, expected, actual);
  if (typeof plain(wanted.value) === 'string')
    mismatch.hint = `As text, it is ${showValue(fromUtf8(bytes))}.`;
  throw mismatch;
}

export async function expectNotify(world: World, wanted: StepOptions<'expectNotify'>): Promise<void> {
  const app = appOf(world, wanted);
  const { access, key } = characteristicOf(app, wanted);
  const record = access.subscriptions.get(key);
  if (!record)
    throw mistake(
      `The app has never subscribed to "${wanted.uuid}", so nothing could come. Add a "subscribe" step before this.`,
    );
  const startUs = world.clock.nowUs;
  for (let done = 0; done < (wanted.times ?? 1); done++)
    await expectNext(world, record.notifications, `notification of "${wanted.uuid}"`, wanted, undefined, {
      startUs,
      done,
    });
  const [end] = world.central(app.central).controller.linksOf('le');
  if (wanted.nothing && world.peripherals.size > 0 && (!end?.link.working || end.link.busy))
    world.warn(
      `No notification of "${wanted.uuid}" came, but the link is lost or packets are still on their way.`,
    );
}

export async function expectWrite(world: World, wanted: StepOptions<'expectWrite'>): Promise<void> {
  const device = world.device(wanted.device);
  const slot = device.slot(wanted.id);
  await expectNext(world, slot.writes, `write to "${wanted.id}"`, wanted, slot.spec.format);
  if (!wanted.nothing) return;
  if (!device.publishes(slot))
    throw mistake(`The firmware that is installed has no "${wanted.id}", so no write could come.`);
  const reason = whyNoWrite(world.peripheral(device.id), slot.spec);
  if (reason) world.warn(`No write to "${wanted.id}" came, but ${reason}`);
}

/** Returns what would have kept any write away, whatever the app does. */
function whyNoWrite(
  { wasConnected, powered }: Peripheral,
  spec: Partial<CharacteristicSpec & DescriptorSpec>,
): string | undefined {
  const isWritable = spec.properties?.some((name) => WRITING.includes(name)) ?? spec.writable;
  if (!isWritable) return "it can't be written. Name the one that the app would write.";
  if (!powered) return 'the device is off.';
  return wasConnected ? undefined : 'no central has ever connected.';
}
