import { Channel, readAcl } from '../bluetooth/acl.js';
import { deriveAddress } from '../bluetooth/address.js';
import { Att } from '../bluetooth/att.js';
import { invalidValue } from '../bluetooth/errors.js';
import type { App } from '../central/app/app.js';
import { Phone } from '../central/gatt/phone.js';
import type { Air } from '../sim/air.js';
import type { Controller } from '../sim/controller.js';
import { freeName } from '../text/names.js';
import type { Central, Route, WorldOptions } from './world-types.js';

interface Surroundings extends Pick<WorldOptions, 'realCentral'> {
  air: Air;
  warn: (message: string) => void;
  isDevice: (name: string) => boolean;
  noteUse: (name: string) => void;
  onAdded: (controller: Controller, phone?: Phone) => void;
}

/** These controllers outlast a world, as the air does. */
const reserved = new WeakSet<Controller>();

function isWriteCommand(packet: Buffer): boolean {
  const { first, data } = readAcl(packet) ?? {};
  return first === true && data?.[4] === Att.writeCommand.opcode && data.readUInt16LE(2) === Channel.att;
}

/** The hosts of a world other than its devices: our phones, and the outside hosts that bring their own stack. */
export class Hosts {
  readonly centrals = new Map<string, Central>();
  /** Each phone's latest built-in app, in the order in which they were opened. */
  readonly apps = new Map<string, App>();
  /** A live rig makes these again in its next world. */
  readonly reservedPhones = new Set<string>();
  readonly #surroundings: Surroundings;

  constructor(surroundings: Surroundings) {
    this.#surroundings = surroundings;
  }

  /** The controllers of all these hosts, by name. */
  get adapters(): Map<string, Controller> {
    return new Map([
      ...[...this.centrals].map(([name, { controller }]) => [name, controller] as const),
      ...this.#surroundings.air.outsideHosts,
    ]);
  }

  /** The names of the hosts that are using their radios. An outside host counts while it is attached, since we can't tell. */
  get onAir(): string[] {
    const phones = [...this.centrals].filter(
      ([name, { phone, controller }]) =>
        phone.isInUse || controller.connections.size > 0 || this.hasLiveApp(name),
    );
    const outside = [...this.#surroundings.air.outsideHosts].filter(
      ([, controller]) => controller.hasHost || !reserved.has(controller),
    );
    return [...phones, ...outside].map(([name]) => name);
  }

  hasLiveApp(name: string): boolean {
    return this.apps.get(name)?.live ?? false;
  }

  /** Returns the phone of that name, or else the first unnamed one that nothing uses just now. Either is made if there is none. */
  central(name?: string): Central {
    const known =
      name === undefined
        ? this.#unnamed.find(({ phone, routes }) => !(routes.size > 0 ? phone.isInUse : phone.isScanning))
        : this.centrals.get(name);
    return known ?? this.#addPhone(name);
  }

  /** Makes a route's phone before the route has made a call, so that a fault can name it. */
  reservePhone(name: string): void {
    this.central(name);
    this.reservedPhones.add(name);
  }

  /** Gives a route its phone. The links of uninstalled routes on it end, as they would when an app restarts. */
  install(route: Route, name: string | undefined): Central {
    const isVacant = ({ phone, routes }: Central): boolean =>
      routes.size > 0 ? ![...routes].some((each) => each.isInstalled) : !phone.isScanning;
    const central =
      name === undefined ? (this.#unnamed.find(isVacant) ?? this.#addPhone()) : this.central(name);
    for (const earlier of central.routes)
      if (!earlier.isInstalled && central.routes.delete(earlier)) earlier.close();
    central.routes.add(route);
    return central;
  }

  /** Returns a controller for a host that brings its own stack. Without `name`, it is named after `usual`. */
  addOutside(name: string | undefined, usual: string, attachesLater = false): Controller {
    const { air, warn, onAdded, noteUse } = this.#surroundings;
    const given = this.#claim(name, usual);
    // The word is part of the address, which must stay the same for a seed to replay.
    const controller = air.addController(given, deriveAddress(`guest ${given}`, 'public'));
    air.outsideHosts.set(given, controller);
    controller.takesScanFaults = true;
    controller.onUnsent = (packets) => {
      if (packets.some(isWriteCommand))
        warn(
          `${given} ended a link while a write without response was still waiting, so the device never got it.`,
        );
    };
    if (!attachesLater) noteUse(given);
    onAdded(controller);
    return controller;
  }

  /** Returns the controller of an outside host that attaches later, and maybe again. Faults can name it meanwhile. */
  reserve(name: string): Controller {
    const known = this.#surroundings.air.outsideHosts.get(name);
    const controller = known && reserved.has(known) ? known : this.addOutside(name, name, true);
    reserved.add(controller);
    return controller;
  }

  /** The phones without a name of the user's and without a live built-in app. */
  get #unnamed(): Central[] {
    return [...this.centrals].flatMap(([name, each]) =>
      each.anonymous && !this.hasLiveApp(name) ? each : [],
    );
  }

  #addPhone(wanted?: string): Central {
    const { air, warn, realCentral, onAdded } = this.#surroundings;
    const name = this.#claim(wanted, 'central');
    const controller =
      realCentral?.(name) ?? air.addController(name, deriveAddress(`central ${name}`, 'public'));
    const random = air.random.split(`central ${name}`);
    const phone = new Phone({ name, port: controller, clock: air.clock, random, warn });
    phone.takeScanFault = () => air.adapterFaults.takeScanFault(controller);
    const central = { phone, controller, anonymous: wanted === undefined, routes: new Set<Route>() };
    this.centrals.set(name, central);
    onAdded(controller, phone);
    return central;
  }

  /** Returns the name that was asked for, or else the first free one like `usual`. */
  #claim(name: string | undefined, usual: string): string {
    const { air, isDevice } = this.#surroundings;
    const isTaken = (wanted: string): boolean =>
      this.centrals.has(wanted) || air.outsideHosts.has(wanted) || isDevice(wanted);
    if (name === undefined) return freeName(usual, isTaken);
    if (!isTaken(name)) return name;
    throw invalidValue(`"${name}" is a device or another host already. Give this one another name.`);
  }
}
