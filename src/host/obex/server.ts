import { finished, type Duplex } from 'node:stream';
import { sameBytes } from '../../bluetooth/bytes.js';
import { awaited, invalidValue } from '../../bluetooth/errors.js';
import { checkArgument } from '../../scenario/load.js';
import { BodyReader, lengthOf, type ObexBody } from './body.js';
import { packetLength } from './client.js';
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
import { ObexError, Response } from './response.js';

type Maybe<T> = T | Promise<T>;

/** What a server does. A handler refuses by throwing an ObexError; an operation without one is not implemented. */
export interface ObexHandlers {
  /** If it is set, a client must name this target when it connects, and gets a connection id. */
  target?: Uint8Array;
  maxPacketLength?: number;
  connect?: (headers: ObexHeaders) => Maybe<void>;
  /** Reading `body` throws if the client aborts or the stream ends. */
  put?: (headers: ObexHeaders, body: AsyncIterable<Buffer>) => Maybe<void>;
  get?: (headers: ObexHeaders) => Maybe<{ headers?: ObexHeaders; body: ObexBody }>;
  delete?: (headers: ObexHeaders) => Maybe<void>;
  setPath?: (headers: ObexHeaders, flags: { up: boolean; create: boolean }) => Maybe<void>;
}

/** There is one connection on a stream, so one id will do. */
const CONNECTION_ID = 1;
const MAX_DESCRIPTION = 110;
const FIELD_BYTES: Record<number, number> = { [Opcode.connect]: CONNECT_FIELDS, [Opcode.setPath]: 2 };

const opcodeOf = ({ code }: Packet): number => code & ~FINAL;

/** An operation was broken off: by this request, or by the end of the stream. */
class Interruption extends Error {
  readonly request: Packet | undefined;

  constructor(request?: Packet) {
    super('The OBEX operation was aborted.');
    this.request = request;
  }
}

class Session {
  readonly #stream: Duplex;
  readonly #packets: AsyncGenerator<Buffer, void>;
  readonly #handlers: ObexHandlers;
  readonly #ownLength: number;
  #maxLength = MIN_PACKET_LENGTH;
  #connected = false;
  /** Connect's answer has fields, even as a refusal. */
  #fields: Buffer | undefined;

  constructor(stream: Duplex, handlers: ObexHandlers) {
    this.#stream = stream;
    this.#packets = packetsOf(stream);
    this.#handlers = handlers;
    this.#ownLength =
      checkArgument('maxPacketLength', packetLength, handlers.maxPacketLength) ?? MAX_PACKET_LENGTH;
  }

  async run(): Promise<void> {
    for (let pending: Packet | undefined; ;) {
      const held = pending;
      pending = undefined;
      try {
        await this.#serve(held ?? (await this.#next()));
      } catch (error) {
        if (error instanceof Interruption) {
          if (!error.request) return;
          pending = error.request;
        } else if (error instanceof ObexError) {
          const { response, description } = error;
          await this.#answer(typeof response === 'number' ? response | FINAL : Response[response], {
            description: description?.slice(0, MAX_DESCRIPTION),
          });
        } else {
          await this.#answer(Response['internal-server-error']);
          throw error;
        }
      }
    }
  }

  async #next(): Promise<Packet> {
    // A stream that fails has ended; its error is for whoever owns it.
    const { value: bytes } = await this.#packets.next().catch(() => ({ value: undefined }));
    if (!bytes) throw new Interruption();
    const opcode = bytes.readUInt8(0) & ~FINAL;
    this.#fields = opcode === Opcode.connect ? connectFields(this.#ownLength) : undefined;
    const packet = bytes.length > this.#ownLength ? undefined : readPacket(bytes, FIELD_BYTES[opcode]);
    if (!packet) throw new ObexError('bad-request', 'The packet is malformed or too long.');
    return packet;
  }

  /** Settles once the stream has taken it, so that a client that doesn't read can't pile up answers. */
  #answer(code: number, headers: ObexHeaders = {}): Promise<unknown> {
    const packet = writePacket({ code, fields: this.#fields, headers }, this.#maxLength);
    return new Promise((resolve) =>
      this.#stream.writable ? this.#stream.write(packet, resolve) : resolve(undefined),
    );
  }

  #whileOpen<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const stop = finished(this.#stream, { writable: false }, () => reject(new Interruption()));
      void work.then(resolve, reject).finally(stop);
    });
  }

  /** Answers Continue, and gives the operation's next packet. */
  async #continue(opcode: number, headers?: ObexHeaders): Promise<Packet> {
    await this.#answer(Response.continue, headers);
    const request = await this.#next();
    if (opcodeOf(request) === opcode) return request;
    if (opcodeOf(request) === Opcode.abort || opcodeOf(request) === Opcode.disconnect)
      throw new Interruption(request);
    throw new ObexError('bad-request', 'Another operation was under way.');
  }

  async #serve(request: Packet): Promise<unknown> {
    const handlers = this.#handlers;
    const { headers, fields } = request;
    const opcode = opcodeOf(request);
    if (opcode === Opcode.connect) return this.#connect(request);
    if (handlers.target && (!this.#connected || (headers.connectionId ?? CONNECTION_ID) !== CONNECTION_ID)) {
      throw new ObexError(
        'service-unavailable',
        'Connect with the target first, and give the connection id.',
      );
    }
    if (opcode === Opcode.get && handlers.get) return this.#get(request);
    if (opcode === Opcode.put) await this.#put(request);
    else if (opcode === Opcode.disconnect) this.#connected = false;
    else if (opcode === Opcode.setPath && handlers.setPath) {
      const flags = fields?.[0] ?? 0;
      await handlers.setPath(headers, {
        up: (flags & SetPathFlag.up) !== 0,
        create: !(flags & SetPathFlag.dontCreate),
      });
    } else if (opcode !== Opcode.abort) throw new ObexError('not-implemented');
    return this.#answer(Response.success);
  }

  async #connect({ headers, fields }: Packet): Promise<unknown> {
    const { target } = this.#handlers;
    const theirLength = fields?.readUInt16BE(2) ?? 0;
    if (theirLength < MIN_PACKET_LENGTH)
      throw new ObexError('bad-request', `Packets have room for at least ${MIN_PACKET_LENGTH} bytes.`);
    if (target && !(headers.target && sameBytes(headers.target, target)))
      throw new ObexError('service-unavailable', 'This service needs its target.');
    await this.#handlers.connect?.(headers);
    this.#maxLength = Math.min(theirLength, this.#ownLength);
    this.#connected = true;
    return this.#answer(Response.success, target && { connectionId: CONNECTION_ID, who: target });
  }

  async #put(first: Packet): Promise<void> {
    const handlers = this.#handlers;
    const hasBody = ({ headers }: Packet): boolean => (headers.body ?? headers.endOfBody) !== undefined;
    let request = first;
    const all = { ...request.headers };
    while (!hasBody(request) && !(request.code & FINAL))
      Object.assign(all, (request = await this.#continue(Opcode.put)).headers);
    const { body: _, endOfBody: __, ...headers } = all;
    if (!(hasBody(request) ? handlers.put : handlers.delete)) throw new ObexError('not-implemented');
    // A Put without any body is a delete (IrOBEX 1.5, 3.4.3.6).
    if (!hasBody(request)) return handlers.delete?.(headers);

    let broken: { error: unknown } | undefined;
    const advance = async (): Promise<boolean> => {
      if (broken) throw broken.error;
      if (request.code & FINAL) return false;
      request = await this.#continue(Opcode.put).catch((error: unknown) => {
        broken = { error };
        throw error;
      });
      return true;
    };
    async function* parts(): AsyncGenerator<Buffer> {
      do yield Buffer.concat([request.headers.body ?? [], request.headers.endOfBody ?? []].flat());
      while (await advance());
    }
    try {
      await handlers.put?.(headers, parts());
    } catch (error) {
      throw broken ? broken.error : error;
    }
    // The handler may have wanted only the start.
    while (await advance());
  }

  async #get(first: Packet): Promise<unknown> {
    let request = first;
    const asked = { ...request.headers };
    while (!(request.code & FINAL))
      Object.assign(asked, (request = await this.#continue(Opcode.get)).headers);
    const { headers: given, body } = (await this.#handlers.get?.(asked)) ?? {};
    if (body === undefined)
      throw invalidValue('The get handler gave no body. Return { body }, or throw an ObexError.');
    const room = this.#maxLength - 2 * PREFIX_BYTES;
    const reader = new BodyReader(body);
    try {
      const shares = shareOut({ length: lengthOf(body), ...given }, room);
      for (const share of shares.slice(0, -1)) await this.#continue(Opcode.get, share);
      for (let headers = shares.at(-1) ?? {}; ; headers = {}) {
        const part = await this.#whileOpen(reader.next(room - sizeOf(headers)));
        if ('endOfBody' in part) return await this.#answer(Response.success, { ...headers, ...part });
        await this.#continue(Opcode.get, { ...headers, ...part });
      }
    } finally {
      reader.release();
    }
  }
}

/**
 * Serves one client on any stream, until the stream ends. Rejects with a handler's error if that is no ObexError.
 * @example await serveObex(await listener.accept(), { get: () => ({ body: Buffer.from('Hello') }) });
 */
export async function serveObex(stream: Duplex, handlers: ObexHandlers): Promise<void> {
  awaited(stream, 'a stream').on('error', () => {});
  try {
    await new Session(stream, handlers).run();
  } finally {
    if (stream.writable) stream.end();
    stream.resume();
  }
}
