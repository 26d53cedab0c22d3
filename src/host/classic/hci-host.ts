import { FrameAssembler, framePackets, readAcl } from '../../bluetooth/acl.js';
import type { Address } from '../../bluetooth/address.js';
import { hexNumber } from '../../bluetooth/bytes.js';
import { ClassicEvents } from '../../bluetooth/classic-hci.js';
import { BluerigError } from '../../bluetooth/errors.js';
import { type Command, Commands, type Event, Events, PacketType, Returns } from '../../bluetooth/hci.js';
import type { Fields, ValuesOf } from '../../bluetooth/layout.js';
import { describeReason, Reason, Status } from '../../bluetooth/status.js';
import type { Clock } from '../../sim/clock.js';
import type { SecondHost } from '../../sim/port.js';
import type { Host } from '../../sim/stacks/load.js';
import type { Carrier } from '../l2cap/carrier.js';
import { PendingAnswers, TaskQueue } from '../pending-answers.js';

/** What bleno and noble ask for, since one mask serves all hosts of a controller. */
const EVENT_MASK = Buffer.from('fffffbff07f8bf3d', 'hex');
const COMFORTABLE_QUEUE = 8;
const MAX_QUEUE = 10_000;
const OWN_EVENTS = new Set<number | undefined>(Object.values(ClassicEvents).map(({ code }) => code));

const SECURITY_EVENTS: Event<Fields>[] = [
  Events.encryptionChange,
  Events.keyRefreshComplete,
  ClassicEvents.authenticationComplete,
  ClassicEvents.pinRequest,
  ClassicEvents.linkKeyRequest,
  ClassicEvents.linkKeyNotification,
  ClassicEvents.capabilitiesRequest,
  ClassicEvents.capabilitiesResponse,
  ClassicEvents.confirmationRequest,
  ClassicEvents.passkeyRequest,
  ClassicEvents.passkeyNotification,
  ClassicEvents.simplePairingComplete,
];

export type Surroundings = Pick<Host, 'name' | 'port' | 'clock' | 'warn'>;

interface LinkSecurity {
  readonly protection: { authenticated: boolean } | undefined;
  secure(authenticated: boolean): Promise<void>;
  receive(packet: Buffer): void;
  lose(error: BluerigError): void;
}

export class AclLink implements Carrier {
  readonly le = false;
  readonly clock: Clock;
  readonly peer: Address;
  readonly handle: number;
  readonly assembler = new FrameAssembler();
  readonly queue: Buffer[] = [];
  inController = 0;
  /** It takes nothing more, and ends once its queue is empty. */
  closing = false;
  lost: BluerigError | undefined;
  user:
    | {
        receive(channel: number, payload: Buffer): void;
        drained(): void;
        lose(error: BluerigError, reason: number): void;
      }
    | undefined;
  security: LinkSecurity | undefined;
  readonly #host: HciHost;

  constructor(host: HciHost, handle: number, peer: Address) {
    this.#host = host;
    this.clock = host.surroundings.clock;
    this.handle = handle;
    this.peer = peer;
  }

  get hasRoom(): boolean {
    return !this.closing && this.queue.length < COMFORTABLE_QUEUE;
  }

  get protection(): Carrier['protection'] {
    return this.security?.protection;
  }

  async secure(authenticated: boolean): Promise<void> {
    await this.security?.secure(authenticated);
  }

  send(channel: number, payload: Uint8Array): void {
    if (this.lost || this.closing) return;
    this.queue.push(...framePackets(this.handle, channel, payload, this.#host.buffers.length));
    if (this.queue.length <= MAX_QUEUE) return this.#host.flush();
    this.warn(`${this.peer} was disconnected, since over ${MAX_QUEUE} packets were waiting for it.`);
    this.lose(new BluerigError('disconnected', 'Too many packets were waiting.'), Reason['low-resources']);
    this.disconnect(Reason['low-resources']).catch(() => {});
  }

  warn(message: string): void {
    const { name, warn } = this.#host.surroundings;
    warn(`${name}: ${message}`);
  }

  disconnect(reason: number = Reason['remote-user']): Promise<unknown> {
    return this.#host.command(Commands.disconnect, { handle: this.handle, reason });
  }

  lose(error: BluerigError, reason: number): void {
    if (this.lost) return;
    this.lost = error;
    this.queue.length = 0;
    this.security?.lose(error);
    this.user?.lose(error, reason);
  }
}

/** The lowest layer of a Classic host: commands one at a time, and data within the controller's buffers. */
export class HciHost implements SecondHost {
  readonly surroundings: Surroundings;
  buffers = { length: 27, count: 1 };
  onEvent: (packet: Buffer) => void = () => {};
  onLink: (link: AclLink) => void = () => {};
  powerChanged: () => void = () => {};
  readonly #links = new Map<number, AclLink>();
  readonly #answers: PendingAnswers<{ status: number; returned?: Uint8Array }>;
  readonly #turns = new TaskQueue();
  #inController = 0;
  /** Changes with each stop, so that no command outlives one. */
  #run: { stopped?: BluerigError } = {};

  constructor(surroundings: Surroundings) {
    this.surroundings = surroundings;
    this.#answers = new PendingAnswers(surroundings.clock);
  }

  async start(): Promise<void> {
    this.#run = {};
    await this.command(Commands.setEventMask, { mask: EVENT_MASK });
    this.buffers = Returns.bufferSize.read(await this.command(Commands.readBufferSize, {})) ?? this.buffers;
  }

  stop(error: BluerigError): void {
    this.#run.stopped = error;
    this.#answers.failAll(error);
    for (const link of this.#links.values()) this.#remove(link, error, Reason['power-off']);
  }

  /** Gives what the command returns. */
  command<F extends Fields>(command: Command<F>, values: ValuesOf<F>): Promise<Buffer> {
    const run = this.#run;
    return this.#turns.take(async () => {
      if (run.stopped) throw run.stopped;
      this.surroundings.port.send(command.write(values));
      const { status, returned = [] } = await this.#answers.expect(
        command.opcode,
        'answer from the controller',
      );
      if (status === Status.success) return Buffer.from(returned);
      throw new BluerigError(
        'refused',
        `The controller refused command ${hexNumber(command.opcode, 4)} with status ${hexNumber(status)}.`,
      );
    });
  }

  /** Links take turns, and none gets more than half of the buffers, since one that is out of range would keep them. */
  flush(): void {
    for (let sent = true; sent;) {
      sent = false;
      for (const link of this.#links.values()) {
        const hasRoom = this.#inController < this.buffers.count && link.inController < this.buffers.count / 2;
        const packet = hasRoom ? link.queue.shift() : undefined;
        if (!packet) continue;
        this.#inController++;
        link.inController++;
        this.surroundings.port.send(packet);
        sent = true;
      }
    }
  }

  takes(packet: Buffer): boolean {
    if (packet[0] === PacketType.acl) {
      const fragment = readAcl(packet);
      const link = this.#links.get(fragment?.handle ?? -1);
      const frame = fragment && link?.assembler.add(fragment);
      if (frame && !link?.lost) link?.user?.receive(frame.channel, frame.payload);
      return link !== undefined;
    }
    const completed = Events.completedPackets.read(packet);
    const ended = Events.disconnectionComplete.read(packet);
    const link = this.#links.get((completed ?? ended)?.handle ?? -1);
    if (link && ended)
      this.#remove(
        link,
        new BluerigError('disconnected', `The link was lost (${describeReason(ended.reason)}).`),
        ended.reason,
      );
    if (link && completed) {
      link.inController -= completed.packets;
      this.#inController -= completed.packets;
    }
    if (link) {
      this.flush();
      for (const each of this.#links.values())
        if (each.queue.length < COMFORTABLE_QUEUE) each.user?.drained();
      return true;
    }

    const answer = Events.commandComplete.read(packet) ?? Events.commandStatus.read(packet);
    if (answer) return this.#answers.settle(answer.opcode, answer);
    const concerned = this.#linkOf(packet);
    concerned?.security?.receive(packet);
    if (!OWN_EVENTS.has(packet[1])) return concerned !== undefined;
    const made = ClassicEvents.connectionComplete.read(packet);
    if (made?.status === Status.success) {
      const fresh = new AclLink(this, made.handle, made.address);
      this.#links.set(made.handle, fresh);
      this.onLink(fresh);
    }
    this.onEvent(packet);
    return true;
  }

  /** The link that an event of pairing or encryption is about. */
  #linkOf(packet: Buffer): AclLink | undefined {
    const event = SECURITY_EVENTS.find((each) => each.matches(packet))?.read(packet);
    return (
      event &&
      [...this.#links.values()].find(({ handle, peer }) => handle === event.handle || peer === event.address)
    );
  }

  #remove(link: AclLink, error: BluerigError, reason: number): void {
    this.#links.delete(link.handle);
    this.#inController -= link.inController;
    link.lose(error, reason);
  }
}
