import { BluerigError } from '../bluetooth/errors.js';
import { tryParseUuid } from '../bluetooth/uuid.js';
import type { Peripheral } from '../peripheral/peripheral.js';
import type { Firmware } from '../scenario/device-spec.js';
import type { FaultAction, FaultSpec } from '../scenario/schema/fault.js';
import type { LinkLimit } from '../sim/adapter-faults.js';
import type { Clock, Timer } from '../sim/clock.js';
import type { Controller } from '../sim/controller.js';
import type { Medium } from '../sim/medium.js';
import { SECOND_US } from '../text/duration.js';
import { suggest } from '../text/suggest.js';
import {
  complaintAbout,
  alwaysHasEffect,
  DID_NOTHING,
  pathOf,
  whyUnfired,
  type FaultOrigin,
  type ScheduledFault,
} from './fault-outcome.js';
import type { Hosts } from './hosts.js';

const REBOOT_US = SECOND_US;

/** The parts of a world that faults act on. */
interface FaultTargets {
  readonly air: Medium;
  readonly clock: Clock;
  readonly peripherals: ReadonlyMap<string, Peripheral>;
  readonly hosts: Hosts;
  readonly warn: (message: string) => void;
  peripheral(id: string | undefined): Peripheral;
}

type Undo = (() => void) | void;

function checkId({ spec: { id: device }, values, firmware, spec }: Peripheral, id: string | undefined): void {
  if (id === undefined || values.find(id)) return;
  const services = [firmware, spec.firmware, ...spec.updates.values()].flatMap((each) => each.services);
  const wanted = tryParseUuid(id);
  if (
    spec.channels.some((each) => each.id === id) ||
    spec.classic?.services?.some((each) => each.id === id || each.uuid === wanted)
  )
    return;
  if (services.some(({ characteristics }) => characteristics.some(({ uuid }) => uuid === wanted))) return;
  throw new BluerigError(
    'not-found',
    `Device "${device}" has no attribute "${id}". ${suggest(id, values.ids, 'ids')}`,
  );
}

function updateNamed({ spec }: Peripheral, name: string): Firmware {
  const firmware = spec.updates.get(name);
  if (firmware) return firmware;
  const remedy = suggest(name, [...spec.updates.keys()], 'firmware updates');
  throw new BluerigError('not-found', `Device "${spec.id}" has no firmware "${name}". ${remedy}`);
}

function checkNeedsNoReboot(installed: Firmware, next: Firmware): void {
  const radioOf = ({ address, advertising: { given } }: Firmware): string =>
    `${address} ${given.extended ?? false} ${given.phy}`;
  if (radioOf(installed) !== radioOf(next))
    throw new BluerigError(
      'invalid-value',
      'This firmware has another address or kind of advertising, which takes a reboot. Remove "reboot: false".',
    );
}

/** Starts and ends the faults of a world. */
export class FaultScheduler {
  /** The faults that a test added, and that have not yet done all that they say. */
  readonly required = new Set<ScheduledFault>();
  /** These listeners are called when an adapter may have been switched on or off. */
  readonly adapterListeners = new Set<() => void>();
  readonly #world: FaultTargets;
  readonly #active = new Set<ScheduledFault>();
  /** The lasting faults, by what they act on. Where several overlap, the latest applies. */
  readonly #holds = new Map<string, ScheduledFault[]>();

  constructor(world: FaultTargets) {
    this.#world = world;
  }

  /** Schedules a fault. With `onlyAddress`, a disconnection or a fault on an operation affects that central alone. */
  add(spec: FaultSpec, origin?: FaultOrigin, onlyAddress?: string): ScheduledFault {
    const { clock } = this.#world;
    let timer: Timer | undefined;
    let undo: Undo;
    let startedAtUs: number | undefined;
    const dropIfDone = (): unknown => complaintAbout(fault) ?? this.required.delete(fault);
    const cancel = (): void => {
      if (!this.#active.delete(fault)) return;
      timer?.cancel();
      undo?.();
      const { kind } = spec.action;
      if (undo && clock.nowUs === startedAtUs && (kind === 'range' || kind === 'loss'))
        fault.hadEffect = false;
      dropIfDone();
    };
    const fault: ScheduledFault = {
      spec,
      origin,
      fired: 0,
      chances: 0,
      started: false,
      hadEffect: alwaysHasEffect(spec),
      cancel,
    };
    const strike = this.#prepare(fault, spec.action, onlyAddress);
    const start = (): void => {
      fault.started = true;
      startedAtUs = clock.nowUs;
      undo = strike();
      if (undo && !fault.hadEffect) for (const name of this.#world.hosts.onAir) this.noteUse(name);
      const { kind } = spec.action;
      if (!pathOf(fault) && !undo && fault.fired === 0 && !spec.optional) {
        this.#world.warn(`${DID_NOTHING} ${whyUnfired(fault)}`);
        this.required.delete(fault);
      }
      const forUs = spec.forUs ?? (kind === 'reboot' || kind === 'firmware' ? REBOOT_US : undefined);
      if (!undo) {
        this.#active.delete(fault);
        dropIfDone();
      } else if (forUs !== undefined) timer = clock.after(forUs, cancel);
    };
    this.#active.add(fault);
    if (origin && !spec.optional) this.required.add(fault);
    if (spec.afterUs === undefined) start();
    else timer = clock.after(spec.afterUs, start);
    return fault;
  }

  /** The faults that are armed, or whose effect still lasts. */
  get active(): ScheduledFault[] {
    return [...this.#active];
  }

  /** Notes that a central uses its radio, so that the faults on it count as having had an effect. */
  noteUse(central: string): void {
    for (const fault of this.#active)
      fault.hadEffect ||= fault.started && (fault.spec.central ?? central) === central;
  }

  /** Switches each adapter on or off as the faults say. A fault that names no central also affects those that are added later. */
  switchAdapters(): void {
    if (this.#holds.size === 0) return;
    for (const [name, controller] of this.#world.hosts.adapters) {
      const holders = ['adapters', `adapter ${name}`].flatMap((key) => this.#holds.get(key) ?? []);
      for (const holder of holders) holder.fired ||= 1;
      controller.switchPower(holders.length === 0);
    }
    for (const listener of this.adapterListeners) listener();
  }

  clear(): void {
    for (const fault of this.#active) fault.cancel();
  }

  /** Returns the function that applies the fault. Names are looked up now, so that the call that gave a wrong one fails. */
  #prepare(fault: ScheduledFault, action: FaultAction, onlyAddress: string | undefined): () => Undo {
    const { spec } = fault;
    // A fault on an operation may name a central that doesn't exist yet.
    const central =
      spec.central === undefined || action.kind === 'operation' ? undefined : this.#central(spec.central);
    const isFrom = (address: string): boolean =>
      spec.central === undefined
        ? (onlyAddress ?? address) === address
        : (this.#world.hosts.adapters.get(spec.central)?.hasAddress(address) ?? false);
    const device = (): Peripheral => this.#world.peripheral(spec.device);
    const firing = (strike: () => Undo) => (): Undo => {
      fault.fired++;
      return strike();
    };

    switch (action.kind) {
      case 'operation': {
        const faults = action.on === 'scan' ? this.#world.air.adapterFaults.scans : device().faults;
        if (action.on !== 'scan') checkId(device(), action.id);
        const onMatch = (struck: boolean): void => {
          fault.chances++;
          fault.fired += Number(struck);
          if (fault.fired === action.times) fault.cancel();
        };
        return () => faults.add({ ...action, from: isFrom, onMatch });
      }
      case 'disconnect': {
        const devices =
          central && spec.device === undefined ? [...this.#world.peripherals.values()] : [device()];
        return () => {
          for (const each of devices) fault.fired += each.breakLinks(action.reason, isFrom);
        };
      }
      case 'range':
      case 'rssi':
      case 'loss': {
        const controller = central ?? device().controller;
        return firing(() => this.#holdSignal(fault, controller));
      }
      case 'adapter':
        return () => {
          if (action.working) fault.fired++;
          const everyone = action.working && !central ? this.#world.hosts.adapters.keys() : [];
          for (const name of everyone) this.#hold(fault, `adapter ${name}`, () => {});
          return this.#hold(fault, central ? `adapter ${central.name}` : 'adapters', () =>
            this.switchAdapters(),
          );
        };
      case 'maxLinks': {
        const { linkLimits } = this.#world.air.adapterFaults;
        const limit: LinkLimit = {
          maxLinks: action.amount,
          concerns: ({ name }) => (central ? name === central.name : this.#world.hosts.adapters.has(name)),
          onRefusal: () => fault.fired++,
        };
        return () => {
          linkLimits.add(limit);
          return () => void linkLimits.delete(limit);
        };
      }
      case 'readvertise': {
        const peripheral = device();
        const hold = (): Undo =>
          this.#hold(fault, `silence ${peripheral.spec.id}`, (latest) =>
            peripheral.staySilent(latest && (() => latest.fired++)),
          );
        return action.working ? firing(hold) : hold;
      }
      case 'forgetBonds': {
        const { bonds } = (central && this.#withBonds(central.name)) ?? device();
        return () => void (fault.fired += Number(bonds.forget()));
      }
      case 'firmware': {
        const peripheral = device();
        const firmware = updateNamed(device(), action.name);
        if (!action.reboot) checkNeedsNoReboot(peripheral.firmware, firmware);
        return firing(() => {
          const undo = action.reboot ? this.#holdPower(fault, peripheral) : undefined;
          peripheral.install(firmware, action.serviceChanged);
          return undo;
        });
      }
      default: {
        const peripheral = device();
        return firing(() => this.#holdPower(fault, peripheral));
      }
    }
  }

  #central(name: string): Controller {
    const centrals = this.#world.hosts.adapters;
    const central = centrals.get(name);
    if (central) return central;
    throw new BluerigError(
      'not-found',
      `There is no central "${name}". ${suggest(name, [...centrals.keys()], 'centrals')}`,
    );
  }

  #withBonds(name: string): { bonds: { forget(): boolean } } {
    const phone = this.#world.hosts.centrals.get(name)?.phone;
    if (phone) return { bonds: { forget: () => phone.forgetBonds() } };
    throw new BluerigError('invalid-value', `"${name}" keeps its bonds itself. Remove them there.`);
  }

  #holdPower(fault: ScheduledFault, peripheral: Peripheral): Undo {
    return this.#hold(fault, `power ${peripheral.spec.id}`, (off) =>
      off ? peripheral.powerOff() : peripheral.powerOn(),
    );
  }

  #holdSignal(fault: ScheduledFault, controller: Controller): Undo {
    const { action: own } = fault.spec;
    const { kind } = own;
    fault.changesNothing = kind === 'loss' && own.amount === 0 && controller.signal.loss === 0;
    return this.#hold(fault, `${kind} ${controller.name}`, (latest) => {
      const action = latest?.spec.action;
      const amount = action && 'amount' in action ? action.amount : undefined;
      controller.changeSignal(
        kind === 'range' ? { inRange: !latest } : kind === 'loss' ? { loss: amount ?? 0 } : { rssi: amount },
      );
    });
  }

  /** Starts a lasting fault on `key`, and returns the function that ends it. A fault such as `power: on` ends all on its key instead. */
  #hold(fault: ScheduledFault, key: string, apply: (latest: ScheduledFault | undefined) => void): Undo {
    const { action } = fault.spec;
    const holders = (): ScheduledFault[] => this.#holds.get(key) ?? [];
    const settle = (remaining: ScheduledFault[]): void => {
      this.#holds.set(key, remaining);
      apply(remaining.at(-1));
    };
    if ('working' in action && action.working) {
      fault.hadEffect ||= holders().length > 0;
      return holders().forEach((holder) => holder.cancel());
    }
    settle([...holders(), fault]);
    return () => settle(holders().filter((holder) => holder !== fault));
  }
}
