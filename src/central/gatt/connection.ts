import { Channel, rejectionOf, type ChannelLayer } from '../../bluetooth/acl.js';
import type { TypedAddress } from '../../bluetooth/address.js';
import { ATT_TIMEOUT_US } from '../../bluetooth/att.js';
import {
  isValidRange,
  parameterRefusal,
  readParameterRequest,
} from '../../bluetooth/connection-parameters.js';
import { BluerigError, LocalDisconnect } from '../../bluetooth/errors.js';
import { Commands, Events, INTERVAL_UNIT_US } from '../../bluetooth/hci.js';
import { bitOf, Phy, PHY_NAMES, type PhyName } from '../../bluetooth/phy.js';
import { describeReason, Reason } from '../../bluetooth/status.js';
import type { Protection } from '../../host/pairing/policy.js';
import type { SmpLink } from '../../host/smp/exchange.js';
import type { SecurityManager } from '../../host/smp/manager.js';
import type { Timer } from '../../sim/clock.js';
import type { Host } from '../../sim/stacks/load.js';
import { formatDuration } from '../../text/duration.js';
import { AttClient } from './att-client.js';
import type { ConnectionAccess, Wait } from './connection-access.js';
import { SETUP_PARAMETERS } from './gap-commands.js';
import type { NobleConnection } from './noble-host.js';

const SUPERVISION_MS = SETUP_PARAMETERS.timeout * 10;
const RELAXED_INTERVAL_MS = 30;

/** One connection. Every wait on it ends: with its result, with the loss of the link, or after 30 s. */
export class Connection implements ConnectionAccess {
  readonly att: AttClient;

  /** Settles when the controller has let go of the link. */
  readonly ended: Promise<void>;
  readonly host: Host;
  onLost: (error: BluerigError) => void = () => {};
  channels: ChannelLayer | undefined;
  security: SecurityManager | undefined;
  /** On which it sends. */
  phy: PhyName;
  acceptsParameters = true;
  /** HCI's, once the controller has let go of the link. */
  reason: number | undefined;
  intervalUs = SETUP_PARAMETERS.maxInterval * INTERVAL_UNIT_US;
  readonly #noble: NobleConnection;
  readonly #peer: TypedAddress;
  #onEnded = (): void => {};
  #lost: BluerigError | undefined;
  #relaxed = false;
  #failWait: ((error: BluerigError) => void) | undefined;
  #onSent: (() => void) | undefined;
  #onPhy: (() => void) | undefined;
  readonly #onFlushed = new Set<() => void>();

  constructor(noble: NobleConnection, host: Host, peer: TypedAddress, phy: PhyName = '1M') {
    const { gatt, stream } = noble;
    this.#peer = peer;
    this.host = host;
    this.#noble = noble;
    this.att = new AttClient(this, gatt);
    this.phy = phy;

    const stockPush = stream.push.bind(stream);
    stream.push = (channel, pdu) => {
      if (!pdu) return stockPush(channel, pdu);
      if (this.#lost || pdu.length === 0) return;
      if (channel === Channel.att) return this.att.receive(pdu);
      if (channel === Channel.security) return this.security?.receive(pdu);
      const range = channel === Channel.signaling ? readParameterRequest(pdu) : undefined;
      if (range && !(this.acceptsParameters && isValidRange(range)))
        return this.send(Channel.signaling, parameterRefusal(pdu.readUInt8(1)));
      // What the device asked for stands.
      if (range) this.#relaxed = true;
      if (range) return stockPush(channel, pdu);
      const rejection = !this.channels && rejectionOf(channel ?? 0, pdu);
      if (rejection) this.send(Channel.signaling, rejection);
      else this.channels?.receive(channel ?? 0, pdu);
    };
    this.ended = new Promise((resolve) => (this.#onEnded = resolve));
  }

  get lost(): BluerigError | undefined {
    return this.#lost;
  }

  get protection(): Protection | undefined {
    return this.security?.protection;
  }

  get forSecurity(): SmpLink {
    const { handle, own } = this.#noble;
    return {
      isCentral: true,
      handle,
      own,
      peer: this.#peer,
      timers: this.host.clock,
      random: this.host.random,
      send: (pdu) => this.send(Channel.security, pdu),
      command: (packet) => this.#command(packet),
    };
  }

  disconnected(reason: number): void {
    this.reason = reason;
    this.#lose(`The link was lost (${describeReason(reason)}).`);
    this.#onEnded();
  }

  /** Any HCI event, which may be about another of the phone's connections. */
  event(packet: Buffer): void {
    const { handle } = this.#noble;
    if (this.#lost) return;
    this.security?.event(packet);
    const updated = Events.leConnectionUpdateComplete.read(packet);
    if (updated?.handle === handle && updated.status === 0)
      this.intervalUs = updated.interval * INTERVAL_UNIT_US;
    const phys = Events.lePhyUpdateComplete.read(packet);
    if (phys?.handle === handle && phys.status === 0) this.phy = PHY_NAMES[phys.txPhy - 1] ?? this.phy;
    const started = Events.commandStatus.read(packet) ?? Events.commandComplete.read(packet);
    if (phys?.handle === handle || (started?.opcode === Commands.leSetPhy.opcode && started.status !== 0))
      this.#onPhy?.();
    const range = Events.leParameterRequest.read(packet);
    if (range?.handle !== handle) return;
    const accepted = this.acceptsParameters && isValidRange(range);
    this.#relaxed ||= accepted;
    this.#command(
      accepted
        ? Commands.leParameterRequestReply.write({ ...range, minEventLength: 0, maxEventLength: 0 })
        : Commands.leParameterRequestNegativeReply.write({
            handle,
            reason: Reason['unacceptable-parameters'],
          }),
    );
  }

  /** A device or an adapter without that PHY keeps the one that it has. */
  requestPhy(phy: PhyName): Promise<void> {
    return this.wait<void>(
      () => 'answer to the request for a PHY',
      (wait) => {
        const bits = bitOf(Phy[phy]);
        this.#onPhy = () => wait.resolve();
        this.#command(
          Commands.leSetPhy.write({
            handle: this.#noble.handle,
            anyPhy: 0,
            txPhys: bits,
            rxPhys: bits,
            coding: 0,
          }),
        );
        return () => (this.#onPhy = undefined);
      },
    );
  }

  /** Settles when the other side's controller has all that was sent, or the link is lost. */
  async flushed(): Promise<void> {
    // noble queues a packet only after a promise of its own.
    await new Promise<void>((resolve) => this.host.clock.after(0, resolve));
    if (!this.#lost && !this.#noble.isFlushed())
      await new Promise<void>((resolve) => this.#onFlushed.add(resolve));
  }

  send(channel: number, pdu: Buffer): void {
    if (!this.#lost) this.#noble.stream.write(channel, pdu);
  }

  wait<T>(awaited: () => string, start: (wait: Wait<T>) => () => void): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (this.#lost) return reject(this.#lost);
      let timer: Timer | undefined;
      let cleanUp: (() => void) | undefined;
      let over = false;
      const finish = (): void => {
        over = true;
        timer?.cancel();
        cleanUp?.();
        this.#failWait = undefined;
      };
      const fail = (error: BluerigError): void => {
        finish();
        reject(error);
      };
      // After a timeout nothing more may be sent on the link (Core Vol 3 Part F 3.3.3, Part H 3.4).
      const expire = (): void => {
        const message = `No ${awaited()} came within ${formatDuration(ATT_TIMEOUT_US)}, so the link was ended.`;
        fail(new BluerigError('timeout', message));
        this.end(message, 'timeout');
      };
      const restart = (): void => {
        timer?.cancel();
        timer = this.host.clock.after(ATT_TIMEOUT_US, expire);
      };
      this.#failWait = fail;
      restart();
      cleanUp = start({
        resolve: (result) => {
          finish();
          resolve(result);
        },
        reject: fail,
        restart,
      });
      if (over) cleanUp();
    });
  }

  deliver(send: () => void): Promise<void> {
    return this.wait<void>(
      () => 'acknowledgement',
      (wait) => {
        this.#onSent = () => wait.resolve();
        send();
        return () => (this.#onSent = undefined);
      },
    );
  }

  packetsCompleted(): void {
    if (!this.#noble.isFlushed()) return;
    this.#onSent?.();
    this.#settleFlushed();
  }

  relax(): void {
    if (!this.#relaxed) this.requestInterval(RELAXED_INTERVAL_MS);
  }

  requestInterval(intervalMs: number): void {
    this.#relaxed = true;
    if (!this.#lost)
      this.#noble.hci.connUpdateLe(this.#noble.handle, intervalMs, intervalMs, 0, SUPERVISION_MS);
  }

  readRssi(): Promise<number> {
    return this.wait<number>(
      () => 'signal strength',
      (wait) => {
        const { hci, handle } = this.#noble;
        const onRssi = (of: number, rssi: number): unknown => of === handle && wait.resolve(rssi);
        hci.on('rssiRead', onRssi).readRssi(handle);
        return () => hci.off('rssiRead', onRssi);
      },
    );
  }

  end(why = 'The app disconnected.', cause?: 'timeout'): void {
    if (this.#lost) return;
    this.#noble.hci.disconnect(this.#noble.handle);
    if (!cause) this.channels?.lose(new LocalDisconnect(why));
    this.#lose(why, cause);
  }

  #command(packet: Buffer): void {
    if (!this.#lost) this.#noble.hci._socket.write(packet);
  }

  #settleFlushed(): void {
    if (this.#onFlushed.size === 0) return;
    for (const resolve of this.#onFlushed) resolve();
    this.#onFlushed.clear();
  }

  #lose(why: string, cause: 'timeout' | 'disconnected' = 'disconnected'): void {
    if (this.#lost) return;
    this.#lost = new BluerigError('disconnected', why);
    this.#failWait?.(this.#lost);
    this.security?.lose(this.#lost);
    this.#settleFlushed();
    this.channels?.lose(this.#lost);
    this.onLost(new BluerigError(cause, why));
  }
}
