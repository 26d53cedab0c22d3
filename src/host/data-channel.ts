import { BluerigError } from '../bluetooth/errors.js';
import type { Clock } from '../sim/clock.js';
import { rotate } from '../sim/rotate.js';

export const closedByPeer = (): BluerigError =>
  new BluerigError('disconnected', 'The channel is closed. Open another.');

/** A channel of L2CAP or RFCOMM, as the layer above drives it. */
export abstract class DataChannel {
  onData: (data: Buffer) => void = () => {};
  /** It may be ready again. */
  onReady: () => void = () => {};
  /** Without an error if one side closed it in good order. */
  onClose: (error?: BluerigError) => void = () => {};
  closed = false;
  readonly clock: Clock;
  /** The other side's address. */
  readonly peer: string;

  constructor({ clock, peer }: { clock: Clock; peer: string }) {
    this.clock = clock;
    this.peer = peer;
  }

  /** The most that one `send` takes. */
  abstract readonly room: number;
  /** The most that arrives at once. */
  abstract readonly mtu: number;
  abstract readonly ready: boolean;
  abstract send(data: Uint8Array): void;
  /** Asks the other side to pause, or to go on, where the protocol has a way. */
  abstract hold(held: boolean): void;
  /** What has been sent still arrives, unless `now` is set. */
  abstract close(now?: boolean): void;

  finish(error?: BluerigError): void {
    if (this.closed) return;
    this.closed = true;
    this.onClose(error);
  }
}

/** Tells each that it may send, with another one first each time. */
export function wakeInTurn<Key>(dataChannels: Map<Key, DataChannel>): void {
  rotate(dataChannels);
  for (const dataChannel of dataChannels.values()) dataChannel.onReady();
}
