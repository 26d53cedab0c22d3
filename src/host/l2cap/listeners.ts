import { hexNumber } from '../../bluetooth/bytes.js';
import { BluerigError } from '../../bluetooth/errors.js';
import type { DataChannel } from '../data-channel.js';
import type { Carrier } from './carrier.js';
import { Result } from './signals.js';

const NEED_PAIRING: number[] = [Result.securityBlock, Result.leNotAuthenticated, Result.leNotEncrypted];

/** What waits for connections, on a PSM or an RFCOMM channel. */
export interface Acceptor<C extends DataChannel = DataChannel> {
  mtu?: number;
  /** Only on LE. */
  credits?: number;
  /** What a link must be before it is served. */
  needs?: 'encrypted' | 'authenticated';
  /** False refuses the next one. */
  hasRoom(): boolean;
  accept(dataChannel: C): void;
}

export type Acceptors<C extends DataChannel = DataChannel> = Map<number, Acceptor<C>>;

export function refusalOf(psm: number, result: number): BluerigError {
  if (NEED_PAIRING.includes(result)) return new SecurityBlock(psm);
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

export const isProtected = (
  { protection }: Pick<Carrier, 'protection'>,
  { needs }: Pick<Acceptor, 'needs'>,
): boolean =>
  needs === undefined || (protection !== undefined && (needs === 'encrypted' || protection.authenticated));

/** Gives whether the link has become what the acceptor needs. */
export async function protect(
  link: Pick<Carrier, 'protection' | 'secure'>,
  acceptor: Pick<Acceptor, 'needs'>,
): Promise<boolean> {
  await link.secure?.(acceptor.needs === 'authenticated').catch((error: unknown) => {
    if (!(error instanceof BluerigError)) throw error;
  });
  return isProtected(link, acceptor);
}

/** The other side takes the channel only on a link that has more protection. */
export class SecurityBlock extends BluerigError {
  constructor(psm: number) {
    super(
      'refused',
      `The other side refused PSM ${hexNumber(psm, 4)}: it needs a link that is paired, perhaps by more than Just Works.`,
    );
  }
}
