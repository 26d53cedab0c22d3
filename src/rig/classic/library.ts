import type { DeviceKind } from '../../bluetooth/device-class.js';
import { awaited, invalidValue } from '../../bluetooth/errors.js';
import type { App } from '../../central/app/app.js';
import { openOnApp } from '../../central/app/le-channels.js';
import { maxPending, type ClassicHost } from '../../central/classic/host.js';
import { Channel } from '../../host/channel.js';
import { Listener } from '../../host/listener.js';
import type { PairingOptions } from '../../host/pairing/options.js';
import { leAcceptorsOf } from '../../peripheral/le-channels.js';
import { checkArgument } from '../../scenario/load.js';
import { deviceClass, leChannelMtu, lePsm } from '../../scenario/schema/classic.js';
import { deviceName } from '../../scenario/schema/device.js';
import { appPairing } from '../../scenario/schema/pairing.js';
import { mapping } from '../../scenario/schema/parts.js';
import { flag, text } from '../../scenario/schema/scalars.js';
import { freeName } from '../../text/names.js';
import { loadClassicCode } from '../classic-code.js';
import type { Rig } from '../rig.js';
import { classicOf } from './world.js';

export interface HostOptions {
  /** Names the host, for faults and for other hosts. An LE central of that name is the same phone. Default: `classic`, `classic-2` and so on. */
  as?: string;
  /** The name that other devices see. Default: the value of `as`. */
  name?: string;
  /** Default: `phone`. */
  class?: DeviceKind | number;
  /** Default: false. */
  discoverable?: boolean;
  /** Default: true. */
  connectable?: boolean;
  /** The user's answers when the other side asks for pairing. */
  pairing?: PairingOptions;
}

const hostOptions = mapping({
  as: text.optional(),
  name: deviceName.optional(),
  class: deviceClass.optional(),
  discoverable: flag.optional(),
  connectable: flag.optional(),
  pairing: appPairing.optional(),
});
const openOptions = mapping({ mtu: leChannelMtu.optional() });
const listenOptions = mapping({ mtu: leChannelMtu.optional(), maxPending, device: text.optional() });

/**
 * Returns a Classic host on the rig's air. While it is connected, time passes by itself, so that its streams flow.
 * @example const peer = await (await createHost(rig)).connect('printer');
 */
export async function createHost(rig: Rig, options: HostOptions = {}): Promise<ClassicHost> {
  const { world } = awaited(rig, 'a rig');
  const {
    as: given,
    class: bits,
    connectable = true,
    pairing = {},
    ...identity
  } = checkArgument('createHost', hostOptions, options);
  const classic = (await loadClassicCode()).classicOf(world);
  const name =
    given ??
    freeName('classic', (each) => world.hosts.adapters.has(each) || world.scenario.devices.has(each));
  if (classic.has(name))
    throw invalidValue(`There is a Classic host "${name}" already. Give this one another name.`);
  const host = classic.hostOf(name, { ...identity, deviceClass: bits, connectable });
  host.pairing.settings = world.unaskedAnswers.watch(name, pairing);
  world.appCode.join(world.central(name).controller);
  await world.clock.sleep(0);
  return host;
}

/**
 * Opens a credit-based channel on the app's LE link.
 * @example const channel = await openLeChannel(rig, await rig.connect(), 0x80);
 */
export async function openLeChannel(
  rig: Rig,
  app: App,
  psm: number,
  options: { mtu?: number } = {},
): Promise<Channel> {
  const { world } = awaited(rig, 'a rig');
  const { mtu } = checkArgument('openLeChannel', openOptions, options);
  classicOf(world);
  world.appCode.join(world.central(awaited(app, 'an app').central).controller);
  return openOnApp(app, checkArgument('openLeChannel', lePsm, psm), mtu);
}

/**
 * Makes one of the scenario's devices accept credit-based channels.
 * @example const channel = await listenLe(rig, 0x80).accept();
 */
export function listenLe(
  rig: Rig,
  psm: number,
  options: { device?: string; mtu?: number; maxPending?: number } = {},
): Listener {
  const { world } = awaited(rig, 'a rig');
  const { device, ...limits } = checkArgument('listenLe', listenOptions, options);
  world.checkOpen();
  classicOf(world);
  return Listener.on(
    leAcceptorsOf(world.peripheral(device)),
    checkArgument('listenLe', lePsm, psm),
    (dataChannel) => new Channel(dataChannel, true),
    limits,
    world.closers,
  );
}
