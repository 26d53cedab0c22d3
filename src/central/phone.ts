import type { Address } from '../bluetooth/address.js';
import type { Host } from '../sim/stacks/load.js';
import { Adapter } from './adapter.js';
import type { Table } from './discovery.js';
import type { Bond } from './security.js';

/** What a phone keeps about one device between connections. */
export interface Memory {
  bond?: Bond;
  /** Used again only with a bond. */
  table?: Table;
  signCounter: number;
}

/** A central: its adapter and its memory. One app or scan uses it at a time. */
export class Phone {
  readonly host: Host;
  readonly adapter: Adapter;
  busy = false;
  readonly #memories = new Map<Address, Memory>();

  constructor(host: Host) {
    this.host = host;
    this.adapter = new Adapter(host);
  }

  memoryOf(device: Address): Memory {
    const memory = this.#memories.get(device) ?? { signCounter: 0 };
    this.#memories.set(device, memory);
    return memory;
  }
}
