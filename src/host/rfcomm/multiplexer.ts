import { BluerigError } from '../../bluetooth/errors.js';
import type { Timer } from '../../sim/clock.js';
import { SECOND_US } from '../../text/duration.js';
import { closedByPeer, wakeInTurn, type DataChannel } from '../data-channel.js';
import type { Carrier } from '../l2cap/carrier.js';
import { type Acceptors, isProtected, protect } from '../l2cap/listeners.js';
import { PendingAnswers } from '../pending-answers.js';
import { Dlc, FIRST_CREDITS } from './connection.js';
import {
  Credits,
  FRAME_OVERHEAD,
  FrameType,
  MESSAGE_LENGTHS,
  MessageType,
  negotiation,
  readFrame,
  readMessage,
  typeByte,
  writeFrame,
  writeMessage,
  type Message,
} from './frame.js';

/** With its header, an L2CAP packet of this size fills a 3-DH5. */
export const RFCOMM_MTU = 1017;
const MIN_FRAME_SIZE = 23;
const MAX_FRAME_SIZE = 32_767;
/** So that a channel which is opened soon after another closed finds the session still there. */
const LINGER_US = 2 * SECOND_US;
const CONTROL = 0;
const NOTHING = new Uint8Array();

/** One RFCOMM session, on one L2CAP channel. Either side may open channels on it. */
export class Multiplexer {
  readonly channel: DataChannel;
  /** The other side has stopped all channels at once. */
  stopped = false;
  onEnd: () => void = () => {};
  readonly warn: (message: string) => void;
  readonly #initiator: boolean;
  readonly #link: Carrier;
  readonly #acceptors: Acceptors<Dlc>;

  readonly #connections = new Map<number, Dlc>();
  /** Undefined stands for a refusal. */
  readonly #waits: PendingAnswers<Buffer | undefined>;
  #started = false;
  #linger: Timer | undefined;

  constructor(channel: DataChannel, initiator: boolean, acceptors: Acceptors<Dlc>, link: Carrier) {
    this.channel = channel;
    this.#initiator = initiator;
    this.#acceptors = acceptors;
    this.#link = link;
    this.warn = (message) => link.warn(message);
    this.#waits = new PendingAnswers(channel.clock);
    channel.onData = (packet) => this.#receive(packet);
    channel.onReady = () => this.#wake();
    channel.onClose = (error) => this.#end(error);
  }

  get started(): boolean {
    return this.#started;
  }

  async start(): Promise<void> {
    try {
      if (!(await this.command(FrameType.sabm, CONTROL)))
        throw new BluerigError('refused', 'The other side refused an RFCOMM session.');
    } catch (error) {
      this.channel.close();
      throw error;
    }
    this.#started = true;
  }

  async open(channel: number): Promise<Dlc> {
    // The lowest bit says on which side the server is (RFCOMM 1.2, 5.4).
    const dlci = (channel << 1) | Number(!this.#initiator);
    await this.#connections.get(dlci)?.closing;
    if (this.#connections.has(dlci))
      throw new BluerigError(
        'refused',
        `RFCOMM channel ${channel} is open already on this link. Close it, or use another central.`,
      );
    const dlc = this.#add(dlci);
    const refusal = new BluerigError(
      'refused',
      `The other side refused RFCOMM channel ${channel}: nothing listens there, too many connections are pending, or it needs a pairing that it did not get.`,
    );
    try {
      const offer = {
        dlci,
        layer: Credits.asked,
        priority: 7,
        timer: 0,
        frameSize: this.#largestFrame,
        retransmissions: 0,
        credits: FIRST_CREDITS,
      };
      const agreed = negotiation.read(
        (await this.#ask(MessageType.negotiate, dlci, negotiation.write(offer))) ?? Buffer.alloc(0),
      );
      if (!agreed || agreed.frameSize < MIN_FRAME_SIZE) throw refusal;
      dlc.negotiated(
        Math.min(agreed.frameSize, offer.frameSize),
        agreed.layer === Credits.agreed ? agreed.credits & FIRST_CREDITS : undefined,
      );
      if (!(await this.command(FrameType.sabm, dlci))) throw refusal;
    } catch (error) {
      dlc.finish();
      throw error;
    }
    this.#opened(dlc);
    return dlc;
  }

  /** Sends SABM or DISC. True if it is acknowledged. */
  async command(type: number, dlci: number): Promise<boolean> {
    this.#send(type, dlci, this.#initiator);
    return (await this.#waits.expect(`frame ${dlci}`, 'answer from RFCOMM')) !== undefined;
  }

  async ask(type: number, dlci: number, data: Buffer): Promise<Buffer> {
    const answer = await this.#ask(type, dlci, data);
    if (answer) return answer;
    throw new BluerigError('refused', "The other side's RFCOMM doesn't support this.");
  }

  sendData(dlci: number, data: Uint8Array, credits?: number): void {
    this.channel.send(writeFrame({ dlci, command: this.#initiator, type: FrameType.uih, credits, data }));
  }

  forget(dlc: Dlc): void {
    if (this.#connections.get(dlc.dlci) !== dlc) return;
    this.#connections.delete(dlc.dlci);
    if (this.#connections.size > 0 || !this.#initiator || !this.#started) return;
    this.#linger = this.channel.clock.after(LINGER_US, () => {
      const close = (): void => this.channel.close();
      this.#started = false;
      this.command(FrameType.disc, CONTROL).then(close, close);
    });
  }

  get #largestFrame(): number {
    return Math.min(Math.min(this.channel.mtu, this.channel.room) - FRAME_OVERHEAD, MAX_FRAME_SIZE);
  }

  #ask(type: number, dlci: number, data: Buffer): Promise<Buffer | undefined> {
    this.#sendMessage({ type, command: true, data });
    return this.#waits.expect(`${type} ${dlci}`, 'answer from RFCOMM');
  }

  #send(type: number, dlci: number, command: boolean): void {
    this.channel.send(writeFrame({ dlci, command, type, data: NOTHING }));
  }

  #reply(dlci: number, accepted: boolean): void {
    this.#send(accepted ? FrameType.ua : FrameType.dm, dlci, !this.#initiator);
  }

  #sendMessage(message: Message): void {
    this.sendData(CONTROL, writeMessage(message));
  }

  #add(dlci: number): Dlc {
    const dlc = new Dlc(this, dlci);
    dlc.room = Math.min(dlc.room, this.#largestFrame);
    this.#linger?.cancel();
    this.#connections.set(dlci, dlc);
    return dlc;
  }

  /** The connection that the other side is setting up, if something here would take it. */
  #incoming(dlci: number): Dlc | undefined {
    const isOurs = (dlci & 1) === Number(this.#initiator);
    if (!this.#started || !isOurs || !this.#acceptors.get(dlci >> 1)?.hasRoom()) return undefined;
    return this.#connections.get(dlci) ?? this.#add(dlci);
  }

  #answerOpening(dlci: number, isAllowed: boolean): void {
    const known = this.#connections.get(dlci);
    if (known?.open || this.channel.closed) return;
    const incoming = isAllowed ? this.#incoming(dlci) : undefined;
    this.#reply(dlci, incoming !== undefined);
    if (!incoming) return known?.finish();
    this.#opened(incoming);
    this.#acceptors.get(dlci >> 1)?.accept(incoming);
  }

  #opened(dlc: Dlc): void {
    dlc.open = true;
    // Data need not wait for the answer, whose absence shows when the link ends.
    dlc.sendStatus().catch(() => {});
  }

  #wake(): void {
    wakeInTurn(this.#connections);
  }

  #end(error?: BluerigError): void {
    this.#started = false;
    this.#linger?.cancel();
    this.#waits.end(error ?? closedByPeer());
    for (const dlc of this.#connections.values()) dlc.finish(error);
    this.onEnd();
  }

  #receive(packet: Buffer): void {
    const frame = readFrame(packet);
    if (!frame) return this.warn('an RFCOMM frame with a wrong length or frame check was discarded.');
    const { dlci, type, data } = frame;
    const dlc = this.#connections.get(dlci);
    switch (type) {
      case FrameType.sabm: {
        if (dlci === CONTROL || dlc?.open) {
          this.#started = true;
          return this.#reply(dlci, true);
        }
        const acceptor = this.#acceptors.get(dlci >> 1);
        if (!acceptor || isProtected(this.#link, acceptor)) return this.#answerOpening(dlci, true);
        return this.channel.clock.guard(async () =>
          this.#answerOpening(dlci, await protect(this.#link, acceptor)),
        );
      }
      case FrameType.disc:
        this.#reply(dlci, dlci === CONTROL || dlc !== undefined);
        return dlci === CONTROL ? this.#end() : dlc?.finish();
      case FrameType.ua:
        return void this.#waits.settle(`frame ${dlci}`, packet);
      case FrameType.dm:
        if (
          this.#waits.settle(`frame ${dlci}`, undefined) ||
          this.#waits.settle(`${MessageType.negotiate} ${dlci}`, undefined)
        )
          return;
        return dlc?.finish();
      case FrameType.uih:
        if (dlci === CONTROL && this.#started) return this.#receiveMessage(data);
        return dlc?.open ? dlc.receive(data as Buffer, frame.credits) : this.#reply(dlci, false);
    }
  }

  #receiveMessage(bytes: Uint8Array): void {
    const { type, command, data } = readMessage(bytes);
    const first = data?.[0] ?? 0;
    const dlci = type === MessageType.negotiate ? first & 0x3f : first >> 2;
    if (!command) {
      if (type !== MessageType.unsupported) return void this.#waits.settle(`${type} ${dlci}`, data);
      // It names the type, but not the connection.
      return void [...this.#connections.keys()].some((each) =>
        this.#waits.settle(`${first >> 2} ${each}`, undefined),
      );
    }
    if (
      !data ||
      !(type === MessageType.test
        ? data.length < this.#largestFrame - 2
        : MESSAGE_LENGTHS[type]?.includes(data.length))
    ) {
      return this.#sendMessage({
        type: MessageType.unsupported,
        command: false,
        data: Buffer.of(typeByte({ type, command })),
      });
    }
    const answer = (answered = data): void => this.#sendMessage({ type, command: false, data: answered });
    const dlc = this.#connections.get(dlci);
    if (type === MessageType.negotiate) return this.#negotiate(dlci, data, answer);
    if (type === MessageType.portSettings) return answer((dlc ?? new Dlc(this, dlci)).settingsCame(data));
    answer();
    if (type === MessageType.modemStatus) dlc?.statusCame(data.readUInt8(1));
    else if (type === MessageType.lineStatus) dlc?.lineStatusCame(data.readUInt8(1));
    else if (type !== MessageType.test) {
      this.stopped = type === MessageType.flowOff;
      this.#wake();
    }
  }

  #negotiate(dlci: number, data: Buffer, answer: (data: Buffer) => void): void {
    const asked = negotiation.read(data);
    const known = this.#connections.get(dlci);
    const dlc = known?.open ? known : asked && asked.frameSize >= MIN_FRAME_SIZE && this.#incoming(dlci);
    if (!asked || !dlc) return this.#reply(dlci, false);
    // An open connection keeps its parameters.
    const withCredits = !dlc.open && (asked.layer & 0xf0) === Credits.asked;
    if (!dlc.open)
      dlc.negotiated(
        Math.min(asked.frameSize, this.#largestFrame),
        withCredits ? asked.credits & FIRST_CREDITS : undefined,
      );
    answer(
      negotiation.write({
        ...asked,
        layer: withCredits ? Credits.agreed : 0,
        timer: 0,
        frameSize: dlc.room,
        retransmissions: 0,
        credits: withCredits ? FIRST_CREDITS : 0,
      }),
    );
  }
}
