import type { Address, TypedAddress } from '../bluetooth/address.js';
import type { LinkKey } from '../host/pairing/policy.js';
import { isBondWith, type Bond } from '../host/smp/keys.js';
import type { DevicePairing } from '../scenario/schema/pairing.js';
import type { PlacedCharacteristic } from './attribute-table.js';

/** A bond, with what a device remembers of that central from one link to the next. */
export interface DeviceBond extends Bond {
  /** What it wrote to the 0x2902 descriptors (Core Vol 3 Part G 3.3.3.3). */
  readonly configurations: Map<PlacedCharacteristic, number>;
  /** It subscribed to Service Changed, which also outlasts a change of firmware (7.1). */
  watching: boolean;
  /** It has yet to hear of a change. */
  uninformed: boolean;
}

/** What a device keeps about centrals in its flash memory, across reboots. */
export class Bonds {
  /** The oldest first. */
  readonly le = new Set<DeviceBond>();
  readonly classic = new Map<Address, LinkKey>();
  onChange: () => void = () => {};
  readonly #limits: DevicePairing;
  readonly #nextCounters = new Map<Address | Bond, number>();

  constructor(limits: DevicePairing) {
    this.#limits = limits;
  }

  /** The identity addresses. A phone with a bond on both transports counts once. */
  get addresses(): Address[] {
    return [...new Set([...[...this.le].map(({ peer }) => peer.address), ...this.classic.keys()])];
  }

  with(central: TypedAddress): DeviceBond | undefined {
    return this.le.size === 0 ? undefined : [...this.le].find((bond) => isBondWith(bond, central));
  }

  /** Whether a central may pair. The limits hold for each transport by itself. */
  admits(isBonded: boolean, transport: 'le' | 'classic'): boolean {
    const { replaceBond = true, maxBonds = Infinity, whenFull } = this.#limits;
    return isBonded ? replaceBond : whenFull !== 'refuse' || this[transport].size < maxBonds;
  }

  /** In place of any with the same central. Undefined if the limits forbid it, as when two paired at once. */
  add(bond: Bond): DeviceBond | undefined {
    const earlier = this.with(bond.peer);
    // Anybody can claim an identity at the end of a pairing.
    if (!this.admits(earlier !== undefined, 'le')) return undefined;
    if (earlier) this.le.delete(earlier);
    const kept = { ...bond, configurations: new Map(), watching: false, uninformed: false };
    this.le.add(kept);
    this.#changed(this.le);
    return kept;
  }

  addLinkKey(central: Address, key: LinkKey): void {
    if (!this.classic.delete(central) && !this.admits(false, 'classic')) return;
    this.classic.set(central, key);
    this.#changed(this.classic);
  }

  /** False if the counter of a signed write was used before with that key. */
  advanceCounter(signer: Address | Bond, counter: number): boolean {
    if (counter < (this.#nextCounters.get(signer) ?? 0)) return false;
    this.#nextCounters.set(signer, counter + 1);
    return true;
  }

  /** The handles of another firmware mean other things. */
  tableReplaced(announced: boolean): void {
    for (const bond of this.le) {
      bond.configurations.clear();
      bond.uninformed ||= announced && bond.watching;
    }
  }

  /** False if it had none. */
  forget(): boolean {
    const had = this.le.size + this.classic.size > 0;
    for (const kept of [this.le, this.classic]) kept.clear();
    this.onChange();
    return had;
  }

  #changed<Key>(all: Set<Key> | Map<Key, unknown>): void {
    const [oldest] = all.size > (this.#limits.maxBonds ?? Infinity) ? all.keys() : [];
    if (oldest !== undefined) all.delete(oldest);
    this.onChange();
  }
}
