import type { Address } from '../bluetooth/address.js';
import { guardingPrompts } from '../host/pairing/options.js';
import { policyOf, type PairingPolicy } from '../host/pairing/policy.js';
import { Prompts, userOf, type OnPrompt, type PairingUser, type ReadPeer } from '../host/pairing/user.js';
import type { DeviceSpec } from '../scenario/device-spec.js';
import type { Clock } from '../sim/clock.js';

/** A device's side of pairing, for all its links: what it offers, and what its user does. */
export class DevicePairing {
  readonly policy: PairingPolicy;
  readonly prompts = new Prompts();
  /** A program's functions. The latest that answers wins. */
  readonly hooks = new Set<OnPrompt>();
  readCentral: ReadPeer = () => undefined;
  readonly #spec: DeviceSpec;
  readonly #clock: Clock;
  readonly #warn: (message: string) => void;
  #notBeforeUs = 0;

  constructor(spec: DeviceSpec, clock: Clock, warn: (message: string) => void) {
    this.policy = policyOf(spec.pairing, 'none');
    this.#spec = spec;
    this.#clock = clock;
    this.#warn = warn;
  }

  /** Without a passkey of its own, the user types what the central shows. */
  user(passkey = this.#spec.pairing.passkey ?? 'shown'): PairingUser {
    const { pin, confirm } = this.#spec.pairing;
    return userOf(
      this.prompts,
      guardingPrompts({ passkey, pin, confirm, onPrompt: this.#askHooks }, (error) =>
        this.#clock.fail(error),
      ),
      (central, signal) => this.#read(central, signal),
      (message) => this.#warn(`${this.#spec.id}: ${message}`),
      false,
    );
  }

  /** It still refuses, after a pairing that failed (Core Vol 3 Part H 2.3.6). */
  get isWaiting(): boolean {
    return this.#clock.nowUs < this.#notBeforeUs;
  }

  failed(atUs = this.#clock.nowUs): void {
    if (this.isWaiting) return;
    this.#notBeforeUs = atUs + (this.#spec.pairing.retryAfter ?? 0);
  }

  readonly #askHooks: OnPrompt = async (prompt) => {
    for (const hook of [...this.hooks].reverse()) {
      const answer = await hook(prompt);
      if (answer !== undefined) return answer;
    }
    return undefined;
  };

  #read(central: Address, signal: AbortSignal): ReturnType<ReadPeer> {
    const shown = this.readCentral(central, signal);
    if (!shown)
      this.#warn(
        `${this.#spec.id} waits for a passkey to be typed. Give it "pairing.passkey", or answer in onPairing or in the console.`,
      );
    return shown;
  }
}
