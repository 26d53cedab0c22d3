// The way to a controller that is not on our air.
import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setImmediate } from 'node:timers';
import { BluerigError, messageOf } from '../../bluetooth/errors.js';
import { H4Reader } from './h4.js';

export interface HciTransport {
  write(packet: Buffer): void;
  close(): void;
}

export interface TransportEvents {
  packet(packet: Buffer): void;
  /** At most once, and not after `close`. */
  lost(error: BluerigError): void;
}

/** Each packet gets a turn of the event loop, as from a kernel, so that the host's promises settle in between. */
export function tcpTransport(host: string, port: number, events: TransportEvents): HciTransport {
  const socket = connect({ host, port, noDelay: true });
  const reader = new H4Reader('controller');
  let cause = 'it closed the connection';
  let closed = false;
  const inTurn = (run: () => void): void => void setImmediate(() => closed || run());
  socket.on('data', (chunk) => {
    try {
      for (const packet of reader.read(chunk)) inTurn(() => events.packet(packet));
    } catch (error) {
      socket.destroy(new Error(messageOf(error)));
    }
  });
  socket.on('error', ({ message }) => (cause = message));
  socket.on('close', () => {
    const remedy = 'Check that it runs, and speaks H4 over TCP.';
    inTurn(() =>
      events.lost(
        new BluerigError(
          'disconnected',
          `The controller at ${host}:${port} is not there (${cause}). ${remedy}`,
        ),
      ),
    );
  });
  return {
    write: (packet) => void socket.write(packet),
    close() {
      closed = true;
      socket.end().unref();
    },
  };
}

interface NativeSocket extends EventEmitter {
  bindUser(adapter: number): void;
  start(): void;
  stop(): void;
  write(packet: Buffer): void;
}

const ADDONS = ['@stoprocent/bluetooth-hci-socket', '@abandonware/bluetooth-hci-socket'];

/** The user's project has it, rather than ours. */
function loadAddon(): new () => NativeSocket {
  const places = [join(process.cwd(), 'index.js'), import.meta.url];
  const failures: string[] = [];
  for (const [place, name] of places.flatMap((from) => ADDONS.map((addon) => [from, addon] as const))) {
    try {
      const addon = createRequire(place)(name) as (new () => NativeSocket) & {
        loadDriver?(name: string): new () => NativeSocket;
      };
      return addon.loadDriver?.('native') ?? addon;
    } catch (error) {
      if (!messageOf(error).startsWith(`Cannot find module '${name}'`))
        failures.push(`${name}: ${messageOf(error).split('\n')[0]}`);
    }
  }
  const state = failures.length > 0 ? `which doesn't load (${failures[0]})` : 'which is not installed';
  throw new BluerigError(
    'not-found',
    `A real adapter needs a native addon, ${state}. Run: npm install ${ADDONS[0]}`,
  );
}

function adapterError(adapter: number, error: unknown): BluerigError {
  const { code = '', message } = error as NodeJS.ErrnoException;
  const is = (pattern: RegExp): boolean => pattern.test(`${code} ${message}`);
  const remedy = is(/EPERM|EACCES|not permitted|denied/i)
    ? 'Run as root, or once: sudo setcap cap_net_raw,cap_net_admin+eip "$(readlink -f "$(which node)")"'
    : is(/EBUSY|EUSERS|busy/i)
      ? `Something else has it. Take it down first: sudo hciconfig hci${adapter} down`
      : is(/EAFNOSUPPORT|not supported/i)
        ? 'This kernel or container has no Bluetooth. Use --hci with an outside controller instead.'
        : 'Check that it is plugged in; "hciconfig" lists the adapters.';
  return new BluerigError('not-found', `The adapter hci${adapter} can't be used (${message}). ${remedy}`);
}

/** On the user channel, so that the kernel's own stack keeps out of it. */
export function adapterTransport(adapter: number, events: TransportEvents): HciTransport {
  if (process.platform !== 'linux') {
    throw new BluerigError(
      'not-found',
      '--adapter works only on Linux. Use --hci with an outside controller instead.',
    );
  }
  const Socket = loadAddon();
  try {
    const socket = new Socket();
    socket.on('data', (packet: Buffer) => events.packet(packet));
    socket.on('error', (error) => events.lost(adapterError(adapter, error)));
    socket.bindUser(adapter);
    socket.start();
    return { write: (packet) => socket.write(packet), close: () => socket.stop() };
  } catch (error) {
    throw adapterError(adapter, error);
  }
}
