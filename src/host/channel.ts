import { Duplex } from 'node:stream';
import { BluerigError, LocalDisconnect } from '../bluetooth/errors.js';
import { closedByPeer, type DataChannel } from './data-channel.js';

/** For a protocol or a peer without flow control. */
const MAX_UNREAD = { packets: 10_000, bytes: 2 ** 24 };

type Done = (error?: Error | null) => void;

/** An open channel, as a stream with back-pressure. `end()` closes it both ways. */
export class Channel extends Duplex {
  /** @internal */
  readonly dataChannel: DataChannel;
  /** @internal A write that comes too late is dropped. As an error it would take unread data with it, as on a socket. */
  dropsLateWrites = false;
  #finishing: Done | undefined;
  #writing: { data: Buffer; done: Done } | undefined;

  /** @internal With `packets`, each chunk that is read is one packet. */
  constructor(dataChannel: DataChannel, packets: boolean) {
    super({ readableObjectMode: packets, allowHalfOpen: false });
    this.dataChannel = dataChannel;
    dataChannel.onReady = () => this.#flush();
    dataChannel.onData = (data) => {
      if (!this.push(data)) dataChannel.hold(true);
      if (this.readableLength <= MAX_UNREAD[packets ? 'packets' : 'bytes']) return;
      this.destroy(
        new BluerigError(
          'too-long',
          'Too much has arrived that nobody reads, so the channel was closed. Read from it sooner.',
        ),
      );
    };
    dataChannel.onClose = (error) => {
      if (error && !(error instanceof LocalDisconnect)) return void this.destroy(error);
      this.push(null);
      // As a socket does: with nothing unread, it ends whether or not someone reads.
      this.read(0);
      this.#flush();
      this.#finished();
    };
    // Whoever reads, writes or pipes is told of a lost link. A channel that lies idle must not end the process.
    this.on('error', () => {});
  }

  /** The other side's address. */
  get peer(): string {
    return this.dataChannel.peer;
  }

  /** The largest packet in each direction. A longer write is split. */
  get mtu(): { incoming: number; outgoing: number } {
    return { incoming: this.dataChannel.mtu, outgoing: this.dataChannel.room };
  }

  override _read(): void {
    this.dataChannel.hold(false);
  }

  override _write(data: Buffer, _encoding: BufferEncoding, done: Done): void {
    this.#writing = { data, done };
    this.#flush();
  }

  override _final(done: Done): void {
    if (this.dataChannel.closed) return done();
    this.#finishing = done;
    this.dataChannel.close();
  }

  override _destroy(error: Error | null, done: Done): void {
    this.#written(error ?? closedByPeer());
    this.#finished(error);
    this.dataChannel.close(true);
    done(error);
  }

  #flush(): void {
    const { dataChannel } = this;
    const writing = this.#writing;
    if (!writing) return;
    if (dataChannel.closed) return this.#written(this.dropsLateWrites ? undefined : closedByPeer());
    while (writing.data.length > 0 && dataChannel.ready) {
      dataChannel.send(writing.data.subarray(0, dataChannel.room));
      writing.data = writing.data.subarray(dataChannel.room);
    }
    if (writing.data.length === 0) this.#written();
  }

  #finished(error?: Error | null): void {
    const done = this.#finishing;
    this.#finishing = undefined;
    done?.(error);
  }

  #written(error?: Error): void {
    const writing = this.#writing;
    this.#writing = undefined;
    writing?.done(error);
  }
}
