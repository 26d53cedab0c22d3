import type { Duplex } from 'node:stream';
import { clearTimeout, setTimeout as later } from 'node:timers';
import { awaited, BluerigError, hasCode, invalidValue, messageOf } from '../../bluetooth/errors.js';
import { checkArgument } from '../../scenario/load.js';
import { MAX_OBJECT_BYTES } from '../../scenario/schema/classic.js';
import { integer } from '../../scenario/schema/scalars.js';
import { MILLISECOND_US } from '../../text/duration.js';
import { Channel } from '../channel.js';
import { PendingAnswers, TaskQueue, type Timers } from '../pending-answers.js';
import { BodyReader, lengthOf, type ObexBody } from './body.js';
import { FOLDER_LISTING, readListing, type FolderEntry } from './folder-listing.js';
import {
  CONNECT_FIELDS,
  connectFields,
  FINAL,
  MAX_PACKET_LENGTH,
  MIN_PACKET_LENGTH,
  Opcode,
  packetsOf,
  PREFIX_BYTES,
  readPacket,
  SetPathFlag,
  shareOut,
  sizeOf,
  writePacket,
  type ObexHeaders,
  type Packet,
} from './packet.js';
import { isSuccess, ObexError, Response } from './response.js';

export const packetLength = integer(MIN_PACKET_LENGTH, MAX_PACKET_LENGTH).optional();

/** For a stream that is not on the virtual air. */
const WALL_CLOCK: Timers & { wait<T>(work: Promise<T>): Promise<T> } = {
  after(delayUs, run) {
    const timer = later(run, delayUs / MILLISECOND_US);
    return { cancel: () => clearTimeout(timer) };
  },
  wait: (work) => work,
};

const MAX_EMPTY_ANSWERS = 256;

type Send = (code: number, headers: ObexHeaders) => Promise<Packet>;

const named = (subject: string | ObexHeaders): ObexHeaders =>
  typeof subject === 'string' ? { name: subject } : subject;

/** An OBEX client on any stream. Operations run one at a time, and a refusal is an ObexError. */
export class ObexClient {
  readonly #stream: Duplex;
  readonly #clock: typeof WALL_CLOCK;
  readonly #answers: PendingAnswers<Buffer>;
  readonly #turns = new TaskQueue();
  readonly #ownLength: number;
  /** Aborts once the stream is of no more use. */
  readonly #life = new AbortController();
  #maxLength = MIN_PACKET_LENGTH;
  #connectionId: number | undefined;

  constructor(stream: Duplex, { maxPacketLength }: { maxPacketLength?: number } = {}) {
    this.#ownLength = checkArgument('maxPacketLength', packetLength, maxPacketLength) ?? MAX_PACKET_LENGTH;
    this.#stream = awaited(stream, 'a stream');
    this.#clock = stream instanceof Channel ? stream.dataChannel.clock : WALL_CLOCK;
    this.#answers = new PendingAnswers(this.#clock);
    stream.on('error', (error) => this.#end(messageOf(error)));
    this.#listen().then(
      () => this.#end('The OBEX connection is closed.'),
      (error: unknown) => this.#end(messageOf(error)),
    );
  }

  /** The longest packet that both sides take. */
  get maxPacketLength(): number {
    return this.#maxLength;
  }

  /** Starts the OBEX session. Like each operation, it returns the headers of the response. */
  connect(headers: ObexHeaders = {}): Promise<ObexHeaders> {
    return this.#turns.take(async () => {
      this.#connectionId = undefined;
      const answer = await this.#finish({
        code: Opcode.connect | FINAL,
        fields: connectFields(this.#ownLength),
        headers,
      });
      this.#maxLength = Math.max(
        MIN_PACKET_LENGTH,
        Math.min(this.#ownLength, answer.fields?.readUInt16BE(2) ?? 0),
      );
      this.#connectionId = answer.headers.connectionId;
      return answer.headers;
    });
  }

  /** Ends the OBEX session, and the stream too. */
  async disconnect(): Promise<void> {
    await this.#simple(Opcode.disconnect, {}).finally(() => this.#stream.end());
  }

  /** Sends an object. If `signal` aborts, the client sends Abort. */
  put(
    subject: string | ObexHeaders,
    body: ObexBody,
    { signal }: { signal?: AbortSignal } = {},
  ): Promise<ObexHeaders> {
    return this.#inParts(signal, async (send, interruptible) => {
      const reader = new BodyReader(body);
      try {
        let headers = await this.#sendLeading(
          Opcode.put,
          { length: lengthOf(body), ...named(subject) },
          send,
        );
        for (;;) {
          const part = await interruptible(reader.next(this.#maxLength - 2 * PREFIX_BYTES - sizeOf(headers)));
          const answer = await send(Opcode.put | ('endOfBody' in part ? FINAL : 0), { ...headers, ...part });
          if ((answer.code === Response.continue) === 'endOfBody' in part) throw this.#malformed();
          if ('endOfBody' in part) return answer.headers;
          headers = {};
        }
      } finally {
        reader.release();
      }
    });
  }

  /** Fetches an object. With `onData`, which may be async, the body goes to that callback part by part and is not kept. */
  get(
    subject: string | ObexHeaders,
    { signal, onData }: { signal?: AbortSignal; onData?: (part: Buffer) => unknown } = {},
  ): Promise<{ headers: ObexHeaders; body: Buffer }> {
    return this.#inParts(signal, async (send, interruptible) => {
      const parts: Buffer[] = [];
      const received: ObexHeaders = {};
      let size = 0;
      for (let asked = await this.#sendLeading(Opcode.get, named(subject), send), idle = 0; ; asked = {}) {
        const {
          code,
          headers: { body, endOfBody, ...others },
        } = await send(Opcode.get | FINAL, asked);
        const part = Buffer.concat([body ?? [], endOfBody ?? []].flat());
        Object.assign(received, others);
        size += part.length;
        idle = part.length > 0 ? 0 : idle + 1;
        if (idle > MAX_EMPTY_ANSWERS) throw this.#malformed();
        if (!onData && size > MAX_OBJECT_BYTES)
          throw new BluerigError(
            'too-long',
            `The object has more than ${MAX_OBJECT_BYTES} bytes. Take it part by part, with onData.`,
          );
        if (!onData) parts.push(part);
        else if (part.length > 0) await interruptible(Promise.resolve(onData(part)));
        if (code === Response.continue) continue;
        if ((received.length ?? size) !== size)
          throw invalidValue(`The OBEX server announced ${received.length} bytes, and sent ${size}.`);
        return { headers: received, body: Buffer.concat(parts) };
      }
    });
  }

  delete(subject: string | ObexHeaders): Promise<ObexHeaders> {
    return this.#simple(Opcode.put, named(subject));
  }

  /** Changes to the folder of that name. `..` goes up, and an empty name goes to the root. */
  setPath(name: string, { create = false } = {}): Promise<ObexHeaders> {
    const flags = (name === '..' ? SetPathFlag.up : 0) | (create ? 0 : SetPathFlag.dontCreate);
    return this.#simple(Opcode.setPath, name === '..' ? {} : { name }, Buffer.of(flags, 0));
  }

  /** Lists the current folder, or its subfolder of that name. */
  async list(name?: string): Promise<FolderEntry[]> {
    const entries = readListing((await this.get({ name, type: FOLDER_LISTING })).body.toString());
    if (!entries) throw invalidValue('What the OBEX server sent is no folder listing.');
    return entries;
  }

  async #listen(): Promise<void> {
    for await (const packet of packetsOf(this.#stream))
      if (!this.#answers.settle('answer', packet)) this.#malformed();
  }

  #end(why: string): void {
    const error = new BluerigError('disconnected', why);
    this.#answers.end(error);
    this.#life.abort(error);
  }

  /** Requests and answers are out of step from here on, so the stream goes. */
  #malformed(): BluerigError {
    const error = invalidValue(
      "The OBEX server's answer is malformed or out of turn, so the connection was closed.",
    );
    this.#stream.destroy(error);
    return error;
  }

  #withId(headers: ObexHeaders): ObexHeaders {
    return { connectionId: this.#connectionId, ...headers };
  }

  #simple(opcode: number, headers: ObexHeaders, fields?: Buffer): Promise<ObexHeaders> {
    return this.#turns.take(
      async () =>
        (await this.#finish({ code: opcode | FINAL, fields, headers: this.#withId(headers) })).headers,
    );
  }

  async #finish(request: Packet): Promise<Packet> {
    const answer = await this.#exchange(request);
    if (answer.code === Response.continue) throw this.#malformed();
    return answer;
  }

  /** Gives Continue or a success. */
  async #exchange(request: Packet): Promise<Packet> {
    this.#life.signal.throwIfAborted();
    this.#stream.write(writePacket(request, this.#maxLength));
    const bytes = await this.#clock
      .wait(this.#answers.expect('answer', 'answer from the OBEX server'))
      .catch((error: unknown) => {
        if (hasCode(error, 'timeout')) this.#stream.destroy();
        throw error;
      });
    const code = bytes.readUInt8(0);
    const answer = readPacket(bytes, request.code === (Opcode.connect | FINAL) ? CONNECT_FIELDS : 0);
    if (code !== Response.continue && !isSuccess(code))
      throw new ObexError(code, answer?.headers.description);
    if (!answer) throw this.#malformed();
    return answer;
  }

  /** Sends the headers that fill packets of their own, and returns the rest, which leave room for a body. */
  async #sendLeading(opcode: number, headers: ObexHeaders, send: Send): Promise<ObexHeaders> {
    const shares = shareOut(this.#withId(headers), this.#maxLength - 2 * PREFIX_BYTES);
    for (const share of shares.slice(0, -1))
      if ((await send(opcode, share)).code !== Response.continue) throw this.#malformed();
    return shares.at(-1) ?? {};
  }

  /** An operation of several packets. If it ends on this side while the server waits for more, the server is told. */
  #inParts<T>(
    signal: AbortSignal | undefined,
    operate: (send: Send, interruptible: <R>(work: Promise<R>) => Promise<R>) => Promise<T>,
  ): Promise<T> {
    return this.#turns.take(async () => {
      const signals = [this.#life.signal, ...(signal ? [signal] : [])];
      let underWay = false;
      const send: Send = async (code, headers) => {
        signal?.throwIfAborted();
        underWay = false;
        const answer = await this.#exchange({ code, headers });
        underWay = answer.code === Response.continue;
        return answer;
      };
      const interruptible = <R>(work: Promise<R>): Promise<R> =>
        new Promise((resolve, reject) => {
          const stop = (): void => reject(signals.find(({ aborted }) => aborted)?.reason as Error);
          for (const each of signals) each.addEventListener('abort', stop);
          if (signals.some(({ aborted }) => aborted)) stop();
          void work
            .then(resolve, reject)
            .finally(() => signals.forEach((each) => each.removeEventListener('abort', stop)));
        });
      try {
        return await operate(send, interruptible);
      } catch (error) {
        // The first error is the one to tell.
        if (underWay && !this.#stream.destroyed)
          await this.#finish({ code: Opcode.abort | FINAL, headers: this.#withId({}) }).catch(() => {});
        throw error;
      }
    });
  }
}
