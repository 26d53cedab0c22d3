import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import express, { type NextFunction, type Request, type Response } from 'express';
import { Server } from 'socket.io';
import { hasCode, messageOf } from '../bluetooth/errors.js';
import { apiHandler } from '../routes/remote/api.js';
import { Guard, inUrl, isLoopback, ownAddresses } from '../routes/remote/guard.js';
import { listen } from '../routes/remote/listen.js';
import { MAX_MESSAGE_BYTES } from '../routes/remote/messages.js';
import { SystemServer } from '../routes/system/server.js';
import { sendScript } from '../routes/web-bluetooth/script.js';
import { slug } from '../runner/captures.js';
import { MAX_OBJECT_BYTES } from '../scenario/schema/classic.js';
import { serveSockets } from './sockets.js';
import type { ConsoleState } from './state.js';

const PAGE = fileURLToPath(new URL('../../dist/console/page', import.meta.url));

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'no-referrer',
  'Cross-Origin-Resource-Policy': 'same-origin',
};

export interface ConsoleServer {
  /** With the token, where one is needed. */
  url: string;
  close(): Promise<void>;
}

function reachableName(host: string): string {
  if (host !== '0.0.0.0' && host !== '::') return inUrl(host);
  return ownAddresses().find((address) => !isLoopback(address) && !address.includes(':')) ?? 'localhost';
}

export async function serveConsole(
  state: ConsoleState,
  { host, port, allowOrigin = [] }: { host: string; port: number; allowOrigin?: string[] },
): Promise<ConsoleServer> {
  const guard = new Guard(host);
  const refuse = (response: Response, status: number, message: string): void =>
    void response.status(status).type('text').send(`${message}\n`);

  const app = express().disable('x-powered-by');
  const apps = new SystemServer(state.live, guard, allowOrigin, () => state.recording);
  app.get('/web-bluetooth.js', (request, response) => sendScript(request, response, apps.refusal(request)));
  app.use((request, response, next) => {
    response.set(HEADERS);
    const refusal = guard.refusal(request);
    if (refusal) return refuse(response, 403, refusal);
    if (guard.token && request.query.token)
      response.cookie(guard.cookieName(request), guard.token, { httpOnly: true, sameSite: 'strict' });
    next();
  });
  app.all(
    '/api/*route',
    apiHandler(state.live, () => void state.execute({ do: 'restart' })),
  );
  app.get('/story', ({ query: { test } }, response) => {
    const story = state.tests.storyOf(Number(test));
    if (story) response.set('Cache-Control', 'no-store').json(story);
    else refuse(response, 404, 'This test has not run.');
  });
  app.get('/capture', ({ query: { host: name } }, response) => {
    const file = typeof name === 'string' && state.capture.file(name);
    if (!file) return refuse(response, 404, 'There is no capture of this host.');
    response.attachment(`${slug(name)}.btsnoop`).send(file);
  });
  app.all(
    '/file',
    express.raw({ type: () => true, limit: MAX_OBJECT_BYTES }),
    async (
      { method, body, query: { device, path } }: Request<object, unknown, Buffer | undefined>,
      response,
    ) => {
      if (typeof device !== 'string' || typeof path !== 'string' || (method !== 'GET' && method !== 'PUT'))
        return refuse(response, 400, 'GET or PUT a file, with "device" and "path".');
      try {
        const file = await state
          .requireClassic()
          .transfer(device, path, method === 'PUT' ? (body ?? Buffer.alloc(0)) : undefined);
        response.attachment(path).type('application/octet-stream').send(file);
      } catch (error) {
        refuse(response, hasCode(error, 'not-found') ? 404 : 409, messageOf(error));
      }
    },
  );
  app.use(express.static(PAGE));
  app.use((_request, response) => refuse(response, 404, 'There is nothing here.'));
  app.use((_error: unknown, _request: Request, response: Response, _next: NextFunction) =>
    refuse(response, 400, 'The request is malformed or too large.'),
  );

  const http = createServer(app);
  const boundPort = await listen(http, host, port, '--port');
  const io = new Server(http, {
    serveClient: false,
    transports: ['websocket'],
    // Up to here, a message that is too long still gets an answer. Past it, the socket is closed.
    maxHttpBufferSize: 64 * MAX_MESSAGE_BYTES,
    allowRequest: (request, decide) => {
      const refusal = guard.refusal(request);
      decide(refusal, refusal === undefined);
    },
  });
  const pages = apps.listen(http);
  const stopSockets = serveSockets(io, state);

  return {
    url: `http://${reachableName(host)}:${boundPort}/${guard.token ? `?token=${guard.token}` : ''}`,
    async close() {
      stopSockets();
      pages.engine.close();
      const closing = io.close();
      http.closeAllConnections();
      await closing;
    },
  };
}
