import type { Fragment } from '../bluetooth/acl.js';
import type { Address } from '../bluetooth/address.js';
import type { Advertiser } from './advertiser.js';
import { Clock } from './clock.js';
import { Controller } from './controller.js';
import type { Link, LinkEnd } from './link.js';
import { Random } from './random.js';

/** Sees what passes, and changes nothing. */
export interface Observer {
  packet?(controller: Controller, direction: 'fromHost' | 'toHost', packet: Buffer): void;
  connected?(link: Link): void;
  carried?(from: LinkEnd, fragment: Fragment): void;
  encrypted?(link: Link): void;
  disconnected?(end: LinkEnd, reason: number): void;
}

/** What all controllers share. */
export class Air {
  readonly clock = new Clock();
  readonly random: Random;
  readonly advertisers = new Set<Advertiser>();
  /** The controllers that scan or try to connect. */
  readonly listeners = new Set<Controller>();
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
