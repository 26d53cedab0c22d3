import { AttError } from '../../bluetooth/att.js';
import { BluerigError } from '../../bluetooth/errors.js';
import { type IoCapability, KEY_SIZES } from '../../bluetooth/smp.js';

/** What one side offers, and what it insists on. */
export interface PairingPolicy {
  io: IoCapability;
  /** Whether it asks for a method that stops a man in the middle. */
  mitm: boolean | 'required';
  secureConnections: boolean | 'required';
  bonding: boolean;
  keySize: number;
  minKeySize: number;
}

/** What a key, and a link that is encrypted with it, can be trusted for. */
export interface Protection {
  authenticated: boolean;
  secureConnections: boolean;
  keySize: number;
}

/** A bond on Classic. */
export interface LinkKey {
  key: Uint8Array;
  authenticated: boolean;
}

export class PairingError extends BluerigError {
  override readonly reason: number;

  constructor(reason: number, why: string) {
    super('att-error', `Pairing failed: ${why}.`, AttError.insufficientAuthentication);
    this.reason = reason;
  }
}

/** With the defaults of what isn't given. */
export function policyOf(given: Partial<PairingPolicy>, usualIo: IoCapability): PairingPolicy {
  const { io = usualIo, secureConnections = true, bonding = true } = given;
  const { mitm = io !== 'none', keySize = KEY_SIZES.max, minKeySize = KEY_SIZES.min } = given;
  return { io, mitm, secureConnections, bonding, keySize, minKeySize };
}
