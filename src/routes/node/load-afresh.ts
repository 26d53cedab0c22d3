// The user's own bleno or noble is a singleton. For each rig its files are evaluated again, unchanged.

import { readFileSync } from 'node:fs';
import os from 'node:os';
import { dirname } from 'node:path';
import type { World } from '../../rig/world.js';
import type { Controller } from '../../sim/controller.js';
import type { HciListener, HciPort } from '../../sim/port.js';
import { realProcess } from '../../sim/real-timers.js';
import { Kernel, type KeyStore } from '../../sim/stacks/kernel.js';
import { standInsFor, type StackName } from '../../sim/stacks/stand-ins.js';

/** Where a stack is installed. */
export interface Target {
  world: World;
  /** The controller named with `as`, until the first socket takes it. */
  named: Controller | undefined;
}

type Evaluate = (...parameters: unknown[]) => void;

const POLL_MS = 1000;
const PARAMETERS = ['module', 'exports', 'require', '__filename', '__dirname', 'process', 'setTimeout'];
const { createRequire } = realProcess.getBuiltinModule('node:module');
const compiled = new Map<string, Evaluate>();
const resolved = new Map<string, string>();

function compile(file: string): Evaluate {
  const source = (): string =>
    `${file.endsWith('.json') ? 'module.exports = ' : ''}${readFileSync(file, 'utf8')}\n//# sourceURL=${file}`;
  // oxlint-disable-next-line no-new-func, typescript/no-implied-eval -- unlike node:vm, this stays in the realm of a test runner's sandbox
  const evaluate = compiled.get(file) ?? (new Function(...PARAMETERS, source()) as Evaluate);
  compiled.set(file, evaluate);
  return evaluate;
}

/** The port takes a controller only when a socket is bound. Before the stack is installed on a rig, it has none. */
function portOn(target: Target | undefined, stack: StackName): HciPort {
  const world = target?.world;
  let controller: Controller | undefined;
  return {
    get powered() {
      return controller?.powered ?? false;
    },
    attach(host: HciListener | undefined) {
      if (host && world && !controller && !world.clock.closed) {
        controller = target.named ?? world.hosts.addOutside(undefined, stack);
        target.named = undefined;
        world.faults.noteUse(controller.name);
        world.appCode.join(controller);
      }
      controller?.attach(host);
    },
    send: (packet) => controller?.send(packet),
  };
}

export function loadAfresh(entry: string, stack: StackName, target: Target | undefined): object {
  const world = target?.world;
  const polls: (() => void)[] = [];
  const keys: KeyStore = new Map();
  const kernel = (): Kernel => {
    const made = new Kernel(portOn(target, stack), keys);
    made.holdPoll(() => polls.splice(0).forEach((poll) => poll()));
    return made;
  };
  const standIn = standInsFor(stack, { kernel, os, random: world?.air.random.split(`installed ${stack}`) });
  const { HCI_CHANNEL_USER: _channel, ...env } = process.env;
  const ignore = (): void => {};
  const nextTick = (run: (...details: unknown[]) => void, ...details: unknown[]): unknown =>
    world?.clock.after(0, () => run(...details));
  // The stack's listeners for signals and for the exit would outlast the test.
  const ownProcess = Object.create(
    process,
    Object.getOwnPropertyDescriptors({
      env,
      nextTick,
      on: ignore,
      once: ignore,
      removeListener: ignore,
      off: ignore,
    }),
  ) as object;
  const modules = new Map<string, { exports: object }>();

  const load = (file: string): object => {
    const known = modules.get(file);
    if (known) return known.exports;
    const module = { exports: {} };
    modules.set(file, module);
    const require = (name: string): unknown => {
      if (!name.startsWith('.')) return standIn(name) ?? createRequire(file)(name);
      const path = resolved.get(`${file} ${name}`) ?? createRequire(file).resolve(name);
      resolved.set(`${file} ${name}`, path);
      return load(path);
    };
    // The stack polls each second whether the adapter is up. We hold that poll until the answer changes.
    const ownSetTimeout = (run: () => void, ms?: number, ...details: []): unknown =>
      ms === POLL_MS && /[\\/]hci\.js$/.test(file) ? void polls.push(run) : setTimeout(run, ms, ...details);
    compile(file).call(
      module.exports,
      module,
      module.exports,
      require,
      file,
      dirname(file),
      ownProcess,
      ownSetTimeout,
    );
    return module.exports;
  };
  return load(entry);
}
