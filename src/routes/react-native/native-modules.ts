// A library takes its native module when it is imported, so these outlast each phone and pass calls on to the present one.
import { Rejection } from './ble-manager/errors.js';
import { bleManager } from './ble-manager/module.js';
import { Code, PlxError } from './ble-plx/errors.js';
import { blePlx } from './ble-plx/module.js';
import type { Emit, Methods } from './native-types.js';
import type { NativePhone } from './native-phone.js';

type Listener = (body: unknown) => void;

const PLX_EVENTS = ['ScanEvent', 'ReadEvent', 'StateChangeEvent', 'RestoreStateEvent', 'DisconnectionEvent'];
/** Their callbacks get no error before the result. */
const WITHOUT_ERROR = ['checkState', 'supportsCompanion'];
const NO_PHONE = 'There is no rig. Call installReactNative(rig, { platform }) before the app uses Bluetooth.';

const moduleOf = (member: (name: string) => unknown): object =>
  new Proxy(
    {},
    {
      get: (_, name) =>
        typeof name === 'string' && !/^(then|toJSON|\$\$|_)/.test(name) ? member(name) : undefined,
    },
  );

export class NativeModules {
  readonly BlePlx = moduleOf((name) =>
    PLX_EVENTS.includes(name) ? name : (...given: never[]) => this.#callPlx(name, given),
  );
  readonly BleManager = moduleOf((name) =>
    /^on[A-Z]/.test(name)
      ? (listener: Listener) => this.#subscribe(name, listener)
      : (...given: never[]) => this.#callManager(name, given),
  );
  readonly #emitOnDevice: Emit;
  readonly #listeners = new Set<{ name: string; listener: Listener }>();
  #present: { plx: Methods; manager: Methods; ready: Promise<void> } | undefined;
  /** An app may tidy up after its rig has closed. */
  #hasHadPhone = false;

  /** `emitOnDevice` is that of React Native's DeviceEventEmitter. */
  constructor(emitOnDevice: Emit) {
    this.#emitOnDevice = emitOnDevice;
  }

  /** Returns the way to end that. */
  use(phone: NativePhone): () => void {
    const whilePresent =
      (emit: Emit): Emit =>
      (name, body) =>
        void (this.#present === present && emit(name, body));
    const toListeners: Emit = (name, body) => {
      for (const each of new Set(this.#listeners)) if (each.name === name) each.listener(body);
    };
    const present = {
      ready: phone.ready,
      plx: blePlx(phone, whilePresent(this.#emitOnDevice)),
      manager: bleManager(phone, whilePresent(toListeners)),
    };
    this.#present = present;
    this.#hasHadPhone = true;
    return () => {
      if (this.#present === present) this.#present = undefined;
    };
  }

  #subscribe(name: string, listener: Listener): { remove(): void } {
    const subscription = { name, listener };
    this.#listeners.add(subscription);
    return { remove: () => void this.#listeners.delete(subscription) };
  }

  #callPlx(name: string, given: never[]): unknown {
    const method = this.#present?.plx[name];
    if (method) return method(...given);
    if (['addListener', 'removeListeners', 'createClient'].includes(name)) return undefined;
    if (!this.#present && this.#hasHadPhone && /^(destroyClient|stopDeviceScan|cancel)/.test(name))
      return Promise.resolve({});
    return Promise.reject(
      new PlxError(Code.unknown, { reason: this.#present ? `bluerig has no ${name}.` : NO_PHONE }),
    );
  }

  #callManager(name: string, given: never[]): void {
    const answer =
      typeof given.at(-1) === 'function'
        ? (given.pop() as unknown as (...parts: unknown[]) => void)
        : undefined;
    const { manager, ready = Promise.resolve() } = this.#present ?? {};
    const run = (): unknown => {
      const method = manager?.[name];
      if (method) return method(...given);
      if (!this.#present && this.#hasHadPhone && /^(stop|disconnect)/.test(name)) return undefined;
      throw new Rejection(this.#present ? `bluerig has no ${name}.` : NO_PHONE);
    };
    if (!answer) return void run();
    const hasError = !WITHOUT_ERROR.includes(name);
    void ready.then(run).then(
      (result) => (hasError ? answer(null, result) : answer(result)),
      (error: unknown) => {
        if (!hasError) throw error;
        answer(error instanceof Rejection ? error.value : error);
      },
    );
  }
}
