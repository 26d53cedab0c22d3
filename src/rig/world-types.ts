// The types of a world's options and results.
import type { Settings } from '../central/app/stages.js';
import type { Phone } from '../central/gatt/phone.js';
import type { Sighting } from '../central/gatt/sighting.js';
import type { Controller } from '../sim/controller.js';

/** An app on a phone, other than the built-in one. */
export interface Route {
  readonly isInstalled: boolean;
  close(): void;
}

export interface Central {
  phone: Phone;
  controller: Controller;
  /** No user named it, so any app may take it when it is free. */
  anonymous: boolean;
  routes: Set<Route>;
}

export type Connecting = Partial<Omit<Settings, 'title' | 'address' | 'name' | 'listedAt'>> & { as?: string };

export interface WorldOptions {
  /** Receives the warnings in place of `warnings`, which would fill up in a world that runs for long. */
  onWarning?: (message: string) => void;
  /** This device runs on an outside controller. */
  published?: { id: string; controller: Controller };
  /** The one central runs on an outside controller. The devices are then real ones, and none is simulated. */
  realCentral?: (name: string) => Controller;
}

export interface ScanResult extends Sighting {
  /** The device's id, if it is one of the scenario's. */
  device: string | undefined;
}
