// A TCP port on loopback that leads, across the air, to a device's serial or OBEX service.
import { createServer, type Socket } from 'node:net';
import { messageOf, notFound } from '../../bluetooth/errors.js';
import { closeChannel } from '../../central/classic/terminal.js';
import { FILE_TRANSFER } from '../../host/obex/folder-listing.js';
import { classicOf } from '../../rig/classic/world.js';
import type { LiveRig } from '../../rig/live.js';
import type { Scenario } from '../../scenario/model.js';
import type { ClassicService, Role } from '../../scenario/schema/classic.js';
import type { Timer } from '../../sim/clock.js';
import { SECOND_US } from '../../text/duration.js';
import { freeName } from '../../text/names.js';
import { listOf } from '../../text/suggest.js';
import { listen } from './listen.js';

const MAX_CLIENTS = 64;
/** RFCOMM can't be half closed. After a client's last byte, the device has this long between answers. */
const LINGER_US = 2 * SECOND_US;

/** In the order of preference. */
const ROLES = { serial: ['serial', 'chat', 'echo'], obex: ['fileTransfer', 'objectPush'] } satisfies Record<
  string,
  Role[]
>;
export type BridgeKind = keyof typeof ROLES;

function destinationIn(
  { devices }: Scenario,
  kind: BridgeKind,
  id: string | undefined,
): { device: string; service: ClassicService } {
  const all = [...devices.values()].flatMap(({ id: device, classic }) => {
    const [service] = ROLES[kind].flatMap(
      (role) => classic?.services?.filter((each) => each.role === role) ?? [],
    );
    return service ? [{ device, service }] : [];
  });
  const [chosen, second] = all.filter(({ device }) => (id ?? device) === device);
  if (chosen && !second) return chosen;
  throw notFound(
    all.length === 0
      ? `--${kind}-port needs a device with one of these under "classic.services": ${listOf(ROLES[kind])}.`
      : `Say where --${kind}-port leads. Add --device with one of: ${listOf(all.map(({ device }) => device))}.`,
  );
}

/** Leaves it to be read again. It is cut short if the client leaves. */
function firstPacketOf(socket: Socket): Promise<Buffer> {
  return new Promise((resolve) => {
    let all = Buffer.alloc(0);
    const finish = (): void => {
      socket.pause().off('data', add).off('end', finish).off('close', finish);
      if (!socket.readableEnded) socket.unshift(all);
      resolve(all);
    };
    const add = (chunk: Buffer): void => {
      all = Buffer.concat([all, chunk]);
      if (all.length >= 3 && all.length >= all.readUInt16BE(1)) finish();
    };
    socket.on('data', add).on('end', finish).on('close', finish);
  });
}

export async function serveBridge(
  live: LiveRig,
  kind: BridgeKind,
  port: number,
  id: string | undefined,
): Promise<{ port: number; device: string; close(): void }> {
  const { device: first } = destinationIn(live.world.scenario, kind, id);
  /** Each client is a phone of its own. */
  const centrals = new Set<string>();
  const sockets = new Set<Socket>();

  async function carry(socket: Socket, central: string): Promise<void> {
    const { world } = live;
    const { device, service: usual } = destinationIn(world.scenario, kind, id);
    const push =
      usual.fileTransfer && world.spec(device).classic?.services?.find(({ objectPush }) => objectPush);
    // On the air they have a channel each. Here, a client tells which it wants by the Target in its Connect.
    const service =
      push && !(await firstPacketOf(socket)).includes(Buffer.from(FILE_TRANSFER)) ? push : usual;
    const { channel, giveBack } = await classicOf(world).open(central, {
      device,
      channel: service.channel,
      psm: service.psm,
    });
    let linger: Timer | undefined;
    await new Promise<void>((done) => {
      const restartLinger = (): void => {
        linger?.cancel();
        if (!socket.readableEnded) return;
        linger = world.clock.after(LINGER_US, () =>
          channel.writableLength > 0 || channel.isPaused() ? restartLinger() : done(),
        );
      };
      socket.on('end', restartLinger).on('close', done).pipe(channel, { end: false });
      channel.on('data', restartLinger).on('close', done).pipe(socket, { end: false });
      if (socket.destroyed) done();
      restartLinger();
    });
    linger?.cancel();
    const { errored } = channel;
    socket.unpipe(channel);
    channel.unpipe(socket).resume();
    await closeChannel(channel);
    await giveBack();
    if (errored) throw errored;
  }

  const server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
    const central = freeName(
      `${kind}-port`,
      (name) => centrals.has(name) || live.world.scenario.devices.has(name),
    );
    centrals.add(central);
    // A reset is how many programs leave, and `close` follows it.
    sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)));
    void carry(socket, central)
      .catch(
        (error: unknown) =>
          server.listening && live.notice(`A client of --${kind}-port was closed. ${messageOf(error)}`),
      )
      .finally(() => {
        centrals.delete(central);
        socket.resume().destroySoon();
      });
  });
  server.maxConnections = MAX_CLIENTS;
  server.on('drop', () =>
    live.notice(`A client of --${kind}-port was turned away: it has ${MAX_CLIENTS} already.`),
  );
  return {
    port: await listen(server, '127.0.0.1', port, `--${kind}-port`),
    device: first,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
