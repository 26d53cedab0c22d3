import type { Clock } from '../../sim/clock.js';

/** A link, as L2CAP needs it. */
export interface Carrier {
  readonly clock: Clock;
  readonly peer: string;
  readonly le: boolean;
  readonly hasRoom: boolean;
  /** Undefined until it is encrypted. */
  readonly protection: { authenticated: boolean } | undefined;
  /** Encrypts, and pairs if need be. Only a Classic link can, from either side. */
  secure?(authenticated: boolean): Promise<void>;
  send(channel: number, payload: Uint8Array): void;
  warn(message: string): void;
}
