import { BluerigError } from '../../bluetooth/errors.js';
import type { Fields, ValuesOf } from '../../bluetooth/layout.js';
import { DataChannel } from '../data-channel.js';
import type { Carrier } from './carrier.js';
import { DEFAULT_MTU } from './configuration.js';

import { Signals, type Signal } from './signals.js';

/** The signalling channel, as the channels that it manages need it. */
export interface ChannelManager {
  readonly carrier: Carrier;
  tell<F extends Fields>(signal: Signal<F>, values: ValuesOf<F>): number;
  request<F extends Fields, R extends Fields>(
    signal: Signal<F>,
    values: ValuesOf<F>,
    response: Signal<R>,
  ): Promise<ValuesOf<R>>;
  remove(channel: L2capChannel): void;
}

export abstract class L2capChannel extends DataChannel {
  readonly id: number;
  /** 0 until the other side has answered. */
  peerId = 0;
  readonly mtu: number;
  room = DEFAULT_MTU;
  protected readonly signaling: ChannelManager;
  #closing = false;

  constructor(signaling: ChannelManager, id: number, mtu: number) {
    super(signaling.carrier);
    this.signaling = signaling;
    this.id = id;
    this.mtu = mtu;
  }

  abstract receive(payload: Buffer): void;

  close(): void {
    if (this.closed || this.#closing) return;
    this.#closing = true;
    const finish = (): void => this.finish();
    if (this.peerId === 0) return finish();
    this.signaling
      .request(Signals.disconnect, { destination: this.peerId, source: this.id }, Signals.disconnected)
      .then(finish, finish);
  }

  override finish(error?: BluerigError): void {
    this.signaling.remove(this);
    super.finish(error);
  }
}

/** Basic mode: a packet is a frame, and nothing slows the sender but the link. */
export class BasicChannel extends L2capChannel {
  /** Both directions are configured. */
  open = false;

  get ready(): boolean {
    return this.signaling.carrier.hasRoom;
  }

  send(data: Uint8Array): void {
    if (!this.closed) this.signaling.carrier.send(this.peerId, data);
  }

  hold(): void {}

  receive(payload: Buffer): void {
    if (!this.open) return;
    if (payload.length <= this.mtu) this.onData(payload);
    else
      this.signaling.carrier.warn(
        `a packet of ${payload.length} bytes was dropped, since its channel's MTU is ${this.mtu}.`,
      );
  }
}

export const MIN_LE_MTU = 23;
/** With its header, a frame fills one packet on the air. */
export const OWN_MPS = 247;
const MAX_CREDITS = 0xffff;

/** LE credit-based flow control mode (Core Vol 3 Part A 3.4 and 10.1). */
export class CreditChannel extends L2capChannel {
  #peerMps = MIN_LE_MTU;
  #credits = 0;
  readonly window: number;
  #granted: number;
  #held = false;
  #unsent: Buffer = Buffer.alloc(0);
  #closeWhenSent = false;
  #arriving: { missing: number; parts: Buffer[] } | undefined;

  constructor(signaling: ChannelManager, id: number, mtu: number, window: number) {
    super(signaling, id, mtu);
    this.window = this.#granted = window;
  }

  start(peerId: number, { mtu, mps, credits }: { mtu: number; mps: number; credits: number }): void {
    [this.peerId, this.room, this.#peerMps, this.#credits] = [peerId, mtu, mps, credits];
  }

  get ready(): boolean {
    return this.#credits > 0 && this.#unsent.length === 0;
  }

  send(data: Uint8Array): void {
    this.#unsent = Buffer.concat([Buffer.of(data.length, data.length >> 8), data]);
    this.#flush();
  }

  hold(held: boolean): void {
    this.#held = held;
    this.#grant();
  }

  override close(now = false): void {
    this.#closeWhenSent = true;
    if (now) this.#unsent = Buffer.alloc(0);
    if (this.#unsent.length === 0) super.close();
  }

  addCredits(credits: number): void {
    this.#credits += credits;
    if (this.#credits > MAX_CREDITS) return this.#violated(`gave more than ${MAX_CREDITS} credits`);
    this.#flush();
    this.onReady();
  }

  receive(payload: Buffer): void {
    if (this.#granted-- === 0) return this.#violated('sent without a credit');
    if (payload.length > OWN_MPS) return this.#violated(`sent a frame of over ${OWN_MPS} bytes`);
    if (!this.#arriving && (payload.length < 2 || payload.readUInt16LE() > this.mtu))
      return this.#violated(`did not keep to the MTU of ${this.mtu}`);
    const part = this.#arriving ? payload : payload.subarray(2);
    const arriving = (this.#arriving ??= { missing: payload.readUInt16LE(), parts: [] });
    if (part.length > 0) arriving.parts.push(part);
    arriving.missing -= part.length;
    if (arriving.missing < 0) return this.#violated('sent more than it announced');
    if (arriving.missing === 0) {
      this.#arriving = undefined;
      this.onData(Buffer.concat(arriving.parts));
    }
    this.#grant();
  }

  #flush(): void {
    for (; this.#credits > 0 && this.#unsent.length > 0 && !this.closed; this.#credits--) {
      this.signaling.carrier.send(this.peerId, this.#unsent.subarray(0, this.#peerMps));
      this.#unsent = this.#unsent.subarray(this.#peerMps);
    }
    if (this.#closeWhenSent) this.close();
  }

  #grant(): void {
    if (this.#held || this.closed || this.#granted > this.window / 2) return;
    this.signaling.tell(Signals.credit, { source: this.id, credits: this.window - this.#granted });
    this.#granted = this.window;
  }

  #violated(how: string): void {
    this.close(true);
    this.finish(new BluerigError('disconnected', `The channel was closed, since the other side ${how}.`));
  }
}
