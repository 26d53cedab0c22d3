import type { Duplex } from 'node:stream';
import { BluerigError, invalidValue } from '../../../bluetooth/errors.js';
import {
  decodeMessage,
  encodeMessage,
  FIXED_HEADER_BYTES,
  lengthOf,
  type Message,
} from '../../../dbus/message.js';

const MAX_HANDSHAKE_BYTES = 4096;
const MAX_UNREAD_BYTES = 8 * 2 ** 20;

interface ConnectionEvents {
  message(message: Message): void;
  /** `why` is given if it was ended from here. */
  closed(why?: string): void;
}

/** One client's socket: the SASL handshake, and then messages. */
export class Connection {
  readonly #socket: Duplex;
  readonly #busId: string;
  readonly #events: ConnectionEvents;
  #stage: 'first byte' | 'auth' | 'data' | 'begin' | 'messages' = 'first byte';
  #input: Buffer = Buffer.alloc(0);
  #handshakeBytes = 0;
  #why: string | undefined;

  constructor(socket: Duplex, busId: string, events: ConnectionEvents) {
    this.#socket = socket;
    this.#busId = busId;
    this.#events = events;
    socket.on('data', (data: Buffer) => this.#receive(data));
    // A close follows each.
    socket.on('error', () => {});
    socket.on('close', () => events.closed(this.#why));
  }

  send(message: Message): void {
    if (!this.#socket.writable) return;
    this.#socket.write(encodeMessage(message));
    if (this.#socket.writableLength > MAX_UNREAD_BYTES)
      this.end(`it left more than ${MAX_UNREAD_BYTES} bytes unread`);
  }

  end(why?: string): void {
    this.#why ??= why;
    this.#socket.destroy();
  }

  #receive(data: Buffer): void {
    this.#input = this.#input.length === 0 ? data : Buffer.concat([this.#input, data]);
    for (let message; !this.#socket.destroyed && (message = this.#next());) this.#events.message(message);
  }

  #next(): Message | undefined {
    try {
      while (this.#stage !== 'messages') if (!this.#shakeHands()) return undefined;
      const length = this.#input.length < FIXED_HEADER_BYTES ? Infinity : lengthOf(this.#input);
      return this.#input.length < length ? undefined : decodeMessage(this.#take(length));
    } catch (error) {
      if (!(error instanceof BluerigError)) throw error;
      this.end(`it sent a bad ${this.#stage === 'messages' ? 'message' : 'handshake'}: ${error.message}`);
      return undefined;
    }
  }

  /** False if it has to wait for more. */
  #shakeHands(): boolean {
    if (this.#stage === 'first byte') {
      if (this.#take(1)[0] !== 0) throw invalidValue('the first byte is not zero');
      this.#stage = 'auth';
    }
    const end = this.#input.indexOf('\r\n');
    if (this.#handshakeBytes + (end < 0 ? this.#input.length : end) > MAX_HANDSHAKE_BYTES)
      throw invalidValue('it is too long');
    if (end < 0) return false;
    this.#handshakeBytes += end + 2;
    const answer = this.#answer(
      this.#take(end + 2)
        .toString('latin1')
        .trim()
        .split(' '),
    );
    if (answer) this.#socket.write(`${answer}\r\n`);
    return true;
  }

  /** Whoever reaches the socket is this user, so the identity that is claimed doesn't matter. */
  #answer([command, mechanism, identity]: string[]): string | undefined {
    const isExternal = this.#stage === 'auth' && command === 'AUTH' && mechanism === 'EXTERNAL';
    if (isExternal && identity === undefined) {
      this.#stage = 'data';
      return 'DATA';
    }
    if (isExternal || (this.#stage === 'data' && command === 'DATA')) {
      this.#stage = 'begin';
      return `OK ${this.#busId}`;
    }
    if (command === 'BEGIN') {
      if (this.#stage !== 'begin') throw invalidValue('BEGIN came before AUTH');
      this.#stage = 'messages';
      return undefined;
    }
    // bleak insists on it, though no method here passes a file descriptor.
    if (command === 'NEGOTIATE_UNIX_FD' && this.#stage === 'begin') return 'AGREE_UNIX_FD';
    if (command !== 'AUTH' && command !== 'CANCEL' && command !== 'ERROR') return 'ERROR "Unknown command"';
    this.#stage = 'auth';
    return 'REJECTED EXTERNAL';
  }

  #take(length: number): Buffer {
    const taken = this.#input.subarray(0, length);
    this.#input = this.#input.subarray(length);
    return taken;
  }
}
