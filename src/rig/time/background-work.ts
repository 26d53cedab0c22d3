// Crypto and compression run on Node's thread pool, which no list of active resources shows.

import { realProcess } from '../../sim/real-timers.js';
import type { Patches } from '../patches.js';

type Call = (...details: unknown[]) => unknown;

const WITH_CALLBACK = {
  'node:crypto': [
    'generateKey',
    'generateKeyPair',
    'hkdf',
    'pbkdf2',
    'randomBytes',
    'randomFill',
    'randomInt',
    'scrypt',
    'sign',
    'verify',
  ],
  'node:zlib': [
    'brotliCompress',
    'brotliDecompress',
    'deflate',
    'deflateRaw',
    'gunzip',
    'gzip',
    'inflate',
    'inflateRaw',
    'unzip',
  ],
};

/** Tracks those calls and file operations, so that the clock can wait for them. */
export class BackgroundWork {
  readonly #running = new Set<object>();

  constructor(patches: Patches) {
    const wrap = (
      owner: object,
      name: string,
      apply: (stock: Call, self: unknown, details: unknown[]) => unknown,
    ): void => patches.set(owner, name, new Proxy(Reflect.get(owner, name) as Call, { apply }));
    for (const [module, names] of Object.entries(WITH_CALLBACK))
      for (const name of names) wrap(realProcess.getBuiltinModule(module) ?? {}, name, this.#withCallback);
    const subtle = Object.getPrototypeOf(realProcess.getBuiltinModule('node:crypto').subtle) as object;
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(subtle)))
      if (name !== 'constructor' && typeof value === 'function') wrap(subtle, name, this.#withPromise);
  }

  get busy(): boolean {
    const isFileRequest = (name: string): boolean => /^(FSReq|FileHandleCloseReq|CloseReq)/.test(name);
    return this.#running.size > 0 || realProcess.getActiveResourcesInfo().some(isFileRequest);
  }

  readonly #withCallback = (stock: Call, self: unknown, details: unknown[]): unknown => {
    const callback = details.at(-1);
    if (typeof callback !== 'function') return stock.apply(self, details);
    const done = (...outcome: unknown[]): void => {
      this.#running.delete(done);
      (callback as Call)(...outcome);
    };
    const result = stock.apply(self, details.with(-1, done));
    this.#running.add(done);
    return result;
  };

  readonly #withPromise = (stock: Call, self: unknown, details: unknown[]): unknown => {
    const work = Promise.resolve(stock.apply(self, details));
    this.#running.add(work);
    return work.finally(() => this.#running.delete(work));
  };
}
