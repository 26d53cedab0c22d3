import type { Address } from '../../bluetooth/address.js';
import type { SideOf } from '../../host/classic/peer.js';
import type { PairingSide, SecurityOwner } from '../../host/classic/security.js';
import { guardingPrompts, over, type PairingSettings } from '../../host/pairing/options.js';
import { policyOf, type LinkKey } from '../../host/pairing/policy.js';
import { userOf, type Prompts, type ReadPeer } from '../../host/pairing/user.js';
import type { Host } from '../../sim/stacks/load.js';

/** What a phone's Classic side shares with its LE side. */
interface Phone {
  readonly linkKeys: Map<Address, LinkKey>;
  readonly prompts: Prompts;
  readonly readDevice: ReadPeer;
  readonly host: Pick<Host, 'name' | 'warn' | 'clock'>;
}

/** How a central pairs on Classic. */
export class CentralPairing implements SecurityOwner {
  readonly simplePairing = true;
  /** For when a device asks. */
  settings: PairingSettings = {};
  readonly #phone: Phone;

  constructor(phone: Phone) {
    this.#phone = phone;
  }

  readonly sideOf: SideOf = (options) => {
    const settings = over(this.settings, options);
    const { prompts, readDevice, host } = this.#phone;
    return {
      policy: () => policyOf(settings, 'keyboardDisplay'),
      user: () =>
        userOf(
          prompts,
          guardingPrompts(settings, (error) => host.clock.fail(error)),
          readDevice,
          (message) => host.warn(`${host.name}: ${message}`),
          Object.keys(options).length === 0,
        ),
    };
  };

  readonly policy: PairingSide['policy'] = () => this.sideOf({}).policy();
  readonly user: PairingSide['user'] = (peerShows) => this.sideOf({}).user(peerShows);

  keyOf(peer: Address): LinkKey | undefined {
    return this.#phone.linkKeys.get(peer);
  }

  keep(peer: Address, key: LinkKey | undefined): void {
    if (key) this.#phone.linkKeys.set(peer, key);
    else this.#phone.linkKeys.delete(peer);
  }
}
