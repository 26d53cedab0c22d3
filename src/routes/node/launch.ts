// Starts the user's program with its own noble or bleno, or with BlueZ, on our air.

import { once } from 'node:events';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import spawn from 'cross-spawn';
import { BluerigError, notFound } from '../../bluetooth/errors.js';
import type { World } from '../../rig/world.js';
import type { Launcher } from '../../runner/program-steps.js';
import { real } from '../../sim/real-timers.js';
import type { Timers } from '../../sim/time/driver.js';
import { formatDuration } from '../../text/duration.js';
import { shellWord } from '../../text/shell.js';
import type { BluezServer } from '../bluez/server.js';
import { serveHci } from '../hci/server.js';
import { ProgramsClock } from './clock-server.js';
import { refuseUnlessNode } from './keeps-clock.js';
import { removeIfKilled } from './leftovers.js';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
/** A child of the program may keep its output open. */
const LAST_OUTPUT_MS = 200;

/** `clock` is what a program needs to find the rig's clock. */
export function environmentFor(hciPort: number, clock?: Record<string, string>): NodeJS.ProcessEnv {
  const preload = pathToFileURL(createRequire(import.meta.url).resolve('#preload')).href;
  return {
    ...process.env,
    NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} --import=${preload}`.trim(),
    BLUERIG_HCI_PORT: String(hciPort),
    BLUERIG_CLOCK_PORT: undefined,
    // Time would wait for npm's check for a newer version of itself.
    ...(clock && { npm_config_update_notifier: 'false', ...clock }),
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
async function bluezOf(world: World, as: string | undefined, clock?: ProgramsClock): Promise<BluezServer> {
  const known = bluezServers.get(world);
  if (known) return known;
  const server = await (await import('../bluez/server.js')).serveBluez(() => world, as, clock);
  bluezServers.set(world, server);
  world.closers.add(whenWeEnd(() => server.close())).add(() => server.close());
  return server;
}

export interface LaunchOptions {
  seed: number;
  speed?: number;
  bluez?: boolean;
  as?: string;
  timers?: Timers;
  /** In microseconds. */
  idleTimeout?: number;
}

const clocks = new WeakMap<World, ProgramsClock>();

/** It lasts as long as the test, so that the date goes on from one launch to the next. */
function clockOf(world: World, { seed, idleTimeout }: LaunchOptions): ProgramsClock {
  const onFailure = (error: Error): void => world.clock.abort(error);
  const clock =
    clocks.get(world) ?? new ProgramsClock(world.clock, { seed, idleTimeoutUs: idleTimeout, onFailure });
  clocks.set(world, clock);
  return clock;
}

function flagsOf({ speed = 1, bluez, as, timers, idleTimeout }: LaunchOptions): string[] {
  return [
    speed !== 1 && `--speed ${speed}`,
    timers === 'virtual' && '--timers virtual',
    idleTimeout !== undefined && `--idle-timeout ${formatDuration(idleTimeout)}`,
    bluez === true && '--bluez',
    as !== undefined && `--as ${shellWord(as)}`,
  ].filter((flag) => flag !== false);
}

export function launcherOf([program = '', ...words]: readonly string[], options: LaunchOptions): Launcher {
  const { speed = 1, bluez = false, as } = options;
  const keepsClock = options.timers === 'virtual';
  if (keepsClock) refuseUnlessNode(program);
  return {
    metNoDevice: metNoDevice(bluez),
    option: [...flagsOf(options), '--', ...[program, ...words].map(shellWord)].join(' '),
    speed,
    keepsClock,
    as,
    reserveName(world) {
      if (as !== undefined) void (bluez ? world.central(as) : world.hosts.reserve(as));
    },
    async launch(world, args, events) {
      const clock = keepsClock ? clockOf(world, options) : undefined;
      const bus = bluez ? await bluezOf(world, as, clock) : undefined;
      const earlierEncounters = bus?.encounters;
      const rig = { world, air: world.air, notice: world.warn };
      const hci = await serveHci(rig, 0, { tellsPower: true, as, bluez });
      const clockServer = await clock?.serve(hci);
      const closeServers = (): void => [hci, clockServer].forEach((server) => server?.close());
      const deliver = (send: () => void): void => (clock ? clock.realms.deliver(send) : send());
      const child = spawn(program, [...words, ...args], {
        // Python would hold back what it prints to a pipe.
        env: {
          PYTHONUNBUFFERED: '1',
          ...environmentFor(hci.port, clockServer?.environment),
          ...bus?.environment,
        },
        detached: process.platform !== 'win32',
      });
      await once(child, 'spawn').catch((error: Error) => {
        closeServers();
        throw notStarted(program, error);
      });
      const pid = child.pid ?? NaN;
      const stopExpecting = clockServer?.expectProgram([program, ...words, ...args].join(' '));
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
            stopExpecting?.();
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
        write: (text) => deliver(() => child.stdin?.write(text)),
        kill(signal) {
          if (process.platform === 'win32' && child.exitCode === null) emulatedSignal = signal;
          deliver(() => killGroup(pid, signal));
        },
        async close() {
          killAll();
          await ended;
          for (const release of releases) release();
          for (const stream of child.stdio) stream?.destroy();
          closeServers();
        },
      };
    },
  };
}
