import { hasCode, invalidValue, LocalDisconnect, notFound } from '../../bluetooth/errors.js';
import { ServiceClass, shortUuid } from '../../bluetooth/uuid.js';
import { checkArgument } from '../../scenario/load.js';
import { channelMtu, psm as psmSchema, rfcommChannel } from '../../scenario/schema/classic.js';
import { list, mapping, nonEmptyList } from '../../scenario/schema/parts.js';
import { integer, uuid as uuidSchema } from '../../scenario/schema/scalars.js';
import { Channel } from '../channel.js';
import type { DataChannel } from '../data-channel.js';
import { ClassicL2cap, Information } from '../l2cap/basic.js';
import type { Acceptors } from '../l2cap/listeners.js';
import { Psm, Signals } from '../l2cap/signals.js';
import { checkPairing, type PairingOptions, watchUse } from '../pairing/options.js';
import { PendingAnswers, TaskQueue } from '../pending-answers.js';
import type { Dlc } from '../rfcomm/connection.js';
import { Multiplexer, RFCOMM_MTU } from '../rfcomm/multiplexer.js';
import { SerialPort } from '../rfcomm/serial-port.js';
import { SdpClient } from '../sdp/client.js';
import {
  Protocol,
  PUBLIC_BROWSE_GROUP,
  recordOf,
  type Attributes,
  type ServiceRecord,
} from '../sdp/record.js';
import type { AclLink } from './hci-host.js';
import type { ClassicSecurity, PairingSide } from './security.js';

const channelOptions = mapping({ mtu: channelMtu.optional() });
const uuids = list(uuidSchema);
const pattern = nonEmptyList(uuidSchema);
const ids = nonEmptyList(integer(0, 0xffff)).optional();
const handleSchema = integer(0, 2 ** 32 - 1);

type Accepting = { acceptors: Acceptors; serialAcceptors: Acceptors<Dlc> };

/** How this host would pair with these options. */
export type SideOf = (options: PairingOptions) => PairingSide;

/** A Classic link to one device. Every operation on it fails with `disconnected` once it is lost. */
export class Peer {
  /** @internal */
  readonly link: AclLink;
  /** @internal */
  onLost: (reason: number) => void = () => {};
  readonly #l2cap: ClassicL2cap;
  readonly #security: ClassicSecurity;
  readonly #sideOf: SideOf;
  readonly #serialAcceptors: Acceptors<Dlc>;
  readonly #multiplexers = new Set<Multiplexer>();
  readonly #turns = { sdp: new TaskQueue(), rfcomm: new TaskQueue() };
  readonly #ending: PendingAnswers<void>;
  #disconnecting: Promise<void> | undefined;

  /** @internal */
  constructor(link: AclLink, accepting: Accepting, security: ClassicSecurity, sideOf: SideOf) {
    this.#security = link.security = security;
    this.#sideOf = sideOf;
    this.link = link;
    this.#serialAcceptors = accepting.serialAcceptors;
    this.#ending = new PendingAnswers(link.clock);
    const l2cap = (this.#l2cap = new ClassicL2cap(link, accepting.acceptors));
    link.user = {
      receive: (channel, payload) => l2cap.receive(channel, payload),
      drained: () => {
        l2cap.drained();
        if (link.queue.length === 0) this.#ending.settle('sent', undefined);
      },
      lose: (error, reason) => {
        l2cap.lose(this.#disconnecting ? new LocalDisconnect('This side has disconnected.') : error);
        for (const key of ['sent', 'end']) this.#ending.settle(key, undefined);
        this.onLost(reason);
      },
    };
  }

  get address(): string {
    return this.link.peer;
  }

  get connected(): boolean {
    return !this.link.lost && !this.#disconnecting;
  }

  get encrypted(): boolean {
    return this.#security.protection !== undefined;
  }

  /** Whether the link's key comes from a PIN, a passkey or a comparison, and not from Just Works. */
  get authenticated(): boolean {
    return this.#security.protection?.authenticated ?? false;
  }

  /** Encrypts, and pairs if there is no bond. With options, it always pairs. A device also does so by itself for a service that needs it. */
  async pair(options: PairingOptions = {}): Promise<void> {
    const given = checkPairing('pair', options);
    if (given.secureConnections !== undefined || given.keySize !== undefined)
      throw invalidValue('pair: "secureConnections" and "keySize" are for LE. Leave them out.');
    const { options: watched, checkUsed } = watchUse(given, ['enter']);
    await this.link.clock.wait(
      this.#security.secure(false, Object.keys(given).length > 0 ? this.#sideOf(watched) : undefined),
    );
    checkUsed();
  }

  /** Returns the device's service records that have any of these UUIDs, or without a filter all of them. */
  services(filter: string[] = []): Promise<ServiceRecord[]> {
    return this.#withSdp(async (sdp) => {
      const wanted = checkArgument('services', uuids, filter);
      const found = new Map<unknown, ServiceRecord>();
      // Not every record is in a browse group, but nearly every one names L2CAP.
      for (const uuid of wanted.length > 0 ? wanted : [PUBLIC_BROWSE_GROUP, Protocol.l2cap]) {
        for (const record of (await sdp.searchAttributes([uuid])).map(recordOf))
          found.set(record.handle ?? record, record);
      }
      return [...found.values()].sort((a, b) => (a.handle ?? 0) - (b.handle ?? 0));
    });
  }

  /** Returns the handles of the records that have all of these UUIDs. */
  search(all: string[]): Promise<number[]> {
    return this.#withSdp((sdp) => sdp.search(checkArgument('search', pattern, all)));
  }

  /** Returns the attributes of one record that have these ids, or without ids all of them. */
  attributes(handle: number, wanted?: number[]): Promise<Attributes> {
    return this.#withSdp((sdp) =>
      sdp.attributes(
        checkArgument('attributes', handleSchema, handle),
        checkArgument('attributes', ids, wanted),
      ),
    );
  }

  /** Opens a serial port by RFCOMM channel, or by the UUID of a service. Default: the Serial Port service. */
  async openSerial(where: number | string = ServiceClass.serialPort): Promise<SerialPort> {
    if (typeof where === 'number' && where > 0xff)
      throw invalidValue(
        `openSerial: A number is a channel. Give a UUID as a string: '${where.toString(16).padStart(4, '0')}'.`,
      );
    const channel =
      typeof where === 'number'
        ? checkArgument('openSerial', rfcommChannel, where)
        : (await this.locate(checkArgument('openSerial', uuidSchema, where))).channel;
    if (channel === undefined)
      throw notFound(`Service ${where} is not on RFCOMM. Open its PSM with openChannel.`);
    const opening = this.#turns.rfcomm.take(async () => {
      let multiplexer = [...this.#multiplexers].find(({ started }) => started);
      if (!multiplexer)
        await (multiplexer = this.multiplex(await this.#l2cap.connect(Psm.rfcomm, RFCOMM_MTU), true)).start();
      return new SerialPort(await multiplexer.open(channel));
    });
    return this.#explained(opening);
  }

  /** Opens an L2CAP channel. `mtu` is the largest packet that this side accepts. */
  async openChannel(psm: number, options: { mtu?: number } = {}): Promise<Channel> {
    const { mtu } = checkArgument('openChannel', channelOptions, options);
    return this.#explained(
      this.#l2cap
        .connect(checkArgument('openChannel', psmSchema, psm), mtu)
        .then((dataChannel) => new Channel(dataChannel, true)),
    );
  }

  /** Sends an L2CAP Echo Request, and returns the data of the response. */
  async echo(data: Uint8Array = new Uint8Array()): Promise<Uint8Array> {
    return new Uint8Array(
      (await this.link.clock.wait(this.#l2cap.request(Signals.echo, { data }, Signals.echoed))).data,
    );
  }

  /** Returns the bits of L2CAP's extended features and fixed channels, where the device reports them. */
  async information(): Promise<{ features: number | undefined; fixedChannels: number | undefined }> {
    const ask = async (type: number): Promise<number | undefined> => {
      const { result, data } = await this.link.clock.wait(
        this.#l2cap.request(Signals.inform, { type }, Signals.informed),
      );
      return result === 0 && data.length >= 4 ? Buffer.from(data).readUInt32LE() : undefined;
    };
    return { features: await ask(Information.features), fixedChannels: await ask(Information.fixedChannels) };
  }

  /** Disconnects, after sending what has been written. */
  async disconnect(): Promise<void> {
    if (this.link.lost) return;
    await this.link.clock.wait((this.#disconnecting ??= this.#end()));
  }

  /** @internal The first service with this UUID that can be connected to. */
  async locate(uuid: string): Promise<ServiceRecord> {
    const record = (await this.services([uuid])).find(({ psm }) => psm !== undefined);
    if (record) return record;
    const others = (await this.services()).flatMap((each) => each.uuids.map(shortUuid));
    throw notFound(
      `${this.address} has no service ${shortUuid(uuid)} to connect to. It has ${others.join(', ') || 'none'}.`,
    );
  }

  /** @internal */
  multiplex(dataChannel: DataChannel, initiator: boolean): Multiplexer {
    const multiplexer = new Multiplexer(dataChannel, initiator, this.#serialAcceptors, this.link);
    multiplexer.onEnd = () => this.#multiplexers.delete(multiplexer);
    this.#multiplexers.add(multiplexer);
    return multiplexer;
  }

  /** A refusal says little, so a pairing that failed on the way is told in its place. */
  #explained<T>(opening: Promise<T>): Promise<T> {
    const before = this.#security.failure;
    return this.link.clock.wait(opening).catch((error: unknown) => {
      const { failure } = this.#security;
      throw failure && failure !== before && hasCode(error, 'refused') ? failure : error;
    });
  }

  async #end(): Promise<void> {
    const { link } = this;
    link.closing = true;
    if (link.queue.length > 0) await this.#ending.expect('sent', 'acknowledgement');
    // The controller refuses only for a link that is ending anyway.
    if (!link.lost)
      await Promise.all([this.#ending.expect('end', 'end of the link'), link.disconnect().catch(() => {})]);
  }

  #withSdp<T>(use: (sdp: SdpClient) => Promise<T>): Promise<T> {
    const using = this.#turns.sdp.take(async () => {
      const dataChannel = await this.#l2cap.connect(Psm.sdp);
      try {
        return await use(new SdpClient(dataChannel));
      } finally {
        dataChannel.close();
      }
    });
    return this.link.clock.wait(using);
  }
}
