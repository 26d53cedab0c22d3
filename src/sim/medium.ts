import { AdapterFaults } from './adapter-faults.js';
import type { Advertiser, AdvertisingListener } from './advertiser.js';
import { Clock } from './clock.js';
import type { Observer } from './observer.js';
import { Random } from './random.js';
import type { Timers } from './time/driver.js';

/** What all controllers share. */
export class Medium {
  readonly clock: Clock;
  readonly random: Random;
  readonly adapterFaults: AdapterFaults;
  readonly advertisers = new Set<Advertiser>();
  /** The controllers that scan or try to connect. */
  readonly listeners = new Set<AdvertisingListener>();
  readonly observers = new Set<Observer>();

  constructor(seed: number, timers?: Timers) {
    this.clock = new Clock(timers);
    this.random = new Random(seed);
    this.adapterFaults = new AdapterFaults(this.random.split('adapter faults'));
  }

  wakeAdvertisers(): void {
    for (const advertiser of this.advertisers) advertiser.wake();
  }
}
