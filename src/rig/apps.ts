// Starts and finds the built-in apps of a world.

import { tryParseAddress, type Address } from '../bluetooth/address.js';
import { invalidValue, mistake, notFound } from '../bluetooth/errors.js';
import { App } from '../central/app/app.js';
import { DEFAULT_MASK } from '../controls/mask.js';
import { listOf } from '../text/suggest.js';
import type { Connecting } from './world-types.js';
import type { World } from './world.js';

/** Starts the built-in app, which connects to a device, an outside host or an address. */
export function openApp(world: World, id: string | undefined, options: Connecting): App {
  const outsider =
    typeof id === 'string' &&
    !world.scenario.devices.has(id) &&
    (world.air.outsideHosts.get(id)?.publicAddress ?? tryParseAddress(id));
  if (outsider) return openAppAt(world, outsider, options);
  const spec = world.spec(id);
  const listedAt = (): Address => world.peripherals.get(spec.id)?.address.current ?? spec.address;
  return openAppAt(world, listedAt(), options, listedAt);
}

/** Starts the built-in app for an address, which need not be that of one of the scenario's devices. */
export function openAppAt(
  world: World,
  address: Address,
  options: Connecting,
  listedAt?: () => Address,
): App {
  const { mask = DEFAULT_MASK, mtu, as, signingKey, acceptParameters, pairing, addressType, phy } = options;
  world.checkOpen();
  const spec = world.scenario.devices.get(world.idAt(address) ?? '');
  if (spec?.le === false)
    throw notFound(
      `Device "${spec.id}" is only a Classic one. Use "open" or bluerig/classic, or give it LE "services".`,
    );
  const { phone } = world.central(as);
  const { apps } = world.hosts;
  if (apps.get(phone.host.name)?.live) {
    throw invalidValue(`The central "${as}" is connected already. Disconnect it, or use another name.`);
  }
  world.faults.noteUse(phone.host.name);
  const app = new App(phone, {
    title: spec?.id ?? 'The device',
    address,
    name: world.hasRealDevices && !spec?.addressGiven ? spec?.name : undefined,
    mask,
    mtu,
    signingKey: signingKey ?? spec?.signingKey,
    acceptParameters,
    pairing: pairing && world.unaskedAnswers.watch(phone.host.name, pairing),
    addressType,
    phy,
    listedAt,
  });
  apps.delete(app.central);
  apps.set(app.central, app);
  return app;
}

/** Returns the only built-in app that is connected, or else the latest. */
export function currentApp(world: World): App | undefined {
  const all = [...world.hosts.apps.values()];
  const live = all.filter((app) => app.live);
  if (live.length < 2) return live[0] ?? all.at(-1);
  const names = listOf(live.map(({ central }) => central));
  throw mistake(
    `Several centrals are connected (${names}). Name each with "as" when it connects, and add "central" here.`,
  );
}
