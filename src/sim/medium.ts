import type { Advertiser, AdvertisingListener } from './advertiser.js';
import { Clock } from './clock.js';
import type { Observer } from './observer.js';
import { Random } from './random.js';
import type { Timers } from './time/driver.js';

/** What all controllers share. */
export class Medium {
  readonly clock: Clock;
  readonly random: Random;
  readonly advertisers = new Set<Advertiser>();
  /** The controllers that scan or try to connect. */
  readonly listeners = new Set<AdvertisingListener>();
  readonly observers = new Set<Observer>();

  constructor(seed: number, timers?: Timers) {
    this.clock = new Clock(timers);
    this.random = new Random(seed);
  }

  wakeAdvertisers(): void {
    for (const advertiser of this.advertisers) advertiser.wake();
  }
}
