// Opening the credit-based channels of an LE link (Core Vol 3 Part A 4.22 to 4.24).
import type { Clock } from '../../sim/clock.js';
import type { Carrier } from './carrier.js';
import { CreditChannel, MIN_LE_MTU, OWN_MPS } from './channels.js';
import { type Acceptors, isProtected, noFreeChannel, refusalOf } from './listeners.js';
import { Signaling } from './signaling.js';
import { Result, Signals } from './signals.js';

const DEFAULT_LE_MTU = 2048;
const MAX_MPS = 65_533;
const DEFAULT_CREDITS = 255;

const offerOf = ({ mtu, window }: CreditChannel): Record<'mtu' | 'mps' | 'credits', number> => ({
  mtu,
  mps: OWN_MPS,
  credits: window,
});

const isAcceptable = ({ mtu, mps }: { mtu: number; mps: number }): boolean =>
  mtu >= MIN_LE_MTU && mps >= MIN_LE_MTU && mps <= MAX_MPS;

export class LeL2cap extends Signaling {
  constructor(carrier: Carrier, acceptors: Acceptors) {
    super(carrier);
    this.on(Signals.credit, ({ source, credits }) =>
      (this.withPeerId(source) as CreditChannel | undefined)?.addCredits(credits),
    );
    this.on(Signals.leConnect, ({ psm, source, ...theirs }, id) => {
      const acceptor = acceptors.get(psm);
      const obstacle = !acceptor
        ? Result.noSuchPsm
        : !isProtected(carrier, acceptor)
          ? Result.leNotAuthenticated
          : !isAcceptable(theirs)
            ? Result.leUnacceptable
            : !this.isDynamic(source)
              ? Result.leInvalidSource
              : this.withPeerId(source) && Result.leSourceInUse;
      const channel =
        !obstacle && acceptor?.hasRoom() ? this.#add(acceptor.mtu, acceptor.credits) : undefined;
      if (!channel)
        return this.answer(Signals.leConnected, id, {
          destination: 0,
          mtu: 0,
          mps: 0,
          credits: 0,
          result: obstacle ?? Result.noResources,
        });
      channel.start(source, theirs);
      this.answer(Signals.leConnected, id, {
        destination: channel.id,
        ...offerOf(channel),
        result: Result.success,
      });
      acceptor?.accept(channel);
    });
  }

  async connect(psm: number, mtu?: number): Promise<CreditChannel> {
    const channel = this.#add(mtu);
    if (!channel) throw noFreeChannel();
    try {
      const { result, destination, ...theirs } = await this.request(
        Signals.leConnect,
        { psm, source: channel.id, ...offerOf(channel) },
        Signals.leConnected,
      );
      if (result !== Result.success) throw refusalOf(psm, result);
      channel.start(destination, theirs);
      if (!isAcceptable(theirs) || !this.isDynamic(destination)) throw refusalOf(psm, Result.leUnacceptable);
      return channel;
    } catch (error) {
      channel.close();
      throw error;
    }
  }

  #add(mtu = DEFAULT_LE_MTU, credits = DEFAULT_CREDITS): CreditChannel | undefined {
    return this.add((id) => new CreditChannel(this, id, mtu, credits));
  }
}

/** On a link of bleno or noble, whose flow control it shares. */
export function leLayerOn(
  link: Pick<Carrier, 'protection'> & { send(channel: number, pdu: Buffer): void },
  clock: Clock,
  peer: string,
  warn: (message: string) => void,
  acceptors: Acceptors,
): LeL2cap {
  return new LeL2cap(
    {
      clock,
      peer,
      le: true,
      hasRoom: true,
      get protection() {
        return link.protection;
      },
      warn,
      send: (channel, payload) => link.send(channel, Buffer.from(payload)),
    },
    acceptors,
  );
}
