// Starts the user's program with its own noble or bleno, or with BlueZ, on our air.

import { once } from 'node:events';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import spawn from 'cross-spawn';
import { BluerigError, notFound } from '../../bluetooth/errors.js';
import type { World } from '../../rig/world.js';
import type { Launcher } from '../../runner/program-steps.js';
import { real } from '../../sim/real-timers.js';
import { shellWord } from '../../text/shell.js';
import type { BluezServer } from '../bluez/server.js';
import { serveHci } from '../hci/server.js';
import { removeIfKilled } from './leftovers.js';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
/** A child of the program may keep its output open. */
const LAST_OUTPUT_MS = 200;

export function environmentFor(hciPort: number): NodeJS.ProcessEnv {
  const preload = pathToFileURL(createRequire(import.meta.url).resolve('#preload')).href;
  return {
    ...process.env,
    NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} --import=${preload}`.trim(),
    BLUERIG_HCI_PORT: String(hciPort),
  };
}

export const notStarted = (program: string, { message }: Error): BluerigError =>
  notFound(`"${program}" can't be started (${message}). Check the command after --.`);

/** It leads a process group of its own, so that its children go with it. */
function killGroup(pid: number, signal: NodeJS.Signals): void {
  if (process.platform === 'win32') return void spawn.sync('taskkill', ['/pid', String(pid), '/t', '/f']);
  try {
    process.kill(-pid, signal);
  } catch {
    // All of them have ended.
  }
}

export const metNoDevice = (bluez = false): string =>
  bluez
    ? 'found no device through BlueZ.'
    : 'never started noble or bleno, so it met no device. If it uses BlueZ, add --bluez.';

/** Runs `cleanUp` when this process ends, also by a signal. Returns the function that cancels that. */
function whenWeEnd(cleanUp: () => void): () => void {
  const endWithUs = (signal: NodeJS.Signals): void => {
    cleanUp();
    process.kill(process.pid, signal);
  };
  process.on('exit', cleanUp);
  for (const signal of ENDING_SIGNALS) process.once(signal, endWithUs);
  return () => {
    process.off('exit', cleanUp);
    for (const signal of ENDING_SIGNALS) process.off(signal, endWithUs);
  };
}

const bluezServers = new WeakMap<World, BluezServer>();

/** It lasts as long as the test, since a machine keeps its links and bonds when a program ends. */
async function bluezOf(world: World, as: string | undefined): Promise<BluezServer> {
  const known = bluezServers.get(world);
  if (known) return known;
  const server = await (await import('../bluez/server.js')).serveBluez(() => world, as);
  bluezServers.set(world, server);
  world.closers.add(whenWeEnd(() => server.close())).add(() => server.close());
  return server;
}

export function launcherOf(
  [program = '', ...words]: readonly string[],
  { speed = 1, bluez = false, as }: { speed?: number; bluez?: boolean; as?: string } = {},
): Launcher {
  return {
    metNoDevice: metNoDevice(bluez),
    option: `${speed === 1 ? '' : `--speed ${speed} `}${bluez ? '--bluez ' : ''}${as === undefined ? '' : `--as ${shellWord(as)} `}-- ${[program, ...words].map(shellWord).join(' ')}`,
    speed,
    as,
    reserveName(world) {
      if (as !== undefined) void (bluez ? world.central(as) : world.hosts.reserve(as));
    },
    async launch(world, args, events) {
      const bus = bluez ? await bluezOf(world, as) : undefined;
      const earlierEncounters = bus?.encounters;
      const rig = { world, air: world.air, notice: world.warn };
      const hci = await serveHci(rig, 0, { tellsPower: true, as, bluez });
      const child = spawn(program, [...words, ...args], {
        // Python would hold back what it prints to a pipe.
        env: { PYTHONUNBUFFERED: '1', ...environmentFor(hci.port), ...bus?.environment },
        detached: process.platform !== 'win32',
      });
      await once(child, 'spawn').catch((error: Error) => {
        hci.close();
        throw notStarted(program, error);
      });
      const pid = child.pid ?? NaN;
      const killAll = (): void => killGroup(pid, 'SIGKILL');
      const releases = [whenWeEnd(killAll), removeIfKilled({ group: pid })];
      /** Windows can't send a signal, and ends the program with status 1 instead. */
      let emulatedSignal: NodeJS.Signals | undefined;
      for (const stream of ['stdout', 'stderr'] as const)
        child[stream]?.setEncoding('utf8').on('data', (text: string) => events.output(stream, text));
      // It may have ended, which the next step tells.
      child.stdin?.on('error', () => {});
      const ended = new Promise<void>((resolve) => {
        child.once('exit', (status, signal) => {
          const finish = (): void => {
            real.clearTimeout(timer);
            child.off('close', finish);
            events.ended(emulatedSignal ?? signal ?? status ?? 0);
            resolve();
          };
          const timer = real.setTimeout(finish, LAST_OUTPUT_MS);
          child.once('close', finish);
        });
      });
      return {
        get metDevices() {
          return hci.attached > 0 || bus?.encounters !== earlierEncounters;
        },
        get waitsToDisconnect() {
          return bus?.isDisconnecting ?? false;
        },
        write: (text) => void child.stdin?.write(text),
        kill(signal) {
          if (process.platform === 'win32' && child.exitCode === null) emulatedSignal = signal;
          killGroup(pid, signal);
        },
        async close() {
          killAll();
          await ended;
          for (const release of releases) release();
          for (const stream of child.stdio) stream?.destroy();
          hci.close();
        },
      };
    },
  };
}
