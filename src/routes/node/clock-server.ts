// Keeps programs on the rig's clock.

import { createServer, type Socket } from 'node:net';
import { Duplex } from 'node:stream';
import * as z from 'zod';
import { messageOf, mistake, type BluerigError } from '../../bluetooth/errors.js';
import type { Clock } from '../../sim/clock.js';
import { epochOf, Realms } from '../../sim/time/realms.js';
import type { RemoteRealm } from '../../sim/time/remote-realm.js';
import { formatDuration, MILLISECOND_US, SECOND_US } from '../../text/duration.js';
import type { HciServer } from '../hci/server.js';
import { listen } from '../remote/listen.js';
import { readLines, writeLine, type AdapterMessage, type FromProgram, type Welcome } from './clock-lines.js';

const DEFAULT_IDLE_TIMEOUT_US = 20 * SECOND_US;
const PROGRAM_ID = '1';

const time = z.int().nonnegative();
const fromProgram: z.ZodType<FromProgram> = z.union([
  z.object({
    nowUs: time,
    nextUs: time.optional(),
    outputs: z.array(
      z.union([
        z.object({ adapter: z.int(), packet: z.string() }),
        z.object({ adapter: z.int(), open: z.boolean() }),
      ]),
    ),
    busy: z.string().optional(),
    wrote: z.boolean().optional(),
    children: z.record(z.string(), z.string()).optional(),
    ports: z.array(z.int()).optional(),
  }),
  z.object({ poke: z.literal(true) }),
  z.object({ join: z.string(), name: z.string() }),
]);

export interface ClockOptions {
  seed: number;
  /** How much real time a program may take at one instant. */
  idleTimeoutUs?: number;
  /** Gets the reason why time can't go on. */
  onFailure(error: BluerigError): void;
}

/** One start of a program. */
export interface ClockServer {
  /** What the program needs to find the clock. */
  readonly environment: Record<string, string>;
  /** Makes time wait while the program is not on the clock. Returns the function to call when it has ended. */
  expectProgram(name: string): () => void;
  close(): void;
}

export class ProgramsClock {
  readonly realms: Realms;
  readonly #clock: Clock;
  readonly #options: ClockOptions;
  readonly #epochMs: number;

  constructor(clock: Clock, options: ClockOptions) {
    const { idleTimeoutUs = DEFAULT_IDLE_TIMEOUT_US } = options;
    this.#clock = clock;
    this.#options = options;
    this.#epochMs = epochOf(clock);
    this.realms = new Realms(clock, {
      patienceMs: idleTimeoutUs / MILLISECOND_US,
      onStuck: (what) =>
        options.onFailure(
          mistake(
            `${what}, so virtual time can't go on. If it only needs longer than ${formatDuration(idleTimeoutUs)} of real time, raise --idle-timeout. Otherwise, leave out --timers virtual.`,
          ),
        ),
    });
  }

  /** Returns a stream for the rig's end of a socket, on which every byte passes at a known instant. */
  readonly gate = (socket: Socket): Duplex => {
    const { realms } = this;
    const gated = new Duplex({
      read() {},
      write(chunk: Buffer, _, done) {
        realms.deliver(() => socket.write(chunk));
        done();
      },
      destroy(error, done) {
        realms.deliver(() => socket.destroy());
        done(error);
      },
    });
    socket.on('error', () => {});
    socket.on('data', (chunk) => realms.accept(() => gated.push(chunk)));
    socket.on('close', () => realms.accept(() => gated.destroy()));
    return gated;
  };

  async serve(hci: HciServer): Promise<ClockServer> {
    const sockets = new Set<Socket>();
    const server = createServer({ noDelay: true }, (socket) => {
      sockets.add(socket.on('close', () => sockets.delete(socket)));
      this.#accept(socket, hci);
    });
    const port = await listen(server, '127.0.0.1', 0, '--timers');
    return {
      environment: { BLUERIG_CLOCK_PORT: String(port), BLUERIG_CLOCK_ID: PROGRAM_ID },
      expectProgram: (name) => this.realms.expectChild(PROGRAM_ID, name),
      close() {
        server.close();
        for (const socket of sockets) socket.destroy();
      },
    };
  }

  #accept(socket: Socket, hci: HciServer): void {
    const { realms } = this;
    const adapters = new Map<number, Duplex>();
    let realm: RemoteRealm<AdapterMessage, AdapterMessage> | undefined;
    const receive = (message: AdapterMessage): void => {
      const { adapter } = message;
      if ('packet' in message) return void adapters.get(adapter)?.push(Buffer.from(message.packet, 'hex'));
      adapters.get(adapter)?.destroy();
      if (!message.open) return;
      const write = (packet: Buffer, _: unknown, done: () => void): void => {
        realm?.give({ adapter, packet: packet.toString('hex') });
        done();
      };
      const stream = new Duplex({ read() {}, write });
      adapters.set(adapter, stream);
      hci.accept(stream);
    };
    const take = (message: FromProgram): void => {
      if ('join' in message === (realm !== undefined)) throw new Error('"join" comes first, and only once');
      if ('poke' in message) return realm?.poke();
      if (!('join' in message)) return realm?.report(message);
      const welcome: Welcome = { nowUs: this.#clock.nowUs, epochMs: this.#epochMs, seed: this.#options.seed };
      writeLine(socket, welcome);
      const name = message.join === PROGRAM_ID ? 'The program' : `The program's child "${message.name}"`;
      realm = realms.join({ id: message.join, name, send: (turn) => writeLine(socket, turn), receive });
    };
    readLines(socket, (line) => {
      try {
        take(fromProgram.parse(JSON.parse(line)));
      } catch (error) {
        const why = error instanceof z.ZodError ? 'it is no message of the protocol' : messageOf(error);
        this.#options.onFailure(
          mistake(`A program sent the clock ${line.slice(0, 200)}, but ${why}. See docs/clock-protocol.md.`),
        );
        socket.destroy();
      }
    });
    // A close follows each.
    socket.on('error', () => {});
    socket.on('close', () => {
      for (const stream of adapters.values()) realms.accept(() => stream.destroy());
      if (realm) realms.leave(realm);
    });
  }
}
