import type { Address } from '../bluetooth/address.js';
import { PRIVATE_ADDRESS_US, privateAddress, resolves } from '../bluetooth/privacy.js';
import { KEY_BYTES } from '../bluetooth/security-toolbox.js';
import type { OwnIdentity } from '../host/smp/keys.js';
import type { DeviceSpec } from '../scenario/device-spec.js';
import type { Clock, Timer } from '../sim/clock.js';
import type { Random } from '../sim/random.js';

/** The address that a device advertises. A private one is new after each boot, and every 15 minutes. */
export class OwnAddress {
  identity: OwnIdentity;
  /** Gets each address that it takes, and the one that it had. */
  onChange: (current: Address, earlier: Address) => void = () => {};
  #current: Address;
  readonly #clock: Clock;
  readonly #random: Random;
  #timer: Timer | undefined;

  constructor({ address, addressType }: DeviceSpec, clock: Clock, random: Random) {
    this.identity = {
      address: { type: Number(addressType === 'random'), address },
      resolvingKey: addressType === 'private' ? random.bytes(KEY_BYTES) : undefined,
    };
    this.#current = address;
    this.#clock = clock;
    this.#random = random;
  }

  get current(): Address {
    return this.#current;
  }

  /** Undefined for a public one. */
  get random(): Address | undefined {
    return this.identity.resolvingKey || this.identity.address.type === 1 ? this.current : undefined;
  }

  /** Whether it is, or ever was, one of this device's private addresses. */
  made(address: Address): boolean {
    return resolves(this.identity.resolvingKey, { type: 1, address });
  }

  start(onRenewed: () => void): void {
    const { resolvingKey } = this.identity;
    if (!resolvingKey) return;
    this.#take(privateAddress(resolvingKey, this.#random.bytes(3)));
    this.#timer = this.#clock.after(PRIVATE_ADDRESS_US, () => {
      this.start(onRenewed);
      onRenewed();
    });
  }

  stop(): void {
    this.#timer?.cancel();
  }

  /** For a firmware with an address of its own, while the device is off. */
  changeIdentity(address: Address): void {
    this.identity = { ...this.identity, address: { ...this.identity.address, address } };
    this.#take(address);
  }

  #take(address: Address): void {
    const earlier = this.#current;
    this.#current = address;
    this.onChange(address, earlier);
  }
}
