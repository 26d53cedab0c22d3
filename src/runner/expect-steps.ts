// When an expectation must hold: at once, within a time, or throughout one.

import type { App } from '../central/app/app.js';
import type { World } from '../rig/world.js';
import type { DeviceExpectation, Expectation } from '../scenario/schema/expectations.js';
import type { LinkEnd } from '../sim/link.js';
import { formatDuration } from '../text/duration.js';
import { appOf } from './actors.js';
import { differs } from './compare.js';
import { checkDevice, warningAbout } from './device-expectations.js';
import { checkApp } from './expectations.js';
import { Mismatch } from './results.js';
import { RssiMeter } from './rssi-meter.js';

type Check = () => Mismatch | undefined;

/** An expectation failed without `within`. It may only have come too soon. */
export class EarlyMismatch extends Mismatch {
  readonly holds: () => boolean;

  constructor({ message, expected, actual, hint }: Mismatch, holds: () => boolean) {
    super(message, expected, actual, hint);
    this.holds = holds;
  }
}

function after(durationUs: number, mismatch: Mismatch): Mismatch {
  mismatch.message = `After ${formatDuration(durationUs)}: ${mismatch.message}`;
  return mismatch;
}

/** A side that has yet to notice its lost link has not recovered, so `within` also takes `checkLinks`. */
async function expectOverTime(
  { clock, warn }: World,
  { within, throughout }: { within?: number; throughout?: number },
  check: Check,
  checkLinks: Check,
  until = clock.until.bind(clock),
): Promise<void> {
  const arrival: Check = within === undefined ? check : () => check() ?? checkLinks();
  const holds = (): boolean => !arrival();
  const early = within !== undefined && (await until(holds, within)) ? undefined : arrival();
  if (early) throw within === undefined ? new EarlyMismatch(early, holds) : after(within, early);
  if (throughout === undefined) return;
  const startedUs = clock.nowUs;
  let broken: Mismatch | undefined;
  await until(() => (broken ??= check()) !== undefined, throughout);
  if (broken) throw after(clock.nowUs - startedUs, broken);
  const lost = checkLinks();
  if (lost && within !== undefined) throw after(throughout, lost);
  if (lost) warn(`At the end of "throughout": ${lost.message}`);
}

const checkWorking = (ends: (LinkEnd | undefined)[], who: string): Mismatch | undefined =>
  ends.every((end) => end?.link.working)
    ? undefined
    : new Mismatch(
        `The link carries nothing, and ${who} has yet to notice.`,
        'a link that works',
        'a lost one',
      );

/** `wasKnown`: what is expected held from the start, so the app may only be remembering it. */
function checkAppLink(world: World, app: App, wanted: Expectation, wasKnown: boolean): Mismatch | undefined {
  const { state, encrypted, mtu, rssi, control, uuid, tab, tabs } = wanted;
  const isOfLink =
    state === 'ready' ||
    encrypted ||
    wanted.authenticated ||
    wanted.secureConnections ||
    (mtu ?? rssi ?? wanted.interval ?? wanted.keySize ?? wanted.phy) !== undefined;
  const mayBeStale =
    wasKnown && state === undefined && app.live && (control ?? uuid ?? tab ?? tabs) !== undefined;
  if (mayBeStale && app.state !== 'ready')
    return new Mismatch(
      'The app only remembers this from an earlier link.',
      'it is ready',
      `its state is "${app.state}"`,
      'To check what it remembers, leave out "within".',
    );
  // Of a real radio, only the app's word is to be had.
  if (!(isOfLink || mayBeStale) || app.connection?.lost || world.peripherals.size === 0) return undefined;
  return checkWorking([world.central(app.central).controller.linksOf('le')[0]], 'the app');
}

export async function expectOfApp(world: World, wanted: Expectation): Promise<void> {
  const app = appOf(world, wanted);
  const meter =
    wanted.rssi === undefined ? undefined : new RssiMeter(app, world.central(app.central).controller);
  await meter?.read();
  const wasKnown = !checkApp(app, wanted);
  await expectOverTime(
    world,
    wanted,
    () => checkApp(app, wanted) ?? differs('The RSSI', wanted.rssi, meter?.rssi),
    () => checkAppLink(world, app, wanted, wasKnown),
    meter?.until,
  );
  if (wanted.exists === false && wanted.control !== undefined && app.hint)
    world.warn(`Any control would be missing. ${app.hint}`);
}

export async function expectOfDevice(world: World, wanted: DeviceExpectation): Promise<void> {
  const device = world.device(wanted.device);
  const { controller } = world.peripheral(wanted.device);
  const counted = (): string[] =>
    wanted.centrals ? device.centrals : wanted.subscribers ? device.subscribers(wanted.id ?? '') : [];
  await expectOverTime(
    world,
    wanted,
    () => checkDevice(device, wanted),
    () =>
      checkWorking(
        [...controller.connections.values()].filter(({ peer }) => counted().includes(peer.address)),
        'the device',
      ),
  );
  const warning = warningAbout(device, wanted);
  if (warning) world.warn(warning);
}
