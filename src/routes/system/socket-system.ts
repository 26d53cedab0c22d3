// Runs in a page or a phone app, so it uses nothing of Node.
import { io } from 'socket.io-client';
import type { PlatformName } from './platforms.js';
import type { SystemApi, SystemEvent, Reply } from './protocol.js';

const CONNECT_TIMEOUT_MS = 5000;
const RETRY_MS = 1000;

export interface SocketOptions {
  server: string;
  token?: string;
  as?: string;
  platform: PlatformName;
  /** The error of every call while the server can't be reached. */
  away: string;
  /** With this listener, the socket keeps trying to reconnect. */
  onReachable?: (isReachable: boolean) => void;
}

/** Returns a system whose calls run on a phone in `bluerig serve`. */
export function socketSystem({ server, token, as, platform, away, onReachable }: SocketOptions): SystemApi {
  // The socket connects at the first call, because a page's script may be injected into every frame.
  const socket = io(server, {
    path: '/web-bluetooth',
    transports: ['websocket'],
    query: { platform, ...(token && { token }), ...(as && { as }) },
    autoConnect: false,
    forceNew: true,
    // The reconnection of socket.io loses its timer when a call connects meanwhile.
    reconnection: false,
    timeout: CONNECT_TIMEOUT_MS,
  });
  const addresses = new Set<string>();
  const unreachable: Reply = { error: away, code: 'away' };
  const waiting = new Set<(isConnected: boolean) => void>();
  let retry: ReturnType<typeof setTimeout> | undefined;
  const settle = (isConnected: boolean): void => {
    for (const resolve of waiting) resolve(isConnected);
    waiting.clear();
    clearTimeout(retry);
    if (onReachable && !isConnected) retry = setTimeout(() => void connect(), RETRY_MS);
    onReachable?.(isConnected);
  };
  socket.on('connect', () => settle(true)).on('connect_error', () => settle(false));
  const connect = (): Promise<boolean> =>
    new Promise((resolve) => {
      if (waiting.add(resolve).size === 1) socket.connect();
    });
  return {
    async call(call) {
      if (!socket.connected && !(await connect())) return unreachable;
      if (call.do === 'connect') addresses.add(call.address);
      return (socket.emitWithAck('call', JSON.stringify(call)) as Promise<Reply>).catch(() => unreachable);
    },
    onEvent(listener) {
      socket.on('event', (event: SystemEvent, taken: () => void) => {
        taken();
        listener(event);
      });
      socket.on('disconnect', () => {
        for (const address of addresses) listener({ about: 'lost', address });
        addresses.clear();
        settle(false);
      });
    },
  };
}
