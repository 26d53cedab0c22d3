import { Status } from '../../bluetooth/status.js';
import type { SecurityOwner } from '../../host/classic/security.js';
import type { Peripheral } from '../peripheral.js';
import { strike } from './served-channel.js';

/** How a device pairs on Classic, behind its faults and its limits on bonds. */
export function securityOf(peripheral: Peripheral): SecurityOwner {
  const { bonds, pairing, spec } = peripheral;
  return {
    simplePairing: spec.pairing.pin === undefined,
    keyOf: (central) => bonds.classic.get(central),
    // Anybody with that address can say that it has no key, so only a new one replaces the old.
    keep: (central, key) => key && bonds.addLinkKey(central, key),
    policy: () => pairing.policy,
    // On Classic the controller draws the passkey, so a fixed one would never be the one that is shown.
    user: (centralShows) => pairing.user(centralShows ? 'shown' : undefined),
    failed: (atUs) => pairing.failed(atUs),
    async admit(central) {
      const fault = await strike(peripheral, 'pairing', central);
      if (fault?.kind === 'drop') return new Promise(() => {});
      if (fault) return fault.kind === 'error' ? fault.code : Status.authenticationFailure;
      if (pairing.isWaiting) return Status.repeatedAttempts;
      return bonds.admits(bonds.classic.has(central), 'classic') ? undefined : Status.pairingNotAllowed;
    },
  };
}
