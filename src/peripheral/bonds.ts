import type { Address } from '../bluetooth/address.js';
import type { KeyStore } from '../sim/stacks/kernel.js';
import type { PlacedCharacteristic } from './attribute-table.js';

/** What a device keeps about centrals in its flash memory, across reboots. */
export class Bonds {
  readonly keys: KeyStore = new Map();
  /** The centrals that subscribed to Service Changed. For a bonded one, that lasts (Core Vol 3 Part G 7.1). */
  readonly watching = new Set<Address>();
  /** The bonded centrals that have yet to hear of a change. */
  readonly uninformed = new Set<Address>();
  /** What each central wrote to the 0x2902 descriptors. For a bonded one, that lasts (Core Vol 3 Part G 3.3.3.3). */
  readonly #configurations = new Map<Address, Map<PlacedCharacteristic, number>>();
  readonly #nextCounters = new Map<Address, number>();

  /** False if the counter of a signed write was used before. */
  advanceCounter(central: Address, counter: number): boolean {
    if (counter < (this.#nextCounters.get(central) ?? 0)) return false;
    this.#nextCounters.set(central, counter + 1);
    return true;
  }

  configurationOf(central: Address): Map<PlacedCharacteristic, number> {
    const configuration = this.#configurations.get(central) ?? new Map<PlacedCharacteristic, number>();
    this.#configurations.set(central, configuration);
    return configuration;
  }

  /** A central without a bond starts each link afresh. */
  connected(central: Address): void {
    if (!this.keys.has(central))
      for (const kept of [this.watching, this.#configurations]) kept.delete(central);
  }

  /** The handles of another firmware mean other things. */
  tableReplaced(): void {
    this.#configurations.clear();
  }

  servicesChanged(): void {
    for (const central of this.watching) if (this.keys.has(central)) this.uninformed.add(central);
  }

  /** False if it had none. */
  forget(): boolean {
    const had = this.keys.size > 0;
    for (const kept of [this.keys, this.watching, this.uninformed, this.#configurations]) kept.clear();
    return had;
  }
}
