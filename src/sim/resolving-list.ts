// Privacy in the controller (Core Vol 6 Part B 4.7 and 6).
import type { Address, TypedAddress } from '../bluetooth/address.js';
import { PRIVATE_ADDRESS_US, privateAddress, resolves } from '../bluetooth/privacy.js';
import type { Clock } from './clock.js';
import type { Random } from './random.js';

export const RESOLVING_LIST_SIZE = 128;

interface Entry {
  identity: TypedAddress;
  peerKey: Uint8Array | undefined;
  localKey: Uint8Array | undefined;
  /** Device privacy mode: a peer that has a key may still use its identity address. */
  acceptsIdentity?: boolean;
  /** The one that it was last heard with. */
  peerAddress?: Address;
}

/** Who is behind an address, as far as the list tells. */
export interface Identity extends TypedAddress {
  resolvedFrom?: Address;
}

export const keyOf = ({ type, address }: TypedAddress): string => `${type} ${address}`;
/** In events, an address that was resolved has a type of its own. */
export const reportedType = ({ type, resolvedFrom }: Identity): number => (resolvedFrom ? type + 2 : type);

export class ResolvingList {
  enabled = false;
  timeoutUs = PRIVATE_ADDRESS_US;
  readonly entries = new Map<string, Entry>();
  readonly #generated = new WeakMap<Uint8Array, { address: Address; untilUs: number }>();
  readonly #clock: Clock;
  readonly #random: Random;

  constructor(clock: Clock, random: Random) {
    this.#clock = clock;
    this.#random = random;
  }

  /** Undefined for a peer that should hide its identity address, and doesn't. */
  identify(onAir: TypedAddress): Identity | undefined {
    if (!this.enabled) return onAir;
    const listed = this.entries.get(keyOf(onAir));
    if (listed) return listed.peerKey && !listed.acceptsIdentity ? undefined : onAir;
    for (const entry of this.entries.values()) {
      if (entry.peerAddress !== onAir.address && !resolves(entry.peerKey, onAir)) continue;
      entry.peerAddress = onAir.address;
      return { ...entry.identity, resolvedFrom: onAir.address };
    }
    return onAir;
  }

  /** A private address from one of the keys that it has for that peer. */
  generate(peer: TypedAddress, which: 'localKey' | 'peerKey'): Address | undefined {
    const key = this.entries.get(keyOf(peer))?.[which];
    if (!key) return undefined;
    const { nowUs } = this.#clock;
    let latest = this.#generated.get(key);
    if (!latest || latest.untilUs <= nowUs) {
      latest = { address: privateAddress(key, this.#random.bytes(3)), untilUs: nowUs + this.timeoutUs };
      this.#generated.set(key, latest);
    }
    return latest.address;
  }

  /** Whether that peer means this controller by the private address. */
  isOwn(target: TypedAddress, peer: TypedAddress): boolean {
    return this.enabled && resolves(this.entries.get(keyOf(peer))?.localKey, target);
  }
}
