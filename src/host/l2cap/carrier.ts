import type { Clock } from '../../sim/clock.js';

/** A link, as L2CAP needs it. */
export interface Carrier {
  readonly clock: Clock;
  readonly peer: string;
  readonly le: boolean;
  readonly hasRoom: boolean;
  send(channel: number, payload: Uint8Array): void;
  warn(message: string): void;
}
