import type { Address } from '../bluetooth/address.js';
import { LE_COMMANDS } from './commands/index.js';
import { Controller } from './controller.js';
import { Medium } from './medium.js';

/** The medium, and the controllers on it. */
export class Air extends Medium {
  /** The controllers of hosts that are not ours, by name. */
  readonly outsideHosts = new Map<string, Controller>();

  addController(name: string, address: Address): Controller {
    return new Controller(this, name, address, LE_COMMANDS);
  }
}
