// `bluerig run` has every Node process below it import this first. The program's own noble or bleno
// then finds our socket in place of its native addon.
import Module from 'node:module';
import os from 'node:os';
import { isMainThread, threadId } from 'node:worker_threads';
import type { HciListener, HciPort } from '../../sim/port.js';
import { Kernel, type KeyStore } from '../../sim/stacks/kernel.js';
import { isAddon, standInsFor, type StackName } from '../../sim/stacks/stand-ins.js';
import { powerEvent } from '../hci/h4.js';
import { tcpTransport, type HciTransport, type TransportEvents } from '../hci/transport.js';

const STACK = /[\\/](noble|bleno)[\\/]lib[\\/]/;

const { BLUERIG_CLOCK_PORT: clockPort, BLUERIG_CLOCK_ID: givenId, BLUERIG_HCI_PORT: hciPort } = process.env;
const clockId = isMainThread ? givenId : `${process.pid}/${threadId}`;
// A child gets its own id when it is started, unless its parent blocks until it ends and so could take no turn.
if (clockPort) process.env.BLUERIG_CLOCK_ID = '';
const clock =
  clockPort && clockId
    ? await (await import('./clock-client.js')).joinClock(Number(clockPort), clockId)
    : undefined;

function openTransport(events: TransportEvents): HciTransport {
  if (clock) return clock.openAdapter(events);
  if (!clockPort) return tcpTransport('127.0.0.1', Number(hciPort), events);
  throw new Error(
    "bluerig: This process can't keep the rig's clock, since its parent blocks until it ends. Start it with spawn or exec, not with their Sync forms.",
  );
}

class TcpPort implements HciPort {
  powered = true;
  #transport: HciTransport | undefined;
  #host: HciListener | undefined;

  attach(host: HciListener | undefined): void {
    this.#host = host;
    if (!host) {
      this.#transport?.close();
      this.#transport = undefined;
      return;
    }
    this.#transport ??= openTransport({
      packet: (packet) => {
        const power = [true, false].find((on) => packet.equals(powerEvent(on)));
        if (power === undefined) return this.#host?.packet(packet);
        this.powered = power;
      },
      lost: () => {
        this.powered = false;
        console.error('bluerig: the rig has ended, so the adapter is off.');
      },
    });
  }

  send(packet: Buffer): void {
    if (this.powered) this.#transport?.write(packet);
  }
}

const keys: KeyStore = new Map();
const system = { kernel: () => new Kernel(new TcpPort(), keys), os, random: clock?.random };
const standIns = { noble: standInsFor('noble', system), bleno: standInsFor('bleno', system) };

/** Only the stacks' own files get another `os`, but any file gets our addon. */
function standInFor(request: string, from = ''): object | undefined {
  const stack = isAddon(request) ? 'noble' : STACK.exec(from)?.[1];
  return stack ? standIns[stack as StackName](request) : undefined;
}

type RequireModule = (from: string, request?: string, ...rest: unknown[]) => unknown;
const patchedRuntimes = new WeakSet<object>();

/** Jest loads a test's modules by itself. */
function patchJest({
  default: Runtime,
}: {
  default?: { prototype: { requireModule: RequireModule } };
}): void {
  if (!Runtime || patchedRuntimes.has(Runtime)) return;
  patchedRuntimes.add(Runtime);
  const stock = Runtime.prototype.requireModule;
  Runtime.prototype.requireModule = function (from, request, ...rest) {
    return standInFor(request ?? '', from) ?? stock.call(this, from, request, ...rest);
  };
}

type Load = (request: string, parent: { filename?: string } | undefined, isMain: boolean) => unknown;
const loader = Module as unknown as { _load: Load };
const stockLoad = loader._load;
loader._load = (request, parent, isMain) => {
  // The clock can't see what goes through this native socket, and without it dbus-next takes Node's own.
  if (clock && request === 'usocket')
    throw new Error("bluerig: usocket can't be used with --timers virtual.");
  const exports = standInFor(request, parent?.filename) ?? stockLoad.call(Module, request, parent, isMain);
  if (request === 'jest-runtime') patchJest(exports as object);
  return exports;
};
