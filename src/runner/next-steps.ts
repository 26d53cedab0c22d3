// The steps that take notifications and writes in order, each once.

import { fromUtf8, toUtf8 } from '../bluetooth/bytes.js';
import { decodeAs, encodeAs, showAs } from '../controls/codec.js';
import type { TypeInfo } from '../controls/types.js';
import { showValue } from '../controls/value.js';
import type { World } from '../rig/world.js';
import { plain, valueFor } from '../scenario/literal.js';
import { MatchPattern } from '../scenario/pattern/match-pattern.js';
import type { StepOptions } from '../scenario/schema/steps.js';
import { MAX_RECENT, type Recent } from '../sim/recent.js';
import { formatDuration, SECOND_US } from '../text/duration.js';
import { appOf, mistake } from './actors.js';
import { compareBytes, spacedHex } from './compare-bytes.js';
import { Mismatch } from './results.js';
import { characteristicOf } from './targets.js';

type Wanted = Omit<StepOptions<'expectWrite'>, 'id' | 'device'> & { skipOthers?: true };

const DEFAULT_WITHIN_US = 5 * SECOND_US;
const taken = new WeakMap<Recent<Uint8Array>, number>();

function patternOf({ hex, value, format }: Wanted, usual: TypeInfo | undefined): MatchPattern | undefined {
  if (value === undefined) return hex;
  const [type, text] = [format ?? usual, plain(value)];
  if (type) return new MatchPattern(encodeAs(type, valueFor(type, value)));
  if (typeof text === 'string') return new MatchPattern(toUtf8(text));
  throw mistake(
    `Nothing says how to encode ${showValue(text)}. Add a "format", such as uint8, or give "hex".`,
  );
}

async function expectNext(
  { clock }: World,
  series: Recent<Uint8Array>,
  what: string,
  wanted: Wanted,
  format?: TypeInfo,
): Promise<void> {
  const { within = DEFAULT_WITHIN_US } = wanted;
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
  if (!(await clock.until(hasCome, within))) {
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
  for (let turn = 0; turn < (wanted.times ?? 1); turn++)
    await expectNext(world, record.notifications, `notification of "${wanted.uuid}"`, wanted);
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
  if (wanted.nothing && !device.publishes(slot))
    throw mistake(`The firmware that is installed has no "${wanted.id}", so no write could come.`);
  if (wanted.nothing && !world.peripheral(device.id).wasEverConnected)
    world.warn(`No write to "${wanted.id}" came, but no central has ever connected.`);
}
