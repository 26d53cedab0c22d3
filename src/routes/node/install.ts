// Makes `require` and `import` of the user's own noble or bleno lead to a rig.

import { createRequire } from 'node:module';
import { join } from 'node:path';
import { awaited, invalidValue } from '../../bluetooth/errors.js';
import type { StackOptions } from '../../rig/options.js';
import { stackOptions, type Rig } from '../../rig/rig.js';
import { checkArgument } from '../../scenario/load.js';
import { realProcess } from '../../sim/real-timers.js';
import { Facade } from './facade.js';
import type { Target } from './load-afresh.js';
import type { StackName } from '../../sim/stacks/stand-ins.js';

interface Loader {
  _load: (request: string, parent: unknown, isMain: boolean) => unknown;
  _resolveFilename(request: string, parent: unknown): string;
  _cache: Record<string, { exports: unknown; loaded: boolean } | undefined>;
}

const SCOPES = ['@abandonware/', '@stoprocent/', ''];
const Module = realProcess.getBuiltinModule('node:module');
const loader = Module as unknown as Loader;

/** Jest has a module system of its own. */
function jestInUse():
  { doMock(path: string, make: () => unknown): void; dontMock(path: string): void } | undefined {
  if (process === realProcess || process.env.JEST_WORKER_ID === undefined) return undefined;
  return (createRequire(import.meta.url)('@jest/globals') as { jest: ReturnType<typeof jestInUse> }).jest;
}

class Interception {
  readonly #stack: StackName;
  readonly #isEntry: RegExp;
  /** By entry file. They outlast a rig, as the modules that hold them do. */
  readonly #facades = new Map<string, Facade>();
  #target: Target | undefined;
  #used = false;
  #users = 0;
  #unhook = (): void => {};

  constructor(stack: StackName) {
    this.#stack = stack;
    this.#isEntry = new RegExp(
      String.raw`(^|node_modules[\\/])(@(abandonware|stoprocent)[\\/])?${stack}([\\/]index(\.js)?)?$`,
    );
  }

  /** Returns the function that removes the hook. */
  hook(): () => void {
    if (this.#users === 0) this.#unhook = this.#hookJest() ?? this.#hookNode();
    this.#users++;
    return () => void (--this.#users === 0 && this.#unhook());
  }

  install(call: string, rig: Rig, options: StackOptions): () => void {
    const { world } = awaited(rig, 'a rig');
    const { as } = checkArgument(call, stackOptions, options);
    world.checkOpen();
    world.appCode.join();
    const target = { world, named: as === undefined ? undefined : world.hosts.reserve(as) };
    const unhook = this.hook();
    this.#target = target;
    this.#used = false;
    for (const facade of this.#facades.values()) facade.moveTo(target);
    const undo = (): void => {
      if (!world.closers.delete(undo)) return;
      if (!this.#used && this.#target?.world === world)
        world.warn(
          `No code used ${this.#stack} on this rig. Import that code after the install, or import bluerig/register first.`,
        );
      unhook();
    };
    world.closers.add(undo);
    return undo;
  }

  #exportsOf(entry: string): object {
    let facade = this.#facades.get(entry);
    if (!facade) {
      this.#facades.set(entry, (facade = new Facade(entry, this.#stack, () => (this.#used = true))));
      if (this.#target) facade.moveTo(this.#target);
    }
    return facade.exports;
  }

  #hookJest(): (() => void) | undefined {
    const jest = jestInUse();
    if (!jest) return undefined;
    const entries = SCOPES.flatMap((scope) => {
      try {
        return Module.createRequire(join(process.cwd(), 'index.js')).resolve(scope + this.#stack);
      } catch {
        return [];
      }
    });

    for (const entry of entries) jest.doMock(entry, () => this.#exportsOf(entry));
    return () => entries.forEach((entry) => jest.dontMock(entry));
  }

  #hookNode(): () => void {
    const loaded = Object.keys(loader._cache).find(
      (file) => this.#isEntry.test(file) && loader._cache[file]?.loaded,
    );
    if (loaded)
      throw invalidValue(
        `${loaded} is loaded already, and has the real adapter. Import your code after the install, or import bluerig/register first.`,
      );
    const stockLoad = loader._load;
    let hooked = true;
    const load: Loader['_load'] = (request, parent, isMain) => {
      if (!hooked || !this.#isEntry.test(request)) return stockLoad.call(Module, request, parent, isMain);
      const entry = loader._resolveFilename(request, parent);
      const exports = this.#exportsOf(entry);
      // An import takes the exports from here.
      Object.assign(loader._cache[entry] ?? {}, { exports, loaded: true });
      return exports;
    };
    loader._load = load;
    return () => {
      hooked = false;
      if (loader._load === load) loader._load = stockLoad;
      for (const entry of this.#facades.keys()) delete loader._cache[entry];
    };
  }
}

const noble = new Interception('noble');
const bleno = new Interception('bleno');

/**
 * Runs your own installed noble on the rig, as a fresh instance, until the rig closes. Returns the function that uninstalls it sooner.
 * @example
 * installNoble(rig, { as: 'gateway' });
 * await import('./gateway.js');
 */
export const installNoble = (rig: Rig, options: StackOptions = {}): (() => void) =>
  noble.install('installNoble', rig, options);

/**
 * Does the same as `installNoble` for bleno.
 * @example
 * installBleno(rig, { as: 'sensor' });
 * await import('./sensor.js');
 * const app = await rig.connect('sensor');
 */
export const installBleno = (rig: Rig, options: StackOptions = {}): (() => void) =>
  bleno.install('installBleno', rig, options);

/** From now on, code that imports either can be put on a rig later. */
export function register(): void {
  for (const each of [noble, bleno]) each.hook();
}
