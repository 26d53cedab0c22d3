// Opening and configuring the channels of a Classic link (Core Vol 3 Part A 6 and 7.1).
import { BluerigError } from '../../bluetooth/errors.js';
import { closedByPeer } from '../data-channel.js';
import type { Carrier } from './carrier.js';
import { BasicChannel } from './channels.js';
import { ConfigResult, DEFAULT_MTU, judge, mtuOption } from './configuration.js';
import {
  type Acceptors,
  isProtected,
  noFreeChannel,
  protect,
  refusalOf,
  SecurityBlock,
} from './listeners.js';
import { Signaling } from './signaling.js';
import { Result, Signals } from './signals.js';

const CONTINUED = 1;
const AUTHENTICATION_PENDING = 1;
export const Information = { features: 2, fixedChannels: 3 } as const;
/** Fixed channels are supported, and the only one is for signalling (4.12, 4.13). */
const INFORMATION: Record<number, Buffer> = {
  [Information.features]: Buffer.of(0x80, 0, 0, 0),
  [Information.fixedChannels]: Buffer.of(0x02, 0, 0, 0, 0, 0, 0, 0),
};

export class ClassicL2cap extends Signaling {
  /** Those whose other side has configured its direction. */
  readonly #configured = new WeakSet<BasicChannel>();
  /** The other side tried to pair for the last request. */
  #wasPending = false;

  constructor(carrier: Carrier, acceptors: Acceptors) {
    super(carrier);
    this.on(Signals.echo, (values, id) => this.answer(Signals.echoed, id, values));
    this.on(Signals.inform, ({ type }, id) =>
      this.answer(Signals.informed, id, {
        type,
        result: Number(!INFORMATION[type]),
        data: INFORMATION[type] ?? new Uint8Array(),
      }),
    );

    this.on(Signals.connect, (request, id) => this.#answerConnect(acceptors, request, id));

    // At once, since a Configuration Request may follow in the same frame.
    this.on(Signals.connected, ({ source, destination, result, status }) => {
      this.#wasPending ||= result === Result.pending && status === AUTHENTICATION_PENDING;
      const channel = this.channels.get(source);
      if (channel?.peerId === 0 && result === Result.success && this.isDynamic(destination))
        channel.peerId = destination;
    });

    this.on(Signals.configure, ({ destination, flags, options }, id) => {
      const channel = this.channels.get(destination);
      if (!(channel instanceof BasicChannel) || channel.peerId === 0)
        return this.rejectChannel(id, destination, 0);
      const { mtu, ...answer } = judge(options);
      this.answer(Signals.configured, id, { source: channel.peerId, flags: flags & CONTINUED, ...answer });
      channel.room = mtu ?? channel.room;
      if (answer.result !== ConfigResult.success || flags & CONTINUED) return;
      this.#configured.add(channel);
      this.waits.settle(channel, { code: Signals.configure.code, id, data: undefined });
    });
  }

  /** Linux wants the side that connects to have paired first. A device of ours starts that itself. */
  connect(psm: number, mtu?: number): Promise<BasicChannel> {
    return this.#connect(psm, mtu).catch(async (error: unknown) => {
      if (!(error instanceof SecurityBlock) || this.carrier.protection || this.#wasPending) throw error;
      await this.carrier.secure?.(false);
      return this.#connect(psm, mtu);
    });
  }

  async #connect(psm: number, mtu: number | undefined): Promise<BasicChannel> {
    this.#wasPending = false;
    const channel = this.#add(mtu);
    if (!channel) throw noFreeChannel();
    try {
      const { result } = await this.request(Signals.connect, { psm, source: channel.id }, Signals.connected);
      if (channel.peerId === 0) throw refusalOf(psm, result);
      await this.#configure(channel);
      return channel;
    } catch (error) {
      channel.close();
      throw error;
    }
  }

  #answerConnect(acceptors: Acceptors, { psm, source }: { psm: number; source: number }, id: number): void {
    const { carrier } = this;
    const acceptor = acceptors.get(psm);
    const obstacle = !acceptor
      ? Result.noSuchPsm
      : !this.isDynamic(source)
        ? Result.invalidSource
        : this.withPeerId(source) && Result.sourceInUse;
    const channel = !obstacle && acceptor?.hasRoom() ? this.#add(acceptor.mtu) : undefined;
    const answer = (result: number, status = 0): void =>
      this.answer(Signals.connected, id, {
        destination: result > Result.pending ? 0 : (channel?.id ?? 0),
        source,
        result,
        status,
      });
    if (!channel || !acceptor) return answer(obstacle ?? Result.noResources);

    const serve = async (): Promise<void> => {
      if (!isProtected(carrier, acceptor)) {
        answer(Result.pending, AUTHENTICATION_PENDING);
        if (!(await protect(carrier, acceptor))) {
          answer(Result.securityBlock);
          return channel.finish();
        }
      }
      answer(Result.success);
      channel.peerId = source;
      await this.#configure(channel).then(
        () =>
          acceptors.get(psm) === acceptor && acceptor.hasRoom() ? acceptor.accept(channel) : channel.close(),
        () => channel.close(),
      );
    };
    serve().catch((error: unknown) => carrier.clock.fail(error));
  }

  #add(mtu = DEFAULT_MTU): BasicChannel | undefined {
    return this.add((id) => new BasicChannel(this, id, mtu));
  }

  async #configure(channel: BasicChannel): Promise<void> {
    channel.onClose = () =>
      this.waits.settle(channel, { code: Signals.disconnect.code, id: 0, data: undefined });
    const { result } = await this.request(
      Signals.configure,
      { destination: channel.peerId, flags: 0, options: mtuOption(channel.mtu) },
      Signals.configured,
    );
    if (result !== ConfigResult.success)
      throw new BluerigError('refused', `The other side refused an MTU of ${channel.mtu}. Ask for another.`);
    if (!this.#configured.has(channel) && !channel.closed)
      await this.waits.expect(channel, Signals.configure.name);
    if (channel.closed) throw closedByPeer();
    channel.open = true;
  }
}
