import { hexNumber } from '../../bluetooth/bytes.js';
import { BluerigError } from '../../bluetooth/errors.js';
import type { DataChannel } from '../data-channel.js';
import { Result } from './signals.js';

/** What waits for connections, on a PSM or an RFCOMM channel. */
export interface Acceptor<C extends DataChannel = DataChannel> {
  mtu?: number;
  /** Only on LE. */
  credits?: number;
  /** False refuses the next one. */
  hasRoom(): boolean;
  accept(dataChannel: C): void;
}

export type Acceptors<C extends DataChannel = DataChannel> = Map<number, Acceptor<C>>;

export function refusalOf(psm: number, result: number): BluerigError {
  const cause =
    result === Result.noSuchPsm
      ? 'nothing listens there. Look up the PSM in its records'
      : result === Result.noResources
        ? 'it has no room for another channel. Try again later'
        : `its result is ${hexNumber(result, 4)}`;
  return new BluerigError('refused', `The other side refused PSM ${hexNumber(psm, 4)}: ${cause}.`);
}

export const noFreeChannel = (): BluerigError =>
  new BluerigError('out-of-range', 'This link has all the channels that it can have. Close one first.');
