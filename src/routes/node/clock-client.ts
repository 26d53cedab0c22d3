// Runs in the user's program, and puts it on the rig's clock.

import { connect, type Socket } from 'node:net';
import { basename } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { VirtualTimers } from '../../rig/time/virtual-timers.js';
import { Random } from '../../sim/random.js';
import { real } from '../../sim/real-timers.js';
import { Realm } from '../../sim/time/realm.js';
import type { Turn } from '../../sim/time/turns.js';
import type { HciTransport, TransportEvents } from '../hci/transport.js';
import { readLines, writeLine, type AdapterMessage, type Welcome } from './clock-lines.js';
import { ProgramActivity, task } from './program-activity.js';

/** The D-Bus specification, "Server Addresses". */
const busPath = (): string =>
  decodeURIComponent(/^unix:path=([^,;]*)/.exec(process.env.DBUS_SYSTEM_BUS_ADDRESS ?? '')?.[1] ?? '');

function putProcessTimesOn(realm: { nowUs: number }): void {
  const offset = process.hrtime.bigint() - BigInt(realm.nowUs) * 1000n;
  const startUs = realm.nowUs;
  const bigint = (): bigint => offset + BigInt(realm.nowUs) * 1000n;
  const hrtime = ([seconds, nanoseconds]: [number, number] = [0, 0]): [number, number] => {
    const since = bigint() - BigInt(seconds) * 1_000_000_000n - BigInt(nanoseconds);
    return [Number(since / 1_000_000_000n), Number(since % 1_000_000_000n)];
  };
  process.hrtime = Object.assign(hrtime, { bigint });
  process.uptime = () => (realm.nowUs - startUs) / 1e6;
}

export class ClockClient {
  /** For the stacks' keys, so that one seed gives the same packets. */
  readonly random: Random;
  readonly #socket: Socket;
  readonly #realm: Realm<AdapterMessage, AdapterMessage>;
  readonly #timers: VirtualTimers;
  readonly #activity: ProgramActivity;
  readonly #adapters = new Map<number, TransportEvents>();
  #lastAdapter = 0;
  #sentBeforeTurn = 0;
  #wasAboutToEnd = false;

  constructor(socket: Socket, id: string, { nowUs, epochMs, seed }: Welcome) {
    this.#socket = socket;
    // A thread's id has the process id in it, which differs from run to run.
    this.random = new Random(seed).split(`program ${id.replace(/^\d+\//, '/')} at ${nowUs}`);
    this.#realm = new Realm(
      {
        task,
        realMs: real.nowMs,
        receive: (message) => {
          if ('packet' in message)
            this.#adapters.get(message.adapter)?.packet(Buffer.from(message.packet, 'hex'));
        },
        settle: () => this.#activity.settle(),
        // A program that is about to end must not run its unreferenced timers first.
        hasWritten: () => this.#activity.sent > this.#sentBeforeTurn || this.#mayEnd,
        poke: () => writeLine(socket.ref(), { poke: true }),
      },
      nowUs,
    );
    this.#timers = new VirtualTimers(this.#realm, epochMs);
    this.#timers.background.network.ignored.add(socket);
    this.#activity = new ProgramActivity(id, this.#timers.background);
    putProcessTimesOn(this.#realm);
    // The program's own listeners come after this one, and may give it more to do.
    process.on('beforeExit', () => {
      this.#wasAboutToEnd = true;
      queueMicrotask(() => process.nextTick(() => this.#needsRig && socket.ref()));
    });
    // The last report has the time of the end, and what was sent just before it. Time waits until the socket has closed.
    process.on('exit', () => writeLine(socket, this.#realm.report('is ending')));
  }

  openAdapter(events: TransportEvents): HciTransport {
    const adapter = ++this.#lastAdapter;
    this.#adapters.set(adapter, events);
    this.#realm.send({ adapter, open: true });
    return {
      write: (packet) => this.#realm.send({ adapter, packet: packet.toString('hex') }),
      close: () => void (this.#adapters.delete(adapter) && this.#realm.send({ adapter, open: false })),
    };
  }

  async take(turn: Turn<AdapterMessage>): Promise<void> {
    const { network } = this.#timers.background;
    network.peers = [...(turn.ports ?? []), busPath()];
    let busy = await this.#realm.take(turn);
    while (!busy && this.#mayEnd) {
      this.#wasAboutToEnd = false;
      this.#socket.unref();
      // If nothing keeps the process alive, this timer never fires, and the rig learns of the end at this very instant.
      await new Promise((resolve) => real.setTimeout(resolve, 1).unref());
      if (!this.#wasAboutToEnd) break;
      busy = await this.#realm.take({ ...turn, inputs: [] });
    }
    this.#socket[this.#needsRig || busy ? 'ref' : 'unref']();
    const ports = network.listeningPorts;
    writeLine(this.#socket, {
      ...this.#realm.report(busy),
      wrote: this.#activity.sent > this.#sentBeforeTurn || undefined,
      children: this.#activity.children,
      ports: ports.length > 0 ? ports : undefined,
    });
    this.#sentBeforeTurn = this.#activity.sent;
  }

  /** A real timer or an open adapter would keep Node alive, so the socket does that in their place. */
  get #needsRig(): boolean {
    return this.#adapters.size > 0 || this.#timers.hasRef;
  }

  get #mayEnd(): boolean {
    return !this.#needsRig && !this.#activity.isKeptAlive;
  }
}

/** Resolves in the first turn, so that the program starts at an instant of the rig's clock. */
export function joinClock(port: number, id: string): Promise<ClockClient> {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true });
  const script = basename(process.argv[1] ?? 'node');
  writeLine(socket, { join: id, name: isMainThread ? script : 'a Worker' });
  socket.on('error', () => {});
  // No timer of the program could ever fire again.
  socket.on('close', () => {
    console.error("bluerig: the rig has ended, and this process runs on the rig's clock, so it ends too.");
    process.exit(1);
  });
  return new Promise((resolve) => {
    let client: ClockClient | undefined;
    readLines(socket, (line) => {
      if (!client) return void (client = new ClockClient(socket, id, JSON.parse(line) as Welcome));
      resolve(client);
      void client.take(JSON.parse(line) as Turn<AdapterMessage>);
    });
  });
}
