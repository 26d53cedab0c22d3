import { Channel, isSignalResponse } from '../../bluetooth/acl.js';
import { BluerigError } from '../../bluetooth/errors.js';
import type { Fields, ValuesOf } from '../../bluetooth/layout.js';
import { wakeInTurn } from '../data-channel.js';
import { PendingAnswers } from '../pending-answers.js';
import type { Carrier } from './carrier.js';
import type { ChannelManager, L2capChannel } from './channels.js';
import { ConfigResult } from './configuration.js';
import { envelopesIn, Rejection, Result, Signals, type Envelope, type Signal } from './signals.js';

const SIGNALING_MTU = 672;
const FIRST_DYNAMIC_ID = 0x40;
const LAST_LE_ID = 0x7f;
const MAX_CHANNELS = 256;

/** The signalling channel of one link, and the table of the channels that it manages. */
export class Signaling implements ChannelManager {
  readonly carrier: Carrier;
  readonly channels = new Map<number, L2capChannel>();
  readonly waits: PendingAnswers<Envelope>;
  readonly #id: number;
  readonly #handlers = new Map<number, (envelope: Envelope) => boolean>();
  #lastId = 0;

  constructor(carrier: Carrier) {
    this.carrier = carrier;
    this.waits = new PendingAnswers(carrier.clock);
    this.#id = carrier.le ? Channel.signaling : Channel.classicSignaling;
    this.on(Signals.disconnect, (ends, id) => {
      const channel = this.channels.get(ends.destination);
      if (!channel) return this.rejectChannel(id, ends.destination, ends.source);
      if (channel.peerId !== ends.source) return;
      this.answer(Signals.disconnected, id, ends);
      channel.finish();
    });
  }

  on<F extends Fields>(signal: Signal<F>, handle: (values: ValuesOf<F>, id: number) => void): void {
    this.#handlers.set(signal.code, (envelope) => {
      const values = signal.read(envelope);
      if (values) handle(values, envelope.id);
      return values !== undefined;
    });
  }

  receive(channel: number, payload: Buffer): void {
    if (channel !== this.#id) return this.channels.get(channel)?.receive(payload);
    for (const envelope of envelopesIn(payload)) {
      const { code, id } = envelope;
      const isResponse = isSignalResponse(code);
      if (id === 0) continue;
      if (!isResponse && payload.length > SIGNALING_MTU) {
        return this.answer(Signals.reject, id, {
          reason: Rejection.mtuExceeded,
          data: Buffer.of(SIGNALING_MTU, SIGNALING_MTU >> 8),
        });
      }
      const handled = this.#handlers.get(code)?.(envelope);
      const pending =
        Signals.connected.read(envelope)?.result === Result.pending ||
        Signals.configured.read(envelope)?.result === ConfigResult.pending;
      if (isResponse && !pending) this.waits.settle(id, envelope);
      else if (!isResponse && !handled)
        this.answer(Signals.reject, id, { reason: Rejection.notUnderstood, data: new Uint8Array() });
    }
  }

  /** Returns the identifier that it was sent with. */
  tell<F extends Fields>(signal: Signal<F>, values: ValuesOf<F>): number {
    for (let tried = 0; tried < 0xff; tried++) {
      this.#lastId = (this.#lastId % 0xff) + 1;
      if (!this.waits.has(this.#lastId)) break;
    }
    this.answer(signal, this.#lastId, values);
    return this.#lastId;
  }

  answer<F extends Fields>(signal: Signal<F>, id: number, values: ValuesOf<F>): void {
    this.carrier.send(this.#id, signal.write(id, values));
  }

  async request<F extends Fields, R extends Fields>(
    signal: Signal<F>,
    values: ValuesOf<F>,
    response: Signal<R>,
  ): Promise<ValuesOf<R>> {
    const envelope = await this.waits.expect(this.tell(signal, values), response.name);
    const answer = response.read(envelope);
    if (answer) return answer;
    const how = envelope.code === Signals.reject.code ? 'was rejected' : 'got a malformed answer';
    throw new BluerigError(
      'refused',
      `The ${signal.name} ${how}. Check that the other side offers such channels.`,
    );
  }

  rejectChannel(id: number, local: number, remote: number): void {
    this.answer(Signals.reject, id, {
      reason: Rejection.invalidChannel,
      data: Buffer.of(local, local >> 8, remote, remote >> 8),
    });
  }

  isDynamic(id: number): boolean {
    return id >= FIRST_DYNAMIC_ID && (!this.carrier.le || id <= LAST_LE_ID);
  }

  withPeerId(peerId: number): L2capChannel | undefined {
    return [...this.channels.values()].find((channel) => channel.peerId === peerId);
  }

  /** Undefined if no identifier is free. */
  add<C extends L2capChannel>(make: (id: number) => C): C | undefined {
    let id = FIRST_DYNAMIC_ID;
    while (this.channels.has(id)) id++;
    if (!this.isDynamic(id) || this.channels.size >= MAX_CHANNELS) return undefined;
    const channel = make(id);
    this.channels.set(id, channel);
    return channel;
  }

  remove(channel: L2capChannel): void {
    if (this.channels.get(channel.id) === channel) this.channels.delete(channel.id);
  }

  drained(): void {
    wakeInTurn(this.channels);
  }

  lose(error: BluerigError): void {
    this.waits.end(error);
    for (const channel of this.channels.values()) channel.finish(error);
  }
}
