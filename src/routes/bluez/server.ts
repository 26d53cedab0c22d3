import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import type { Duplex } from 'node:stream';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { BluerigError, invalidValue, messageOf } from '../../bluetooth/errors.js';
import type { World } from '../../rig/world.js';
import type { ProgramsClock } from '../node/clock-server.js';
import { removeIfKilled } from '../node/leftovers.js';
import { Daemon } from './daemon.js';
import { BLUEZ_VERSION } from './system.js';

/** macOS takes no more, and Linux four more. Node would cut the rest off. */
const MAX_SOCKET_PATH_BYTES = 103;

export interface BluezServer {
  /** What a client needs to find it. */
  readonly environment: Record<string, string>;
  /** How often a client has heard or reached a device. */
  readonly encounters: number;
  readonly isDisconnecting: boolean;
  close(): void;
}

/** The D-Bus specification, "Server Addresses". */
const escaped = (path: string): string =>
  Buffer.from(path)
    .toString('latin1')
    .replace(/[^\w./-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`);

const noSocket = (why: string): BluerigError =>
  invalidValue(
    `--bluez can't make its socket in ${tmpdir()}: ${why}. Set TMPDIR to another folder, such as /tmp.`,
  );

/** A bus of its own, in a folder that only this user can enter. */
export async function serveBluez(
  world: () => World,
  as?: string,
  clock?: ProgramsClock,
): Promise<BluezServer> {
  if (process.platform === 'win32')
    throw invalidValue('--bluez needs unix sockets. Run bluerig and the program in WSL.');
  if (as !== undefined) world().hosts.reservePhone(as);
  let folder: string;
  try {
    folder = mkdtempSync(resolve(tmpdir(), 'bluerig-'));
  } catch (error) {
    throw noSocket(messageOf(error));
  }
  const path = join(folder, 'bus');
  let daemon: Daemon | undefined;
  const accept = (socket: Duplex): void => (daemon ??= new Daemon(world, as)).bus.accept(socket);
  const server = createServer((socket) => {
    if (!clock) return accept(socket);
    const gated = clock.gate(socket);
    clock.realms.accept(() => accept(gated));
  });
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  const release = removeIfKilled({ folder });
  const close = (): void => {
    daemon?.close();
    server.close();
    remove();
    release();
    process.off('exit', remove);
  };
  process.on('exit', remove);
  try {
    if (Buffer.byteLength(path) > MAX_SOCKET_PATH_BYTES) throw new Error('that path is too long');
    await once(server.listen(path), 'listening');
    chmodSync(path, 0o600);
  } catch (error) {
    close();
    throw noSocket(messageOf(error));
  }
  return {
    environment: {
      DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${escaped(path)}`,
      // Without it, Qt opens the kernel's sockets.
      BLUETOOTH_FORCE_DBUS_LE_VERSION: BLUEZ_VERSION,
    },
    get encounters() {
      return daemon?.encounters ?? 0;
    },
    get isDisconnecting() {
      return daemon?.isDisconnecting ?? false;
    },
    close,
  };
}
