import { BluerigError, messageOf } from '../../bluetooth/errors.js';
import { manufacturersOf, type Sighting } from '../../central/gatt/sighting.js';
import { toJsonData } from '../../controls/value.js';
import type { PairingSettings } from '../../host/pairing/options.js';
import type { Central } from '../../rig/world-types.js';
import type { World } from '../../rig/world.js';
import { MILLISECOND_US, SECOND_US } from '../../text/duration.js';
import { Peer } from './peer.js';
import { PLATFORMS, type Platform, type PlatformName } from './platforms.js';
import {
  SCAN_ROUND_MS,
  type Advertised,
  type Call,
  type SystemApi,
  type SystemEvent,
  type Reply,
} from './protocol.js';
import { Scanner } from './scanner.js';

const LONG_CALL_US = 2 * SECOND_US;
const TYPES_WHAT_IS_SHOWN = { passkey: 'shown' };

interface SystemOptions {
  /** For a rig whose time passes only while something waits. */
  keepsStep?: boolean;
  /** Where an app has a part in pairing. Otherwise the system's user does it all. */
  pairing?: (address: string) => PairingSettings;
}

/**
 * What an operating system does beneath one app's Bluetooth API: it never reconnects or reads by itself.
 * A central scans or holds one link, so there is one for each device, and one that listens.
 */
export class LocalSystem implements SystemApi {
  readonly #worldNow: () => World;
  readonly #platform: Platform;
  readonly #keepsStep: boolean;
  readonly #pairing: (address: string) => PairingSettings;
  readonly #peers = new Map<string, Peer>();
  /** By device. Each has that device's bond. */
  readonly #centrals = new Map<string, Central>();
  #world: World | undefined;

  #scanner: Scanner | undefined;
  #unwatchPower: () => unknown = () => {};

  #emit: (event: SystemEvent) => void = () => {};

  constructor(
    world: () => World,
    platform: PlatformName,
    { keepsStep = false, pairing = () => TYPES_WHAT_IS_SHOWN }: SystemOptions = {},
  ) {
    this.#pairing = pairing;
    this.#worldNow = world;
    this.#platform = PLATFORMS[platform];
    this.#keepsStep = keepsStep;
  }

  onEvent(listener: (event: SystemEvent) => void): void {
    this.#emit = listener;
  }

  async call(call: Call): Promise<Reply> {
    try {
      const world = this.#enter();
      if (call.do === 'warn') return { result: world.warn(call.message) };
      const work = this.#warnIfLong(world, this.#perform(world, call));
      // Time must not race for an attempt that may never end.
      const isEndless = call.do === 'connect' && this.#timeoutOf(call) === undefined;
      return { result: await (isEndless ? work : world.clock.wait(work)) };
    } catch (error) {
      if (error instanceof BluerigError && error.code !== 'invalid-scenario')
        return { error: error.message, code: error.code, attCode: error.attCode };
      // No system gives such an error, so the test must hear of it even if the app catches it.
      this.#worldNow().clock.fail(error);
      return { error: messageOf(error), code: 'disconnected' };
    }
  }

  close(): void {
    this.#unwatchPower();
    this.#scanner?.stop();
    for (const peer of this.#peers.values()) void peer.end();
  }

  /** A live rig has another world after a restart. */
  #enter(): World {
    const world = this.#worldNow();
    if (world === this.#world) return world;
    this.close();
    this.#centrals.clear();
    this.#scanner = new Scanner(world, this.#platform, (event) => world.clock.guard(() => this.#emit(event)));
    this.#world = world;
    const { controller } = world.central();
    let on = controller.powered;
    const check = (): void => {
      if (on === controller.powered) return;
      on = controller.powered;
      if (!on) this.#scanner?.interrupt();
      world.clock.guard(() => this.#emit({ about: 'power', on }));
    };
    // A host learns of it a moment later.
    const checkSoon = (): unknown => world.clock.after(0, check);
    world.faults.adapterListeners.add(checkSoon);
    checkSoon();
    this.#unwatchPower = () => world.faults.adapterListeners.delete(checkSoon);
    return world;
  }

  /** The rig rushes through a wait, so a timeout of the app's own would never have come first. */
  #warnIfLong(world: World, work: Promise<unknown>): Promise<unknown> {
    if (!this.#keepsStep || this.#platform === PLATFORMS.web) return work;
    const startUs = world.clock.nowUs;
    return work.finally(() => {
      if (world.clock.nowUs - startUs >= LONG_CALL_US && !world.keepStep().appTimers)
        world.warn(
          "A call took seconds of the rig's time, which the app's own timers did not see. To test its timeouts in Node, create the rig with { timers: 'virtual' }.",
        );
    });
  }

  #timeoutOf({ timeoutMs }: { timeoutMs?: number | null }): number | undefined {
    return timeoutMs === null ? undefined : (timeoutMs ?? this.#platform.connectTimeoutMs);
  }

  async #perform(world: World, call: Exclude<Call, { do: 'warn' }>): Promise<unknown> {
    switch (call.do) {
      case 'available':
        await world.clock.sleep(0);
        return world.central().controller.powered;
      case 'switchOn':
        world.faults.add({ action: { kind: 'adapter', working: true }, optional: true });
        return world.clock.sleep(0);
      case 'scan':
        return (await world.scan({}, SCAN_ROUND_MS * MILLISECOND_US)).map((each) => this.#advertised(each));
      case 'listen':
        return this.#scanner?.start(
          () => this.#use(world, this.#freeCentral(world)),
          (sighting) => this.#advertised(sighting),
          call.forMs,
        );
      case 'stopListening':
        return this.#scanner?.stop();
      case 'bonded':
        return [...this.#centrals].flatMap(([address, { client }]) =>
          client.recordOf(address).bond ? address : [],
        );
      case 'unbond':
        return this.#unbond(call.address);
      case 'connect':
        return (await this.#connect(world, call.address, this.#timeoutOf(call)).session).mtu;
      case 'disconnect':
        return this.#peers.get(call.address)?.end();

      default: {
        const peer = this.#peers.get(call.address);
        if (!peer || peer.ended) throw new BluerigError('disconnected', 'The device is not connected.');
        return peer.perform(call);
      }
    }
  }

  #unbond(address: string): void {
    const record = this.#centrals.get(address)?.client.recordOf(address);
    if (!record?.bond) throw new BluerigError('not-found', 'There is no bond with this device.');
    [record.bond, record.table] = [undefined, undefined];
  }

  /** One that is free and has no other device's bond. */
  #freeCentral(world: World): Central {
    const taken = [...this.#centrals].flatMap(([address, each]) =>
      each.client.recordOf(address).bond ? each : [],
    );
    return world.central(undefined, taken);
  }

  #use(world: World, central: Central): Central {
    if (this.#keepsStep) world.keepStep().advanceFor(central.controller);
    world.faults.noteUse(central.client.host.name);
    return central;
  }

  #connect(world: World, address: string, timeoutMs: number | undefined): Peer {
    const known = this.#peers.get(address);
    if (known && !known.ended) return known;
    const usual = this.#centrals.get(address);
    const central = this.#use(world, usual && !usual.client.busy ? usual : this.#freeCentral(world));
    // It may get this device's bond, which another device must not take with it.
    for (const [other, each] of this.#centrals) if (each === central) this.#centrals.delete(other);
    this.#centrals.set(address, central);
    const peer = new Peer(
      central.client,
      address,
      this.#platform,
      { timeoutMs, pairing: this.#pairing(address) },
      (event) => this.#emit(event),
    );
    this.#peers.set(address, peer);
    return peer;
  }

  /** A bonded device keeps the address that the app knows, whatever private one it uses now. */
  #advertised(sighting: Sighting & { record?: Uint8Array }): Advertised {
    const [address = sighting.address] =
      [...this.#centrals].find(([known, { client }]) => client.isSameDevice(sighting.address, known)) ?? [];
    return toJsonData({ ...sighting, address, manufacturers: manufacturersOf(sighting) }) as Advertised;
  }
}
