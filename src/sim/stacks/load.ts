import events from 'node:events';
import { posix } from 'node:path';
import util from 'node:util';
import type { Clock } from '../clock.js';
import type { HciPort } from '../port.js';
import type { Random } from '../random.js';
import { stacks } from './bundle.js';
import { Kernel } from './kernel.js';
import { standInsFor, type StackName } from './stand-ins.js';

/** All that a stack may know of the world. */
export interface Host {
  name: string;
  port: HciPort;
  clock: Clock;
  random: Random;
  warn: (message: string) => void;
  /** It answers the controller's requests for keys itself, in place of the kernel. */
  hasSecurityManager?: boolean;
  /** Leaves out the stack's `…Async` methods, which take half of the time that noble needs to load. */
  callbacksOnly?: boolean;
}

/** Returns the exports of a file of the package, named without its extension. */
export type StackFiles = (path: string) => unknown;

const WITHOUT_PROMISIFY = { inherits: util.inherits, promisify: (): undefined => undefined };
const noDebug = (): void => {};
const resolvedPaths = new Map<string, string>();

function resolve(from: string, name: string): string {
  const key = `${from} ${name}`;
  let path = resolvedPaths.get(key);
  if (path === undefined) {
    path = posix.join(posix.dirname(from), name).replace(/\.js(on)?$/, '');
    resolvedPaths.set(key, path);
  }
  return path;
}

/**
 * Evaluates bleno or noble afresh for one host. Both are singletons that reach for the process,
 * so each file gets stand-ins as arguments; nothing global is touched. `subclass` may replace
 * what a file exports.
 */
export function loadStack(
  stack: StackName,
  host: Host,
  subclass: (path: string, stock: unknown) => unknown = (_, stock) => stock,
): StackFiles {
  const kernel = new Kernel(host.port, host.hasSecurityManager ? undefined : new Map());
  const modules = new Map<string, unknown>([
    ['debug', () => noDebug],
    ['events', events],
    ['util', host.callbacksOnly ? WITHOUT_PROMISIFY : util],
  ]);
  const os = { release: () => '', hostname: () => host.name };
  const standIn = standInsFor(stack, { kernel: () => kernel, os, random: host.random });
  const hostProcess = { env: {}, on: () => {}, nextTick: (run: () => void) => host.clock.after(0, run) };
  const warn = (message: unknown): void => host.warn(`${host.name}: ${String(message)}`);
  const hostConsole = { log: warn, warn };

  const load: StackFiles = (path) => {
    if (modules.has(path)) return modules.get(path);
    const evaluate = stacks[stack][path];
    if (!evaluate) throw new Error(`${stack} has no file ${path}`);
    const module = { exports: {} };
    const require = (name: string): unknown =>
      name.startsWith('.') ? load(resolve(path, name)) : (standIn(name) ?? load(name));
    evaluate(module, require, hostProcess, kernel.holdPoll, hostConsole);
    modules.set(path, subclass(path, module.exports));
    return modules.get(path);
  };
  return load;
}
