import type { IncomingMessage, Server as HttpServer } from 'node:http';
import type { Request, Response } from 'express';
import { Server } from 'socket.io';
import * as z from 'zod';
import type { LiveRig } from '../../rig/live.js';
import { checkArgument } from '../../scenario/load.js';
import { isLoopback, urlOf, type Guard } from '../remote/guard.js';
import { answerMessages, MAX_MESSAGE_BYTES, parseMessage } from '../remote/messages.js';
import type { Call } from './protocol.js';
import { WebRadio } from './radio.js';
import { pageScript } from './script.js';

const MAX_UNSENT_EVENTS = 20_000;

const address = z.string().regex(/^([0-9a-f]{2}:){5}[0-9a-f]{2}$/);
const handle = z.int().min(1).max(0xffff);
const call: z.ZodType<Call> = z.discriminatedUnion('do', [
  z.object({ do: z.literal('available') }),
  z.object({ do: z.literal('scan') }),
  z.object({ do: z.enum(['connect', 'disconnect', 'discover']), address }),
  z.object({ do: z.literal('read'), address, handle }),
  z.object({
    do: z.literal('write'),
    address,
    handle,
    hex: z.string(),
    mode: z.enum(['request', 'command']),
  }),
]);

/** Gives other pages a navigator.bluetooth on this air. They get a central, and none of the console's powers. */
export class WebBluetoothServer {
  readonly #live: LiveRig;
  readonly #guard: Guard;
  readonly #origins: readonly string[];

  constructor(live: LiveRig, guard: Guard, origins: readonly string[]) {
    this.#live = live;
    this.#guard = guard;
    this.#origins = origins;
  }

  /** It says where the server is, so that it also works when its text is injected. */
  sendScript(request: Request, response: Response): void {
    const refusal = this.#refusal(request);
    response.set({ 'X-Content-Type-Options': 'nosniff', 'Cache-Control': 'no-store' });
    if (refusal) return void response.status(403).type('text').send(refusal);
    const [token, choose] = [request.query.token, request.query.choose].map((given) =>
      typeof given === 'string' ? given : undefined,
    );
    response.type('js').send(pageScript({ server: `http://${request.headers.host}`, token, choose }));
  }

  listen(http: HttpServer): Server {
    const io = new Server(http, {
      path: '/web-bluetooth',
      serveClient: false,
      transports: ['websocket'],
      maxHttpBufferSize: 64 * MAX_MESSAGE_BYTES,
      allowRequest: (request, decide) => {
        const refusal = this.#refusal(request);
        const { origin } = request.headers;
        if (refusal && origin)
          this.#live.notice(
            `A page at ${origin.slice(0, 200)} may not use Web Bluetooth. If it is yours, add --allow-origin.`,
          );
        decide(refusal, refusal === undefined);
      },
    });
    io.on('connection', (socket) => {
      const radio = new WebRadio(() => this.#live.world);
      let untaken = 0;
      radio.onEvent((event) => {
        if (++untaken > MAX_UNSENT_EVENTS) socket.disconnect(true);
        else socket.emit('event', event, () => untaken--);
      });
      socket.on('disconnect', () => radio.close());
      answerMessages(socket, 'call', (message) =>
        radio.call(checkArgument('call', call, parseMessage(message))),
      );
    });
    return io;
  }

  #refusal(request: IncomingMessage): string | undefined {
    return this.#guard.refusal(
      request,
      (origin) => this.#origins.includes(origin) || isLoopback(urlOf(origin)?.hostname ?? ''),
    );
  }
}
