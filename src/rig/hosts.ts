import { Channel, readAcl } from '../bluetooth/acl.js';
import { deriveAddress } from '../bluetooth/address.js';
import { Att } from '../bluetooth/att.js';
import { BluerigError } from '../bluetooth/errors.js';
import type { App } from '../central/app/app.js';
import { Phone } from '../central/gatt/phone.js';
import type { Air } from '../sim/air.js';
import type { Controller } from '../sim/controller.js';
import { freeName } from '../text/names.js';
import type { Central, WorldOptions } from './world-types.js';

interface Surroundings extends Pick<WorldOptions, 'realCentral'> {
  air: Air;
  warn: (message: string) => void;
  isDevice: (name: string) => boolean;
  onAdded: (controller: Controller, phone?: Phone) => void;
}

function isWriteCommand(packet: Buffer): boolean {
  const { first, data } = readAcl(packet) ?? {};
  return first === true && data?.[4] === Att.writeCommand.opcode && data.readUInt16LE(2) === Channel.att;
}

/** The hosts of a world other than its devices: our phones, and the outside hosts that bring their own stack. */
export class Hosts {
  readonly centrals = new Map<string, Central>();
  /** Each phone's latest built-in app, in the order in which they were opened. */
  readonly apps = new Map<string, App>();
  readonly #reserved = new Map<string, Controller>();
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

  /** The names of the hosts that are using their radios. An outside host always counts, since we can't tell. */
  get onAir(): string[] {
    const active = [...this.centrals].filter(
      ([name, { phone, controller }]) =>
        phone.isInUse || controller.connections.size > 0 || this.apps.get(name)?.live,
    );
    return [...active.map(([name]) => name), ...this.#surroundings.air.outsideHosts.keys()];
  }

  /** Returns the phone of that name, or else the first unnamed one that nothing uses. Either is made if there is none. */
  central(name?: string): Central {
    const isFree = (each: Central): boolean =>
      this.#isVacant(each) && !(each.route ? each.phone.isInUse : each.phone.isScanning);
    const known = name === undefined ? [...this.centrals.values()].find(isFree) : this.centrals.get(name);
    return known ?? this.#addPhone(name);
  }

  /** Gives a route its phone. It replaces an uninstalled route there, whose links end as they would when an app restarts. */
  install(route: NonNullable<Central['route']>, name: string | undefined): Central {
    const vacant = [...this.centrals.values()].find(
      (each) => this.#isVacant(each) && (each.route || !each.phone.isScanning),
    );
    const central = name === undefined ? (vacant ?? this.#addPhone()) : this.central(name);
    if (central.route?.isInstalled === false) central.route.close();
    central.route = route;
    return central;
  }

  /** Returns a controller for a host that brings its own stack. Without `name`, it is named after `usual`. */
  addOutside(name: string | undefined, usual: string): Controller {
    const { air, warn, onAdded } = this.#surroundings;
    const given = this.#claim(name, usual);
    // The word is part of the address, which must stay the same for a seed to replay.
    const controller = air.addController(given, deriveAddress(`guest ${given}`, 'public'));
    air.outsideHosts.set(given, controller);
    controller.onUnsent = (packets) => {
      if (packets.some(isWriteCommand))
        warn(
          `${given} ended a link while a write without response was still waiting, so the device never got it.`,
        );
    };
    onAdded(controller);
    return controller;
  }

  /** Returns the controller of an outside host that attaches later, and maybe again. Faults can name it meanwhile. */
  reserve(name: string): Controller {
    const controller = this.#reserved.get(name) ?? this.addOutside(name, name);
    this.#reserved.set(name, controller);
    return controller;
  }

  #isVacant({ anonymous, route, controller }: Central): boolean {
    return anonymous && !route?.isInstalled && !this.apps.get(controller.name)?.live;
  }

  #addPhone(wanted?: string): Central {
    const { air, warn, realCentral, onAdded } = this.#surroundings;
    const name = this.#claim(wanted, 'central');
    const controller =
      realCentral?.(name) ?? air.addController(name, deriveAddress(`central ${name}`, 'public'));
    const random = air.random.split(`central ${name}`);
    const phone = new Phone({ name, port: controller, clock: air.clock, random, warn });
    const central = { phone, controller, anonymous: wanted === undefined };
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
    throw new BluerigError(
      'invalid-value',
      `"${name}" is a device or another host already. Give this one another name.`,
    );
  }
}
