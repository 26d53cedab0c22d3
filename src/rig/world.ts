import { deriveAddress, type Address } from '../bluetooth/address.js';
import { invalidValue, mistake, notFound } from '../bluetooth/errors.js';
import { passes, type ScanFilter, type Sighting } from '../central/gatt/sighting.js';
import { addBehavior } from '../peripheral/behavior.js';
import { Device } from '../peripheral/device.js';
import { Peripheral } from '../peripheral/peripheral.js';
import type { Evaluator } from '../peripheral/rules/evaluator.js';
import type { DeviceSpec } from '../scenario/device-spec.js';
import type { Scenario } from '../scenario/model.js';
import { formatPlace } from '../scenario/problem.js';
import type { Air } from '../sim/air.js';
import { closedError, type Clock } from '../sim/clock.js';
import { SECOND_US } from '../text/duration.js';
import { listOf, suggest } from '../text/suggest.js';
import { readDisplay } from './displays.js';
import { FaultScheduler } from './fault-scheduler.js';
import { Hosts } from './hosts.js';
import { AppCode } from './time/app-code.js';
import { UnaskedAnswers } from './unasked-answers.js';
import type { Central, ScanResult, WorldOptions } from './world-types.js';

export const DEFAULT_SEED = 1;
const MAX_WARNINGS = 100;
export const DEFAULT_SCAN_US = 3 * SECOND_US;

/** A running scenario: its devices, the other hosts, and the air between them. */
export class World {
  readonly scenario: Scenario;
  readonly air: Air;
  readonly clock: Clock;
  readonly faults = new FaultScheduler(this);
  readonly peripherals = new Map<string, Peripheral>();
  readonly hosts: Hosts;
  readonly appCode: AppCode;
  readonly warnings = new Set<string>();
  readonly unaskedAnswers = new UnaskedAnswers();
  /** These callbacks run when the world is closed or retired. */
  readonly closers = new Set<() => void>();
  readonly #devices = new Map<string, Device>();
  /** The devices are real ones, behind an adapter. */
  readonly hasRealDevices: boolean;
  readonly #idsByAddress = new Map<Address, string>();
  /** Trying a private address against every device's key would make a scan quadratic. */
  readonly #idsByPresentAddress = new Map<Address, string>();

  /** `equip` is called for each device before it boots, to add the layers that are loaded on demand. */
  constructor(
    scenario: Scenario,
    air: Air,
    { onWarning, published, realCentral }: WorldOptions,
    equip: (world: World, peripheral: Peripheral, evaluator: Evaluator) => void,
  ) {
    this.scenario = scenario;
    this.air = air;
    this.clock = air.clock;
    this.appCode = new AppCode(air);
    this.closers.add(() => this.appCode.leave());
    if (onWarning) this.warn = onWarning;
    this.hasRealDevices = realCentral !== undefined;
    this.hosts = new Hosts({
      air,
      realCentral,
      warn: this.warn,
      isDevice: (name) => scenario.devices.has(name),
      noteUse: (name) => this.faults.noteUse(name),
      onAdded: (controller, phone) => {
        if (phone)
          phone.readDevice = readDisplay(this.peripherals, (side) => side.pairing.prompts, controller);
        this.faults.switchAdapters();
      },
    });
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
      peripheral.pairing.readCentral = readDisplay(
        this.hosts.centrals,
        (side) => side.phone.prompts,
        peripheral.controller,
      );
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

  /** Returns the description of the device with this id, or without an id that of the only device. */
  spec(id: string | undefined): DeviceSpec {
    if (typeof id === 'object') {
      throw invalidValue("The device's id comes first, and then the options.");
    }
    const { devices } = this.scenario;
    const [only] = devices.size === 1 ? devices.values() : [];
    const found = id === undefined ? only : devices.get(id);
    if (found) return found;
    const ids = [...devices.keys()];
    throw notFound(
      id === undefined
        ? `There are several devices. Name one of: ${listOf(ids)}.`
        : `There is no device "${id}". ${suggest(String(id), ids, 'devices')}`,
    );
  }

  peripheral(id: string | undefined): Peripheral {
    const peripheral = this.peripherals.get(this.spec(id).id);
    if (peripheral) return peripheral;
    throw mistake('This needs a simulated device. Run it without an adapter.');
  }

  device(id: string | undefined): Device {
    const peripheral = this.peripheral(id);
    const device = this.#devices.get(peripheral.spec.id) ?? new Device(peripheral);
    this.#devices.set(device.id, device);
    return device;
  }

  central(name?: string): Central {
    return this.hosts.central(name);
  }

  idAt(address: Address): string | undefined {
    return (
      this.#idsByAddress.get(address) ??
      this.#idsByPresentAddress.get(address) ??
      [...this.peripherals.values()].find((each) => each.address.made(address))?.spec.id
    );
  }

  /** Scans, and returns the devices in the order in which they were heard. */
  async scan(
    filter: ScanFilter,
    durationUs = DEFAULT_SCAN_US,
    { phone }: Central = this.central(),
    { isUnfailing = false, pass = (us: number): Promise<void> => this.clock.sleep(us) } = {},
  ): Promise<ScanResult[]> {
    const found = new Map<Address, ScanResult>();
    this.faults.noteUse(phone.host.name);
    const stop = phone.scan(
      (sighting) => void found.set(sighting.address, { device: this.#idOf(sighting), ...sighting }),
      { isUnfailing },
    );
    await pass(durationUs).finally(stop);
    return [...found.values()].filter((sighting) => passes(sighting, filter));
  }

  /** Takes the world's devices and phones off the air. The air and its clock go on, for the next world. */
  retire(): void {
    this.faults.clear();
    for (const close of this.closers) close();
    for (const app of this.hosts.apps.values()) app.stop();
    for (const { controller } of this.hosts.centrals.values()) controller.switchPower(false);
    for (const peripheral of this.peripherals.values()) peripheral.powerOff();
  }

  /** Closes the world, and throws a failure that has not been reported to the test. */
  close(): void {
    this.#shutDown();
    this.clock.close();
  }

  /** Closes the world of a test whose outcome is known already, and drops any later failure. */
  abandon(): void {
    this.#shutDown();
    this.clock.failures.takeUnreported();
    this.clock.close();
  }

  #shutDown(): void {
    if (!this.clock.closed) for (const { hooks } of this.peripherals.values()) hooks.emit('close');
    for (const close of this.closers) close();
    for (const app of this.hosts.apps.values()) app.stop();
  }

  #idOf({ address, name }: Sighting): string | undefined {
    const specs = this.hasRealDevices ? [...this.scenario.devices.values()] : [];
    return this.idAt(address) ?? specs.find((spec) => !spec.addressGiven && spec.name === name)?.id;
  }
}
