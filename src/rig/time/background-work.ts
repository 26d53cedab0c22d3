// What Node does for this process outside its event loop. Crypto and compression run on the thread pool, which no list of active resources shows.

import type { Readable } from 'node:stream';
import { realProcess } from '../../sim/real-timers.js';
import type { Patches } from '../patches.js';
import { Children } from './children.js';
import { NetworkWork } from './network-work.js';

type Call = (...details: unknown[]) => unknown;

/** The handle has a buffer while the thread pool works on it. */
type ZlibStream = Readable & { _handle?: { buffer?: unknown } | null };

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

const REQUESTS: [resource: RegExp, doing: string][] = [
  [/^(FSReq|FileHandleCloseReq|CloseReq)/, 'waits for a file'],
  [/^(GetAddrInfoReq|GetNameInfoReq|QueryWrap)/, 'waits for a name to be resolved'],
];

/** Tracks those calls, files, sockets and children, so that the clock can wait for them. */
export class BackgroundWork {
  readonly network: NetworkWork;
  readonly children: Children;
  readonly #running = new Set<object>();
  readonly #compressing = new Set<ZlibStream>();

  constructor(patches: Patches) {
    this.network = new NetworkWork(patches);
    this.children = new Children(patches);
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
    const { Gzip, BrotliCompress } = realProcess.getBuiltinModule('node:zlib') as unknown as Record<
      string,
      () => void
    >;
    for (const kind of [Gzip, BrotliCompress])
      patches.watch<ZlibStream>(Object.getPrototypeOf(kind?.prototype) as object, '_transform', (stream) =>
        this.#compressing.add(stream),
      );
    // Node itself compiles WebAssembly, to parse HTTP and to find a module's exports.
    const wasm = Reflect.get(globalThis, 'WebAssembly') as object | undefined;
    if (wasm) for (const name of ['compile', 'instantiate']) wrap(wasm, name, this.#withPromise);
  }

  /** Returns what the process waits for on this machine, which always ends. Sockets and children are not among that. */
  doing(resources = realProcess.getActiveResourcesInfo()): string | undefined {
    for (const stream of this.#compressing) if (!stream._handle?.buffer) this.#compressing.delete(stream);
    // A stream that is full waits for its reader, which may wait for a timer.
    const isWorking = (stream: Readable): boolean => stream.readableLength < stream.readableHighWaterMark;
    if (this.#running.size > 0 || [...this.#compressing].some(isWorking))
      return 'waits for crypto, compression or WebAssembly';
    return REQUESTS.find(([pattern]) => resources.some((name) => pattern.test(name)))?.[1];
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
