import { Channel, readAcl } from '../bluetooth/acl.js';
import { deriveAddress, tryParseAddress, type Address } from '../bluetooth/address.js';
import { Att } from '../bluetooth/att.js';
import { BluerigError } from '../bluetooth/errors.js';
import { App } from '../central/app/app.js';
import { Phone } from '../central/gatt/phone.js';
import { passes, type ScanFilter, type Sighting } from '../central/gatt/sighting.js';
import { DEFAULT_MASK } from '../controls/mask.js';
import { addBehavior } from '../peripheral/behavior.js';
import { Device } from '../peripheral/device.js';
import { Peripheral } from '../peripheral/peripheral.js';
import type { Evaluator } from '../peripheral/rules/evaluator.js';
import type { DeviceSpec } from '../scenario/device-spec.js';
import type { Scenario } from '../scenario/model.js';
import { formatPlace } from '../scenario/problem.js';
import type { Air } from '../sim/air.js';
import { closedError, type Clock } from '../sim/clock.js';
import type { Controller } from '../sim/controller.js';
import { SECOND_US } from '../text/duration.js';
import { freeName } from '../text/names.js';
import { listOf, suggest } from '../text/suggest.js';
import { readCentral, readDevice } from './displays.js';
import { FaultScheduler } from './fault-scheduler.js';
import { AutoAdvance } from './time/auto-advance.js';
import { VirtualTimers } from './time/virtual-timers.js';
import { UnaskedAnswers } from './unasked-answers.js';
import type { Central, Connecting, ScanResult, WorldOptions } from './world-types.js';

export const DEFAULT_SEED = 1;
const MAX_WARNINGS = 100;
export const DEFAULT_SCAN_US = 3 * SECOND_US;

function isWriteCommand(packet: Buffer): boolean {
  const { first, data } = readAcl(packet) ?? {};
  return first === true && data?.[4] === Att.writeCommand.opcode && data.readUInt16LE(2) === Channel.att;
}

/** A scenario, running: its devices, the centrals so far, and the air between them. */
export class World {
  readonly scenario: Scenario;
  readonly air: Air;
  readonly clock: Clock;
  readonly faults = new FaultScheduler(this);
  readonly peripherals = new Map<string, Peripheral>();
  readonly centrals = new Map<string, Central>();
  /** Each central's latest, in the order in which they were opened. */
  readonly apps = new Map<string, App>();
  readonly warnings = new Set<string>();
  readonly unaskedAnswers = new UnaskedAnswers();
  /** Run when it is closed or retired. */
  readonly closers = new Set<() => void>();
  readonly #devices = new Map<string, Device>();
  readonly #realCentral: WorldOptions['realCentral'];
  #autoAdvance: AutoAdvance | undefined;
  readonly #idsByAddress = new Map<Address, string>();
  /** Trying a private address against every device's key would make a scan quadratic. */
  readonly #idsByPresentAddress = new Map<Address, string>();

  /** `equip` gives each device what is loaded only on demand, before it boots. */
  constructor(
    scenario: Scenario,
    air: Air,
    { onWarning, published, realCentral }: WorldOptions,
    equip: (world: World, peripheral: Peripheral, evaluator: Evaluator) => void,
  ) {
    this.scenario = scenario;
    this.air = air;
    this.clock = air.clock;
    if (onWarning) this.warn = onWarning;
    this.#realCentral = realCentral;
    for (const warning of scenario.warnings) this.warn(`${formatPlace(warning)}: ${warning.message}`);
    for (const spec of scenario.devices.values()) {
      const { id, address, addressType } = spec;
      for (const each of [spec, ...spec.updates.values()]) this.#idsByAddress.set(each.address, id);
      if (realCentral) continue;
      const publicAddress = addressType === 'random' ? deriveAddress(id, 'public') : address;
      const peripheral = new Peripheral(
        spec,
        published?.id === id ? published.controller : air.addController(id, publicAddress),
        this.warn,
      );
      this.peripherals.set(id, peripheral);
      peripheral.address.onChange = (current, earlier) => {
        this.#idsByPresentAddress.delete(earlier);
        this.#idsByPresentAddress.set(current, id);
      };
      peripheral.pairing.readCentral = (central, signal) => readCentral(this, peripheral, central, signal);
      peripheral.onRuleFault = (fault, central) =>
        void this.faults.add({ ...fault, device: id, optional: true }, undefined, central);
      const evaluator = addBehavior(peripheral, scenario);
      equip(this, peripheral, evaluator);
      peripheral.powerOn();
      for (const [index, fault] of spec.faults.entries()) {
        this.faults.add({ ...fault, device: id }, { path: ['devices', id, 'faults', index] });
      }
    }
  }

  readonly warn = (message: string): void => {
    if (this.warnings.size < MAX_WARNINGS) this.warnings.add(message);
    else this.warnings.add('Further warnings are left out.');
  };

  checkOpen(): void {
    if (this.clock.closed) throw closedError();
  }

  /** Without an id, the only one. */
  spec(id: string | undefined): DeviceSpec {
    if (typeof id === 'object') {
      throw new BluerigError('invalid-value', "The device's id comes first, and then the options.");
    }
    const { devices } = this.scenario;
    const [only] = devices.size === 1 ? devices.values() : [];
    const found = id === undefined ? only : devices.get(id);
    if (found) return found;
    const ids = [...devices.keys()];
    throw new BluerigError(
      'not-found',
      id === undefined
        ? `There are several devices. Name one of: ${listOf(ids)}.`
        : `There is no device "${id}". ${suggest(String(id), ids, 'devices')}`,
    );
  }

  peripheral(id: string | undefined): Peripheral {
    const peripheral = this.peripherals.get(this.spec(id).id);
    if (peripheral) return peripheral;
    throw new BluerigError('invalid-scenario', 'This needs a simulated device. Run it without an adapter.');
  }

  device(id: string | undefined): Device {
    const peripheral = this.peripheral(id);
    const device = this.#devices.get(peripheral.spec.id) ?? new Device(peripheral);
    this.#devices.set(device.id, device);
    return device;
  }

  /** The central of that name, or else a free one that is not `reserved`. Either is made if need be. */
  central(name?: string, reserved: Central[] = []): Central {
    const known =
      name === undefined
        ? [...this.centrals.values()].find(
            (each) => each.anonymous && !each.client.busy && !reserved.includes(each),
          )
        : this.centrals.get(name);
    if (known) return known;
    const given = this.#claim(name, 'central');
    const controller =
      this.#realCentral?.(given) ??
      this.air.addController(given, deriveAddress(`central ${given}`, 'public'));
    const random = this.air.random.split(`central ${given}`);
    const client = new Phone({
      name: given,
      port: controller,
      clock: this.clock,
      random,
      warn: this.warn,
    });
    client.readDevice = (device, signal) => readDevice(this, controller, device, signal);
    const central = { client, controller, anonymous: name === undefined };
    this.centrals.set(given, central);
    this.faults.switchAdapters();
    return central;
  }

  /** The only app that is connected, or else the latest. */
  get currentApp(): App | undefined {
    const all = [...this.apps.values()];
    const live = all.filter((app) => app.live);
    if (live.length < 2) return live[0] ?? all.at(-1);
    const names = listOf(live.map(({ central }) => central));
    throw new BluerigError(
      'invalid-scenario',
      `Several centrals are connected (${names}). Name each with "as" when it connects, and add "central" here.`,
    );
  }

  idAt(address: Address): string | undefined {
    return (
      this.#idsByAddress.get(address) ??
      this.#idsByPresentAddress.get(address) ??
      [...this.peripherals.values()].find((each) => each.address.made(address))?.spec.id
    );
  }

  /** A controller for a host that is not ours. */
  addOutsideHost(name: string | undefined, usual: string): Controller {
    this.checkOpen();
    const given = this.#claim(name, usual);
    const controller = this.air.addController(given, deriveAddress(`guest ${given}`, 'public'));
    this.air.outsideHosts.set(given, controller);
    this.faults.noteUse(given);
    controller.onUnsent = (packets) => {
      if (packets.some(isWriteCommand))
        this.warn(
          `${given} ended a link while a write without response was still waiting, so the device never got it.`,
        );
    };
    this.faults.switchAdapters();
    return controller;
  }

  /** The controllers of all hosts but the devices. */
  get adapters(): Map<string, Controller> {
    return new Map([
      ...[...this.centrals].map(([name, { controller }]) => [name, controller] as const),
      ...this.air.outsideHosts,
    ]);
  }

  /** The hosts that are using their radios. Of a guest, that can't be told. */
  get onAir(): string[] {
    const centrals = [...this.centrals].filter(
      ([, { client, controller }]) => client.busy || controller.connections.size > 0,
    );
    return [...centrals.map(([name]) => name), ...this.air.outsideHosts.keys()];
  }

  /** From now on time also passes while no call waits, in step with the app's own clock. */
  keepStep(): AutoAdvance {
    return (this.#autoAdvance ??= new AutoAdvance(this.air));
  }

  takeAppTimers(): void {
    const timers = new VirtualTimers(this.clock);
    this.closers.add(() => timers.uninstall());
    // An app may pass its work through streams or setImmediate, which take no virtual time.
    this.clock.awaitsStreams = true;
    this.keepStep().appTimers = timers;
  }

  /** Starts to connect, to a device, a guest or an address. */
  open(id: string | undefined, options: Connecting): App {
    const outsider =
      typeof id === 'string' &&
      !this.scenario.devices.has(id) &&
      (this.air.outsideHosts.get(id)?.publicAddress ?? tryParseAddress(id));
    if (outsider) return this.openAt(outsider, options);
    const spec = this.spec(id);
    const listedAt = (): Address => this.peripherals.get(spec.id)?.address.current ?? spec.address;
    return this.openAt(listedAt(), options, listedAt);
  }

  /** The device need not be one of the scenario's. */
  openAt(address: Address, options: Connecting, listedAt?: () => Address): App {
    const { mask = DEFAULT_MASK, mtu, as, signingKey, acceptParameters, pairing, addressType, phy } = options;
    this.checkOpen();
    const spec = this.scenario.devices.get(this.idAt(address) ?? '');
    if (spec?.le === false)
      throw new BluerigError(
        'not-found',
        `Device "${spec.id}" is only a Classic one. Use "open" or bluerig/classic, or give it LE "services".`,
      );
    const { client } = this.central(as);
    if (client.busy) {
      throw new BluerigError(
        'invalid-value',
        `The central "${as}" is connected already. Disconnect it, or use another name.`,
      );
    }
    this.faults.noteUse(client.host.name);
    const app = new App(client, {
      title: spec?.id ?? 'The device',
      address,
      name: this.#realCentral && !spec?.addressGiven ? spec?.name : undefined,
      mask,
      mtu,
      signingKey: signingKey ?? spec?.signingKey,
      acceptParameters,
      pairing: pairing && this.unaskedAnswers.watch(client.host.name, pairing),
      addressType,
      phy,
      listedAt,
    });
    this.apps.delete(app.central);
    this.apps.set(app.central, app);
    return app;
  }

  /** In the order in which they were heard. */
  async scan(
    filter: ScanFilter,
    durationUs = DEFAULT_SCAN_US,
    { client }: Central = this.central(),
  ): Promise<ScanResult[]> {
    const found = new Map<Address, ScanResult>();
    this.faults.noteUse(client.host.name);
    client.busy = true;
    const stop = client.scan(
      (sighting) => void found.set(sighting.address, { device: this.#idOf(sighting), ...sighting }),
    );
    await this.clock.sleep(durationUs).finally(() => {
      stop();
      client.busy = false;
    });
    return [...found.values()].filter((sighting) => passes(sighting, filter));
  }

  /** Takes its devices and centrals off the air, which goes on without them. */
  retire(): void {
    this.faults.clear();
    for (const close of this.closers) close();
    for (const app of this.apps.values()) app.stop();
    for (const { controller } of this.centrals.values()) controller.switchPower(false);
    for (const peripheral of this.peripherals.values()) peripheral.powerOff();
  }

  /** Throws a failure that the test has not been told of. */
  close(): void {
    this.#shutDown();
    this.clock.close();
  }

  /** Closes it when its outcome is known already, so that a later error is of no interest. */
  abandon(): void {
    this.#shutDown();
    this.clock.failures.takeUnreported();
    this.clock.close();
  }

  #shutDown(): void {
    if (!this.clock.closed) for (const { hooks } of this.peripherals.values()) hooks.emit('close');
    this.#autoAdvance?.stop();
    for (const close of this.closers) close();
    for (const app of this.apps.values()) app.stop();
  }

  #idOf({ address, name }: Sighting): string | undefined {
    const byName =
      this.#realCentral &&
      [...this.scenario.devices.values()].find((spec) => !spec.addressGiven && spec.name === name);
    return this.idAt(address) ?? byName?.id;
  }

  /** The name that was asked for, or else the first free one like `usual`. */
  #claim(name: string | undefined, usual: string): string {
    const isTaken = (wanted: string): boolean =>
      [this.centrals, this.scenario.devices, this.air.outsideHosts].some((all) => all.has(wanted));
    if (name === undefined) return freeName(usual, isTaken);
    if (!isTaken(name)) return name;
    throw new BluerigError(
      'invalid-value',
      `"${name}" is a device or another host already. Give this one another name.`,
    );
  }
}
