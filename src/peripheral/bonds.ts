import type { Address } from '../bluetooth/address.js';
import type { KeyStore } from '../sim/stacks/kernel.js';

/** What a device keeps about centrals in its flash memory, across reboots. */
export class Bonds {
  readonly keys: KeyStore = new Map();
  /** The centrals that subscribed to Service Changed. For a bonded one, that lasts (Core Vol 3 Part G 7.1). */
  readonly watching = new Set<Address>();
  /** The bonded centrals that have yet to hear of a change. */
  readonly uninformed = new Set<Address>();
  readonly #nextCounters = new Map<Address, number>();

  /** False if the counter of a signed write was used before. */
  advanceCounter(central: Address, counter: number): boolean {
    if (counter < (this.#nextCounters.get(central) ?? 0)) return false;
    this.#nextCounters.set(central, counter + 1);
    return true;
  }

  servicesChanged(): void {
    for (const central of this.watching) if (this.keys.has(central)) this.uninformed.add(central);
  }

  /** False if it had none. */
  forget(): boolean {
    const had = this.keys.size > 0;
    for (const kept of [this.keys, this.watching, this.uninformed]) kept.clear();
    return had;
  }
}
