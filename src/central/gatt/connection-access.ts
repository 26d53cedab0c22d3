import type { BluerigError } from '../../bluetooth/errors.js';
import type { Host } from '../../sim/stacks/load.js';

/** The way to end the one wait that a link has at a time. */
export interface Wait<T> {
  resolve(result: T): void;
  reject(error: BluerigError): void;
  /** An answer came, and the next one has its own 30 s. */
  restart(): void;
}

/** A link, as the protocols on it need it. */
export interface ConnectionAccess {
  readonly host: Host;
  readonly lost: BluerigError | undefined;
  send(channel: number, pdu: Buffer): void;
  /** `start` sets the work going, and returns how to clean up after it. */
  wait<T>(awaited: () => string, start: (wait: Wait<T>) => () => void): Promise<T>;
  /** For what gets no answer: settles when the other side's controller has taken all that `send` sends. */
  deliver(send: () => void): Promise<void>;
}
