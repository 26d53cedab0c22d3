import { createServer } from 'node:net';
import type { Duplex } from 'node:stream';
import { messageOf } from '../../bluetooth/errors.js';
import { hasClassicDevice, loadClassicCode } from '../../rig/classic-code.js';
import type { LiveRig } from '../../rig/live.js';
import type { Controller } from '../../sim/controller.js';
import { listen } from '../remote/listen.js';
import { H4Reader, powerEvent } from './h4.js';

const MAX_HOSTS = 256;
const MAX_UNREAD_BYTES = 2 ** 20;

export interface HciServer {
  port: number;
  /** How many hosts have attached so far. */
  readonly attached: number;
  /** Takes a host that comes by another way than the port. */
  accept(socket: Duplex): void;
  close(): void;
}

type HciOptions = { classic?: boolean; tellsPower?: boolean; as?: string; bluez?: boolean };
type HciRig = Pick<LiveRig, 'world' | 'air' | 'notice'>;

function attach(socket: Duplex, live: HciRig, controller: Controller, tellsPower: boolean): void {
  const reader = new H4Reader('host');
  const end = (why: string): void => {
    if (!socket.destroyed) live.notice(`The connection of ${controller.name} was ended: ${why}.`);
    socket.destroy();
  };
  controller.attach({
    powerChanged: () => tellsPower && socket.write(powerEvent(controller.powered)),
    packet(packet) {
      if (socket.writableLength > MAX_UNREAD_BYTES) end('it stopped reading');
      else socket.write(packet);
    },
  });
  if (tellsPower && !controller.powered) socket.write(powerEvent(false));
  socket.on('data', (chunk: Buffer) => {
    try {
      for (const packet of reader.read(chunk)) controller.send(packet);
    } catch (error) {
      end(messageOf(error));
    }
  });
  // A reset is how many programs leave, and `close` follows it.
  socket.on('error', () => {});
  socket.on('close', () => {
    controller.attach(undefined);
    controller.switchPower(false);
  });
}

/** Gives each TCP connection a controller of its own on the air. `as` names the first, unless the phone of `bluez` has that name. It listens on loopback only, since HCI has no password. */
export async function serveHci(
  live: HciRig,
  port: number,
  { classic = hasClassicDevice(live.world.scenario), tellsPower = false, as, bluez }: HciOptions,
): Promise<HciServer> {
  const dualMode = classic ? (await loadClassicCode()).makeDualMode : undefined;
  const sockets = new Set<Duplex>();
  let attached = 0;
  /** The named controller, while no host is attached to it. */
  let vacant = as === undefined || bluez ? undefined : live.world.hosts.reserve(as);
  if (vacant) dualMode?.(vacant);
  const accept = (socket: Duplex): void => {
    attached++;
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    const named = vacant;
    vacant = undefined;
    const controller = named ?? live.world.hosts.addOutside(undefined, 'host');
    if (named) live.world.faults.noteUse(named.name);
    else dualMode?.(controller);
    attach(socket, live, controller, tellsPower);
    socket.on('close', () => {
      if (!named) return void live.air.outsideHosts.delete(controller.name);
      vacant = named;
      named.switchPower(true);
      live.world.faults.switchAdapters();
    });
  };
  const server = createServer({ noDelay: true }, accept);
  server.maxConnections = MAX_HOSTS;
  server.on('drop', () => live.notice(`A host was turned away: ${MAX_HOSTS} are attached already.`));
  return {
    port: await listen(server, '127.0.0.1', port, '--hci-port'),
    accept,
    get attached() {
      return attached;
    },
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
