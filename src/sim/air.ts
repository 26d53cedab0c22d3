import type { Fragment } from '../bluetooth/acl.js';
import type { Address } from '../bluetooth/address.js';
import type { Advertiser } from './advertiser.js';
import { Clock } from './clock.js';
import { Controller } from './controller.js';
import { Random } from './random.js';

/** As little of a link as an outside controller can tell too. */
export interface SeenLink {
  readonly central: SeenEnd;
  readonly peripheral: SeenEnd;
}

export interface SeenEnd {
  readonly link: SeenLink;
  readonly controller: { readonly name: string };
}

/** Sees what passes, and changes nothing. */
export interface Observer {
  packet?(controller: Controller, direction: 'fromHost' | 'toHost', packet: Buffer): void;
  connected?(link: SeenLink): void;
  carried?(from: SeenEnd, fragment: Fragment): void;
  encrypted?(link: SeenLink): void;
  disconnected?(end: SeenEnd, reason: number): void;
}

/** What all controllers share. */
export class Air {
  readonly clock = new Clock();
  readonly random: Random;
  readonly advertisers = new Set<Advertiser>();
  /** The controllers that scan or try to connect. */
  readonly listeners = new Set<Controller>();
  /** The controllers of hosts that are not ours, by name. */
  readonly guests = new Map<string, Controller>();
  readonly observers = new Set<Observer>();

  constructor(seed: number) {
    this.random = new Random(seed);
  }

  addController(name: string, address: Address): Controller {
    return new Controller(this, name, address);
  }

  wakeAdvertisers(): void {
    for (const advertiser of this.advertisers) advertiser.wake();
  }
}
