// Tells from this process's sockets whether it waits for something outside, so that the clock can wait too.

import type { ClientRequest } from 'node:http';
import type { Server, Socket } from 'node:net';
import { real, realProcess } from '../../sim/real-timers.js';
import type { Patches } from '../patches.js';

/** In real time. Not every message has an answer, and not every body has an end, so those get no longer than this. */
const GRACE_MS = 1000;
/** A server in this process needs one turn of the event loop to accept, and one to read. */
const LOOKS_AFTER_TRAFFIC = 2;
const LOOPBACK = /^(127\.|::1$|::ffff:127\.)/;

const net = realProcess.getBuiltinModule('node:net');
const channels = realProcess.getBuiltinModule('node:diagnostics_channel');

interface Request {
  url: string;
  socket?: Socket | null;
  headersAtMs?: number;
}

/** What undici, which is behind `fetch`, publishes. */
interface FetchMessage {
  request: { origin: string | URL; path: string; upgrade?: string | null };
  socket?: Socket;
}

export class NetworkWork {
  /** Ports and paths of other processes that keep the clock. Their answers may need time to pass. */
  peers: (number | string)[] = [];
  /** How often it has written to a socket or a pipe. */
  writes = 0;
  /** Sockets that carry the clock itself. */
  readonly ignored = new WeakSet<Socket>();
  readonly #requests = new Map<object, Request>();
  readonly #connecting = new Set<Socket>();
  readonly #paths = new WeakMap<Socket, string>();
  readonly #unanswered = new Map<Socket, { bytesRead: number; sinceMs: number }>();
  /** For a socket whose last message got no answer, how much it had read by then. */
  readonly #oneWay = new WeakMap<Socket, number>();
  readonly #servers: Set<Server>;
  #looksLeft = 0;

  constructor(patches: Patches) {
    const handles = (realProcess as unknown as { _getActiveHandles(): unknown[] })._getActiveHandles();
    this.#servers = new Set(handles.filter((handle) => handle instanceof net.Server));
    patches.watch<Server>(net.Server.prototype, 'listen', (server) => this.#servers.add(server));
    patches.watch<Server>(net.Server.prototype, 'close', (server) => this.#servers.delete(server));
    const { prototype } = net.Socket;
    patches.watch<Socket>(prototype, 'connect', (socket, [first]) => {
      const [options] = [first].flat() as [string | { path?: string } | undefined];
      const path = typeof options === 'object' ? options.path : options;
      if (typeof path === 'string') this.#paths.set(socket, path);
      this.#connecting.add(socket);
    });
    patches.watch<Socket>(prototype, '_writeGeneric', (socket) => this.#noteWrite(socket));
    for (const name of ['_final', '_destroy'])
      patches.watch<Socket>(prototype, name, (socket) => this.#noteTraffic(socket));

    const on = <T>(name: string, listener: (message: T) => unknown): void => {
      const onMessage = listener as (message: unknown) => void;
      channels.subscribe(name, onMessage);
      patches.onUndo(() => channels.unsubscribe(name, onMessage));
    };
    const update = (key: object, change: Partial<Request>): unknown =>
      Object.assign(this.#requests.get(key) ?? {}, change);
    on<FetchMessage>('undici:request:create', ({ request }) => {
      if (!request.upgrade) this.#requests.set(request, { url: `${String(request.origin)}${request.path}` });
    });
    on<FetchMessage>('undici:client:sendHeaders', ({ request, socket }) => update(request, { socket }));
    for (const name of ['undici:request:headers', 'http.client.response.finish'])
      on<{ request: object }>(name, ({ request }) => update(request, { headersAtMs: real.nowMs() }));
    for (const name of ['undici:request:trailers', 'undici:request:error'])
      on<FetchMessage>(name, ({ request }) => this.#requests.delete(request));
    on<{ request: ClientRequest }>('http.client.request.start', ({ request }) => {
      const { protocol, path, socket } = request;
      this.#requests.set(request, {
        url: `${protocol}//${String(request.getHeader('host'))}${path}`,
        socket,
      });
      request.once('close', () => this.#requests.delete(request));
    });
  }

  get listeningPorts(): number[] {
    return this.#listeningOn.filter((each) => typeof each === 'number');
  }

  /** Returns what the process waits for. Call it once in each turn of the event loop. */
  doing(): string | undefined {
    for (const [key, { url, socket, headersAtMs }] of this.#requests) {
      if (headersAtMs !== undefined && real.nowMs() - headersAtMs > GRACE_MS) this.#requests.delete(key);
      else if (!socket || !this.#leadsToPeer(socket)) return `waits for ${url.replace(/\?.*/s, '')}`;
    }
    for (const socket of this.#connecting) {
      if (socket.connecting) return 'waits for a socket to connect';
      this.#connecting.delete(socket);
      this.#noteTraffic(socket);
    }
    for (const [socket, { bytesRead, sinceMs }] of this.#unanswered) {
      const isOver = socket.destroyed || socket.bytesRead > bytesRead || this.#leadsToPeer(socket);
      if (!isOver && real.nowMs() - sinceMs < GRACE_MS) return 'waits for an answer on a socket';
      if (!isOver) this.#oneWay.set(socket, bytesRead);
      this.#unanswered.delete(socket);
    }
    if (this.#looksLeft === 0) return undefined;
    this.#looksLeft--;
    return 'writes without a pause';
  }

  /** Stops waiting for what is open now. */
  abandon(): void {
    this.#requests.clear();
    this.#connecting.clear();
  }

  /** The ports and paths of this process's servers. */
  get #listeningOn(): (number | string)[] {
    return [...this.#servers].flatMap((server) => {
      const address = server.address();
      return typeof address === 'string' ? address : (address?.port ?? []);
    });
  }

  #noteTraffic(socket: Socket): void {
    if (this.ignored.has(socket)) return;
    this.writes++;
    if (socket.remotePort !== undefined || this.#paths.has(socket)) this.#looksLeft = LOOKS_AFTER_TRAFFIC;
  }

  #noteWrite(socket: Socket): void {
    if (this.ignored.has(socket)) return;
    this.#noteTraffic(socket);
    const isAccepted = Boolean((socket as { server?: unknown }).server);
    const isClient = this.#paths.has(socket) || (socket.remotePort !== undefined && !isAccepted);
    const { bytesRead } = socket;
    if (isClient && this.#oneWay.get(socket) !== bytesRead)
      this.#unanswered.set(socket, { bytesRead, sinceMs: real.nowMs() });
  }

  #leadsToPeer(socket: Socket): boolean {
    const place = this.#paths.get(socket) ?? (LOOPBACK.test(socket.remoteAddress ?? '') && socket.remotePort);
    return place !== false && place !== undefined && [...this.peers, ...this.#listeningOn].includes(place);
  }
}
