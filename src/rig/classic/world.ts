import { tryParseAddress, type Address } from '../../bluetooth/address.js';
import { DEVICE_KINDS } from '../../bluetooth/device-class.js';
import { invalidValue, LocalDisconnect, mistake, notFound } from '../../bluetooth/errors.js';
import { ServiceClass } from '../../bluetooth/uuid.js';
import { ClassicHost } from '../../central/classic/host.js';
import { CentralPairing } from '../../central/classic/pairing.js';
import type { Terminal } from '../../central/classic/terminal.js';
import type { OpenService } from '../../central/classic/transfers.js';
import type { Channel } from '../../host/channel.js';
import type { Identity } from '../../host/classic/gap.js';
import { stackOn } from '../../host/classic/stack-on.js';
import type { PairingSettings } from '../../host/pairing/options.js';
import { ClassicDevice } from '../../peripheral/classic/device.js';
import type { Peripheral } from '../../peripheral/peripheral.js';
import type { Evaluator } from '../../peripheral/rules/evaluator.js';
import { closedError } from '../../sim/clock.js';
import type { World } from '../world.js';

export interface Destination {
  device?: string;
  uuid?: string;
  channel?: number;
  psm?: number;
  mtu?: number;
  /** The answers that this central gives from now on, when a device asks it for pairing. */
  pairing?: PairingSettings;
}

/** The Classic side of a world. A central is a dual-mode phone: its Classic host shares noble's controller. */
export class ClassicWorld {
  readonly devices = new Map<string, ClassicDevice>();
  /** The open terminals, by the name of their central. */
  readonly terminals = new Map<string, Terminal>();
  readonly #world: World;
  readonly #hosts = new Map<string, ClassicHost>();

  constructor(world: World) {
    this.#world = world;
    world.closers.add(world.clock.driver.join({ usesEventLoop: true }));
    world.closers.add(() => {
      const error = new LocalDisconnect(closedError().message);
      for (const { stack } of [...this.#hosts.values(), ...this.devices.values()]) stack?.stop(error);
      for (const { connections } of world.peripherals.values())
        for (const { channels } of connections) channels?.lose(error);
      for (const app of world.hosts.apps.values()) app.connection?.channels?.lose(error);
    });
  }

  addDevice(peripheral: Peripheral, evaluator: Evaluator): void {
    this.devices.set(peripheral.spec.id, new ClassicDevice(peripheral, evaluator));
  }

  has(central: string): boolean {
    return this.#hosts.has(central);
  }

  /** Returns `name`, or without one the name of the first unnamed central. */
  centralName(name?: string): string {
    const first =
      name === undefined
        ? [...this.#world.hosts.centrals.values()].find(({ anonymous }) => anonymous)
        : undefined;
    return (first ?? this.#world.central(name)).controller.name;
  }

  /** Returns the central's Classic host. Unless `identity` says otherwise, it is a phone that can be neither found nor paged. */
  hostOf(central?: string, identity: Partial<Identity> = {}): ClassicHost {
    const world = this.#world;
    world.checkOpen();
    const name = this.centralName(central);
    world.faults.noteUse(name);
    const known = this.#hosts.get(name);
    if (known) return known;
    const { controller, phone } = world.central(name);
    const pairing = new CentralPairing(phone);
    const { deviceClass = DEVICE_KINDS.phone.bits, discoverable = false, connectable = false } = identity;
    const stack = stackOn(
      controller,
      world.warn,
      {
        name: identity.name ?? name.slice(0, 60),
        deviceClass,
        discoverable,
        connectable,
      },
      { security: pairing, sideOf: pairing.sideOf },
    );
    const host = new ClassicHost(stack, {
      address: controller.publicAddress,
      addressOf: (device) => this.addressOf(device),
      closers: world.closers,
      pairing,
    });
    this.#hosts.set(name, host);
    if (controller.powered) stack.start();
    return host;
  }

  addressOf(device: string | undefined): Address {
    const world = this.#world;
    if (typeof device === 'object')
      throw invalidValue('Name a device by a string: its id, or the `address` of an inquiry result.');
    const outsider =
      typeof device === 'string' &&
      !world.scenario.devices.has(device) &&
      (world.hosts.adapters.get(device)?.publicAddress ?? tryParseAddress(device));
    if (outsider) return outsider;
    const { spec, controller } = world.peripheral(device);
    if (spec.classic) return controller.publicAddress;
    throw notFound(`Device "${spec.id}" is only an LE one. Give it a "classic" key.`);
  }

  /** Returns the id of the device at this address, or else the address. */
  nameAt(address: Address): string {
    return (
      [...this.#world.peripherals.values()].find(({ controller }) => controller.publicAddress === address)
        ?.spec.id ?? address
    );
  }

  servicesOf({ device, central }: { device?: string; central?: string }): OpenService {
    return (uuid) => this.open(central, { device, uuid });
  }

  /** Opens a channel, and pages the device first if there is no link. `giveBack` ends a link that was made for this channel. */
  async open(
    central: string | undefined,
    { device, uuid = ServiceClass.serialPort, mtu, pairing, ...given }: Destination,
  ): Promise<{ channel: Channel; giveBack: () => Promise<void> }> {
    const host = this.hostOf(central);
    if (pairing) host.pairing.settings = this.#world.unaskedAnswers.watch(this.centralName(central), pairing);
    const { peer, giveBack } = await host.stack.borrow(this.addressOf(device));
    try {
      const { channel, psm = 0 } =
        (given.channel ?? given.psm) === undefined ? await peer.locate(uuid) : given;
      if (channel !== undefined && mtu !== undefined)
        throw mistake('"mtu" is for L2CAP channels, and this one is on RFCOMM. Remove it.');
      return {
        channel: await (channel === undefined ? peer.openChannel(psm, { mtu }) : peer.openSerial(channel)),
        giveBack,
      };
    } catch (error) {
      await giveBack();
      throw error;
    }
  }
}

const worlds = new WeakMap<World, ClassicWorld>();

export function classicOf(world: World): ClassicWorld {
  const classic = worlds.get(world) ?? new ClassicWorld(world);
  worlds.set(world, classic);
  return classic;
}
