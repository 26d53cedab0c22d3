import type { Channel } from '../../host/channel.js';
import { closedByPeer } from '../../host/data-channel.js';
import { ANSWER_TIMEOUT_US } from '../../host/pending-answers.js';
import { MAX_OBJECT_BYTES } from '../../scenario/schema/classic.js';

/** A channel that a step or the console has opened, with what has arrived on it. */
export class Terminal {
  readonly channel: Channel;
  readonly #giveBack: () => Promise<void>;
  #parts: Buffer[] = [];
  #size = 0;
  #awaitsLineFeed = false;

  constructor(channel: Channel, giveBack: () => Promise<void> = () => Promise.resolve()) {
    this.channel = channel;
    this.#giveBack = giveBack;
    channel.on('data', (chunk: Buffer) => {
      const data = this.#awaitsLineFeed && chunk[0] === 0x0a ? chunk.subarray(1) : chunk;
      this.#awaitsLineFeed = false;
      this.#parts.push(data);
      if ((this.#size += data.length) > MAX_OBJECT_BYTES) channel.pause();
    });
  }

  get open(): boolean {
    return !this.channel.dataChannel.closed;
  }

  get size(): number {
    return this.#size;
  }

  /** All that has arrived and is not taken. */
  peek(): Buffer {
    if (this.#parts.length !== 1) this.#parts = [Buffer.concat(this.#parts)];
    return this.#parts[0] ?? Buffer.alloc(0);
  }

  take(length = this.#size): Buffer {
    const all = this.peek();
    this.#parts = [all.subarray(length)];
    this.#size -= Math.min(length, all.length);
    this.channel.resume();
    return all.subarray(0, length);
  }

  /** Without its end. If that is a CR so far, a LF that follows belongs to it. */
  takeLine(length: number): string {
    const line = this.take(length).toString();
    this.#awaitsLineFeed = this.#size === 0 && line.endsWith('\r');
    return line.replace(/[\r\n]/g, '');
  }

  /** Settles once all of it is on its way. */
  send(bytes: Uint8Array): Promise<void> {
    const { channel } = this;
    const sending = new Promise<void>((resolve, reject) =>
      channel.write(bytes, (error) => (error ? reject(channel.errored ?? closedByPeer()) : resolve())),
    );
    return channel.dataChannel.clock.wait(sending);
  }

  async close(): Promise<void> {
    await closeChannel(this.channel);
    await this.#giveBack();
  }
}

/** In good order, and waits for the other side's answer. */
export async function closeChannel(channel: Channel): Promise<void> {
  const { dataChannel } = channel;
  if (channel.writable) channel.end();
  await dataChannel.clock.until(() => dataChannel.closed, ANSWER_TIMEOUT_US);
  channel.destroy();
}
