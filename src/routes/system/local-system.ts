import { BluerigError, messageOf } from '../../bluetooth/errors.js';
import type { PairingSettings } from '../../host/pairing/options.js';
import type { Central } from '../../rig/world-types.js';
import type { World } from '../../rig/world.js';
import { MILLISECOND_US, SECOND_US } from '../../text/duration.js';
import { Peer } from './peer.js';
import { PLATFORMS, type Platform, type PlatformName } from './platforms.js';
import { SCAN_ROUND_MS, type Call, type SystemApi, type SystemEvent, type Reply } from './protocol.js';
import { advertisedTo, Scanner } from './scanner.js';

const LONG_CALL_US = 2 * SECOND_US;
const TYPES_WHAT_IS_SHOWN = { passkey: 'shown' };

interface SystemOptions {
  /** Names the phone. Without a name, the app takes a phone at its first call. */
  as?: string;
  /**
   * - `process`: the app runs on this process's timers, so the clock has to keep pace with those.
   * - `page`: the same, for a page's real timers.
   * - `realm`: its timers are on the rig's clock, and its calls don't move that clock.
   */
  runsIn?: 'process' | 'page' | 'realm';
  /** The largest MTU that the phone offers, in place of the platform's. */
  mtu?: number;
  /** For an app that has a part in pairing. Otherwise the phone's user does it all. */
  pairing?: (address: string) => PairingSettings;
}

/** What the app has in one world. A live rig has a new world after each restart. */
interface Installation extends Central {
  world: World;
  scanner: Scanner;
  unwatchPower: () => void;
  /** Call this before the app hears of a failure, which may be due to a switch that it has not heard of yet. */
  tellIfSwitchedOff: () => void;
}

/** What a phone's operating system does beneath one app's Bluetooth API. It never reconnects or reads by itself. */
export class LocalSystem implements SystemApi {
  /** Once this is false, the next app may take the phone. */
  isInstalled = true;
  readonly #world: () => World;
  readonly #platform: Platform;
  readonly #options: SystemOptions;
  readonly #peers = new Map<string, Peer>();
  #installation: Installation | undefined;
  #hasScanFailed = false;
  #emit: (event: SystemEvent) => void = () => {};

  constructor(world: () => World, platform: PlatformName, options: SystemOptions = {}) {
    this.#world = world;
    this.#platform = options.mtu ? { ...PLATFORMS[platform], mtu: options.mtu } : PLATFORMS[platform];
    this.#options = options;
    if (options.as !== undefined) world().hosts.reservePhone(options.as);
  }

  /** The app's phone, which it takes now if it has none yet. */
  get central(): Central {
    return this.#install();
  }

  onEvent(listener: (event: SystemEvent) => void): void {
    this.#emit = listener;
  }

  async call(call: Call): Promise<Reply> {
    try {
      if (call.do === 'warn') return { result: this.#world().warn(call.message) };
      if (call.do === 'sleep') return { result: await this.#sleep(call.ms * MILLISECOND_US, call.isIdle) };
      if (call.do === 'connect' || call.do === 'listen') this.#avoidBuiltInApp();
      const installation = this.#install();
      const { world } = installation;
      const work = this.#warnIfLong(world, this.#perform(installation, call));
      // The clock must not race ahead for an attempt that may never end.
      const isEndless = call.do === 'connect' && this.#timeoutOf(call) === undefined;
      return {
        result: await (isEndless || this.#options.runsIn === 'realm' ? work : world.clock.wait(work)),
      };
    } catch (error) {
      this.#installation?.tellIfSwitchedOff();
      if (error instanceof BluerigError && error.code !== 'invalid-scenario')
        return { error: error.message, code: error.code, attCode: error.attCode, reason: error.reason };
      // No real system gives such an error, so the test must get it even if the app catches it.
      this.#world().clock.fail(error);
      return { error: messageOf(error), code: 'disconnected' };
    }
  }

  /** Ends the app's scan and links, and frees its phone. */
  close(): void {
    this.isInstalled = false;
    this.#leaveWorld();
  }

  #leaveWorld(): void {
    this.#installation?.unwatchPower();
    this.#installation?.scanner.stop();
    for (const peer of this.#peers.values()) void peer.end();
  }

  /** `rig.connect` may take an unnamed phone that is idle. An app that has nothing on it yet then moves to another. */
  #avoidBuiltInApp(): void {
    const { world, phone, routes } = this.#install();
    const hasLinks = [...this.#peers.values()].some(({ ended }) => !ended);
    if (this.#options.as !== undefined || hasLinks || phone.bonded.length > 0) return;
    if (!world.hosts.hasLiveApp(phone.host.name)) return;
    routes.delete(this);
    this.#leaveWorld();
    this.#installation = undefined;
  }

  #install(): Installation {
    const world = this.#world();
    if (world === this.#installation?.world) return this.#installation;
    this.#leaveWorld();
    const central = world.hosts.install(this, this.#options.as);
    const { phone, controller } = central;
    const emit = (event: SystemEvent): void => world.clock.guard(() => this.#emit(event));
    const scanner = new Scanner(phone, this.#platform, emit);
    let on = controller.powered;
    const checkPower = (isOn = controller.powered): void => {
      if (on === isOn) return;
      on = isOn;
      if (!on) scanner.stop();
      emit({ about: 'power', on });
    };
    // The host stack learns of a switch in an event of its own, and the app must not learn before it.
    const checkSoon = (): unknown => world.clock.after(0, () => checkPower());
    world.faults.adapterListeners.add(checkSoon);
    checkSoon();
    const unwatchPower = (): void => void world.faults.adapterListeners.delete(checkSoon);
    const tellIfSwitchedOff = (): void => {
      if (this.#platform.tellsPowerFirst && controller.isSwitchedOff) checkPower(false);
    };
    return (this.#installation = { ...central, world, scanner, unwatchPower, tellIfSwitchedOff });
  }

  #sleep(durationUs: number, isIdle = false): Promise<void> {
    const { clock } = this.#world();
    if (!isIdle && this.#options.runsIn !== 'realm') return clock.sleep(durationUs);
    return new Promise((resolve) => clock.after(durationUs, resolve));
  }

  /** The clock jumps ahead during a call, so a timeout on the app's real timers can never fire first. */
  #warnIfLong(world: World, work: Promise<unknown>): Promise<unknown> {
    if (this.#options.runsIn !== 'process' || this.#platform === PLATFORMS.web) return work;
    const startUs = world.clock.nowUs;
    return work.finally(() => {
      if (world.clock.nowUs - startUs >= LONG_CALL_US && world.clock.driver.timers === 'real')
        world.warn(
          "A call took seconds of the rig's time, which the app's own timers did not see. To test its timeouts in Node, create the rig with { timers: 'virtual' }.",
        );
    });
  }

  #timeoutOf({ timeoutMs }: { timeoutMs?: number | null }): number | undefined {
    return timeoutMs === null ? undefined : (timeoutMs ?? this.#platform.connectTimeoutMs);
  }

  async #perform(
    installation: Installation,
    call: Exclude<Call, { do: 'warn' | 'sleep' }>,
  ): Promise<unknown> {
    const { world, phone, controller, scanner } = installation;
    switch (call.do) {
      case 'available':
        await world.clock.sleep(0);
        return controller.powered;
      case 'switchOn': {
        const switchOn = { action: { kind: 'adapter', working: true }, optional: true } as const;
        world.faults.add({ ...switchOn, central: controller.name });
        // A fault that names no phone can only be ended for all of them.
        if (!controller.powered) world.faults.add(switchOn);
        return world.clock.sleep(0);
      }
      case 'scan': {
        if (!call.continues) this.#hasScanFailed = phone.takeScanFault() !== undefined;
        const pass = (durationUs: number): Promise<void> => this.#sleep(durationUs);
        const found = await world.scan({}, SCAN_ROUND_MS * MILLISECOND_US, installation, {
          isUnfailing: true,
          pass,
        });
        return this.#hasScanFailed ? [] : found.map((each) => advertisedTo(phone, each));
      }
      case 'listen':
        this.#noteRadioUse(installation);
        return scanner.start();
      case 'dutyCycle':
        return void (scanner.dutyCycle = call);
      case 'stopListening':
        return scanner.stop();
      case 'bonded':
        return phone.bonded;
      case 'unbond':
        if (phone.forgetDevice(call.address)) return undefined;
        throw new BluerigError('not-found', 'There is no bond with this device.');
      case 'connect':
        return (await this.#connect(installation, call.address, this.#timeoutOf(call)).session).mtu;
      case 'disconnect':
        return this.#peers.get(call.address)?.end();
      default: {
        const peer = this.#peers.get(call.address);
        if (!peer || peer.ended) throw new BluerigError('disconnected', 'The device is not connected.');
        return peer.perform(call);
      }
    }
  }

  #noteRadioUse({ world, controller }: Installation): void {
    const { runsIn } = this.#options;
    if (runsIn === 'process' || runsIn === 'page') world.appCode.join(controller);
    world.faults.noteUse(controller.name);
  }

  #connect(installation: Installation, address: string, timeoutMs: number | undefined): Peer {
    const known = this.#peers.get(address);
    if (known && !known.ended) return known;
    this.#noteRadioUse(installation);
    const attempt = {
      timeoutMs,
      earlier: known,
      pairing: this.#options.pairing?.(address) ?? TYPES_WHAT_IS_SHOWN,
    };
    const peer = new Peer(installation.phone, address, this.#platform, attempt, (event) => {
      installation.tellIfSwitchedOff();
      this.#emit(event);
    });
    this.#peers.set(address, peer);
    return peer;
  }
}
