import { BluerigError, invalidValue } from '../bluetooth/errors.js';
import type { Channel } from './channel.js';
import type { DataChannel } from './data-channel.js';
import type { Acceptors } from './l2cap/listeners.js';

const DEFAULT_MAX_PENDING = 8;

/** Accepts connections, and keeps them until `accept` asks for them. It is also an async iterable of them. */
export class Listener<C extends Channel = Channel> implements AsyncIterable<C> {
  /** Its RFCOMM channel or its PSM. */
  readonly number: number;
  readonly #pending = new Set<C>();
  readonly #takers: ((channel: C | undefined) => void)[] = [];
  #release: (() => void) | undefined;

  /** @internal */
  constructor(number: number) {
    this.number = number;
  }

  /** @internal */
  static on<D extends DataChannel, C extends Channel>(
    acceptors: Acceptors<D>,
    number: number,
    wrap: (dataChannel: D) => C,
    { maxPending = DEFAULT_MAX_PENDING, mtu }: { maxPending?: number; mtu?: number },
    closers: Set<() => void>,
  ): Listener<C> {
    if (acceptors.has(number))
      throw invalidValue(`Something listens on ${number} already. Close it, or choose another.`);
    const listener = new Listener<C>(number);
    const close = (): void => listener.close();
    acceptors.set(number, {
      mtu,
      hasRoom: () => listener.#pending.size < maxPending,
      accept: (dataChannel) => listener.#arrived(wrap(dataChannel)),
    });
    closers.add(close);
    listener.#release = () => {
      acceptors.delete(number);
      closers.delete(close);
    };
    return listener;
  }

  /** Waits for the next connection. Rejects once the listener is closed. */
  async accept(): Promise<C> {
    const channel = await this.#next();
    if (!channel) throw new BluerigError('disconnected', 'The listener is closed.');
    return channel;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<C> {
    for (let channel; (channel = await this.#next());) yield channel;
  }

  /** Stops listening, and closes the pending connections. Accepted ones stay open. */
  close(): void {
    this.#release?.();
    this.#release = undefined;
    for (const channel of this.#pending) channel.destroy();
    this.#pending.clear();
    for (const take of this.#takers.splice(0)) take(undefined);
  }

  #next(): Promise<C | undefined> {
    const [first] = this.#pending;
    if (first) this.#pending.delete(first);
    return first || !this.#release
      ? Promise.resolve(first)
      : new Promise((resolve) => this.#takers.push(resolve));
  }

  #arrived(channel: C): void {
    const take = this.#takers.shift();
    if (take) return take(channel);
    this.#pending.add(channel.on('close', () => this.#pending.delete(channel)));
  }
}
