import { PLATFORMS, type Platform } from '../system/platforms.js';
import type { Call, Results, SystemApi } from '../system/protocol.js';
import { Failure } from './failure.js';

export type PhonePlatform = 'android' | 'ios';
/** Android's BLUETOOTH_SCAN, BLUETOOTH_CONNECT and ACCESS_FINE_LOCATION. iOS has one permission for the first two. */
export type Permission = 'scan' | 'connect' | 'location';
/** Only Android has the turning states, and only iOS has `unauthorized`. */
export type PhoneState = 'on' | 'off' | 'turning_on' | 'turning_off' | 'unauthorized';

export interface AdapterOptions {
  /** Default: all of them. */
  permissions?: Permission[];
  /** Called for what would end the app on a phone. */
  onCrash: (message: string) => void;
}

/** Apps and their authors look for the permission's name in Android's SecurityException. */
export const lacking = (permission: 'scan' | 'connect'): string =>
  `The app has no permission to ${permission}. On Android, ask for android.permission.BLUETOOTH_${permission.toUpperCase()} first.`;

const TURNING_MS = 100;

/** A phone's Bluetooth as native code finds it: its state, the app's permissions, and the way to call the system. */
export abstract class NativeAdapter {
  readonly isAndroid: boolean;
  readonly platform: Platform;
  /** Settles once the state is known. Calls wait for it, in their order. */
  readonly ready: Promise<void>;
  protected readonly system: SystemApi;
  readonly #permissions: Set<Permission>;
  readonly #onCrash: AdapterOptions['onCrash'];
  readonly #warned = new Set<string>();
  #adapter: Exclude<PhoneState, 'unauthorized'> = 'off';
  #switches = 0;
  #away: string | undefined;

  constructor(system: SystemApi, platform: PhonePlatform, options: AdapterOptions) {
    this.isAndroid = platform === 'android';
    this.platform = PLATFORMS[platform];
    this.system = system;
    this.#permissions = new Set(options.permissions ?? ['scan', 'connect', 'location']);
    this.#onCrash = options.onCrash;
    this.ready = this.askPower();
  }

  get state(): PhoneState {
    return !this.has('connect') && !this.isAndroid ? 'unauthorized' : this.#adapter;
  }

  has(permission: Permission): boolean {
    return this.#permissions.has(permission);
  }

  permit(permitted: boolean, permissions: Permission[]): void {
    this.#changeState(() => {
      for (const each of permissions) this.#permissions[permitted ? 'add' : 'delete'](each);
    });
  }

  /** A server that is away is an adapter that is off. */
  async askPower(): Promise<void> {
    const { result, error } = await this.system.call({ do: 'available' });
    this.#away = error;
    this.#warned.clear();
    this.#switches++;
    this.#changeState(() => (this.#adapter = result === true ? 'on' : 'off'));
  }

  /** Returns once Android has finished turning on, after the user has agreed to that. */
  async switchOn(): Promise<void> {
    await this.ask({ do: 'switchOn' });
    await this.sleep(TURNING_MS);
  }

  /** Throws why the app can't use Bluetooth now. */
  checkUsable(needed: 'scan' | 'connect' = 'connect'): void {
    const isOff = this.#adapter !== 'on';
    if (!this.has(needed) && !(isOff && this.isAndroid)) throw new Failure('unauthorized', lacking(needed));
    if (isOff) throw new Failure('off', this.#away ?? 'The adapter is off.');
  }

  /** Each advertisement may repeat a warning, which would flood the socket of a live app. */
  warn(message: string): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    void this.system.call({ do: 'warn', message });
  }

  crash(cause: string): never {
    const message = `On ${this.isAndroid ? 'Android' : 'iOS'}, this call crashes the app. ${cause}`;
    this.#onCrash(message);
    throw new Failure('exception', message);
  }

  /** Waits in the rig's time. With `isIdle`, the clock doesn't race ahead for it, as befits a timeout. */
  async sleep(ms: number, isIdle = false): Promise<void> {
    await this.system.call({ do: 'sleep', ms, isIdle });
  }

  /** Runs a callback once the app has acted on the promises that are settled by now. */
  afterPromises(run: () => void): void {
    void this.sleep(0).then(run);
  }

  async ask<C extends Call>(call: C): Promise<Results[C['do']]> {
    const { result, error, code = 'refused', attCode, reason } = await this.system.call(call);
    if (error !== undefined)
      throw new Failure(code === 'away' ? 'disconnected' : code, error, attCode, reason);
    return result as Results[C['do']];
  }

  protected powerSwitched(on: boolean): void {
    const settled = on ? 'on' : 'off';
    const number = ++this.#switches;
    // An app hears of each state, also of one that is over at once.
    if (this.#adapter.startsWith('turning')) this.#changeState(() => (this.#adapter = on ? 'off' : 'on'));
    if (!this.isAndroid) return this.#changeState(() => (this.#adapter = settled));
    this.#changeState(() => (this.#adapter = `turning_${settled}`));
    void this.sleep(TURNING_MS, true).then(
      () => number === this.#switches && this.#changeState(() => (this.#adapter = settled)),
    );
  }

  /** Called after each change of the adapter or of the permissions. */
  protected abstract conditionsChanged(isNewState: boolean): void;

  #changeState(change: () => void): void {
    const before = this.state;
    change();
    this.conditionsChanged(this.state !== before);
  }
}
