import type { IncomingMessage, Server as HttpServer } from 'node:http';
import { Server } from 'socket.io';
import * as z from 'zod';
import { messageOf } from '../../bluetooth/errors.js';
import type { LiveRig } from '../../rig/live.js';
import { checkArgument } from '../../scenario/load.js';
import { isLoopback, urlOf, type Guard } from '../remote/guard.js';
import { answerMessages, MAX_MESSAGE_BYTES, parseMessage } from '../remote/messages.js';
import type { Call, SystemEvent, Reply } from './protocol.js';
import { LocalSystem } from './local-system.js';

const MAX_UNSENT_EVENTS = 20_000;

const address = z.string().regex(/^([0-9a-f]{2}:){5}[0-9a-f]{2}$/);
const handle = z.int().min(1).max(0xffff);
const duration = z
  .number()
  .min(0)
  .max(2 ** 31);
const call: z.ZodType<Call> = z.discriminatedUnion('do', [
  z.object({ do: z.enum(['available', 'listen', 'stopListening', 'bonded']) }),
  z.object({ do: z.literal('scan'), continues: z.boolean().optional() }),
  z.object({ do: z.literal('dutyCycle'), windowMs: duration, intervalMs: duration.min(1) }),
  z.object({ do: z.literal('sleep'), ms: duration, isIdle: z.boolean().optional() }),
  z.object({ do: z.literal('warn'), message: z.string().max(500) }),
  z.object({ do: z.literal('connect'), address, timeoutMs: duration.nullish() }),
  z.object({ do: z.enum(['disconnect', 'unbond']), address }),
  z.object({ do: z.enum(['discover', 'forgetTable', 'mtu', 'requestMtu', 'rssi']), address }),
  z.object({ do: z.literal('read'), address, handle }),
  z.object({
    do: z.literal('write'),
    address,
    handle,
    hex: z.string(),
    mode: z.enum(['request', 'command']),
  }),
  z.object({
    do: z.literal('subscribe'),
    address,
    characteristic: z.object({ handle, descriptors: z.array(z.object({ uuid: z.string(), handle })) }),
    kind: z.enum(['notify', 'indicate', 'none']),
  }),
  z.object({ do: z.literal('priority'), address, intervalMs: z.number().min(7.5).max(1000) }),

  z.object({
    do: z.literal('bond'),
    address,
    passkey: z
      .string()
      .regex(/^\d{6}$/)
      .optional(),
  }),
]);
const platform = z.enum(['android', 'ios', 'chrome', 'web']).catch('web');
const phoneName = z.string().min(1).max(100).optional();

/** Observes the calls and events of the apps, and changes nothing. */
export interface Onlooker {
  /** Returns the callback that receives the reply. */
  noteCall(call: Call): (reply: Reply) => void;
  noteEvent(event: SystemEvent): void;
}

/** Serves a phone to each page or app that connects by socket. They have none of the console's powers, so they can't switch adapters. */
export class SystemServer {
  readonly #live: LiveRig;
  readonly #guard: Guard;
  readonly #onlooker: () => Onlooker | undefined;
  readonly #origins: readonly string[];

  constructor(
    live: LiveRig,
    guard: Guard,
    origins: readonly string[],
    onlooker: () => Onlooker | undefined = () => undefined,
  ) {
    this.#onlooker = onlooker;
    this.#live = live;
    this.#guard = guard;
    this.#origins = origins;
  }

  listen(http: HttpServer): Server {
    const io = new Server(http, {
      path: '/web-bluetooth',
      serveClient: false,
      transports: ['websocket'],
      maxHttpBufferSize: 64 * MAX_MESSAGE_BYTES,
      allowRequest: (request, decide) => {
        const refusal = this.refusal(request);
        const { origin } = request.headers;
        if (refusal && origin)
          this.#live.notice(
            `A page at ${origin.slice(0, 200)} may not use Web Bluetooth. If it is yours, add --allow-origin.`,
          );
        decide(refusal, refusal === undefined);
      },
    });
    io.on('connection', (socket) => {
      const system = this.#systemFor(socket.handshake.query);
      if (!system) return void socket.disconnect(true);
      let untaken = 0;
      system.onEvent((event) => {
        this.#onlooker()?.noteEvent(event);
        if (++untaken > MAX_UNSENT_EVENTS) socket.disconnect(true);
        else socket.emit('event', event, () => untaken--);
      });
      socket.on('disconnect', () => system.close());
      answerMessages(socket, 'call', async (message) => {
        const checked = checkArgument('call', call, parseMessage(message));
        const noteReply = this.#onlooker()?.noteCall(checked);
        const reply = await system.call(checked);
        noteReply?.(reply);
        return reply;
      });
    });
    return io;
  }

  #systemFor(query: Record<string, unknown>): LocalSystem | undefined {
    try {
      const as = checkArgument('as', phoneName, query.as);
      return new LocalSystem(() => this.#live.world, platform.parse(query.platform), { as });
    } catch (error) {
      return void this.#live.notice(`An app was turned away. ${messageOf(error)}`);
    }
  }

  refusal(request: IncomingMessage): string | undefined {
    return this.#guard.refusal(
      request,
      (origin) => this.#origins.includes(origin) || isLoopback(urlOf(origin)?.hostname ?? ''),
    );
  }
}
