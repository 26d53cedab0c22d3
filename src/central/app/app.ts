import { createActor, type Actor } from 'xstate';
import { DEFAULT_MTU } from '../../bluetooth/att.js';
import { BluerigError, invalidValue, messageOf, notFound } from '../../bluetooth/errors.js';
import type { PhyName } from '../../bluetooth/phy.js';
import { checkPairing, type PairingOptions } from '../../host/pairing/options.js';
import type { Protection } from '../../host/pairing/policy.js';
import type { AppState } from '../../scenario/schema/expectations.js';
import { closedError, type Clock, type Timer } from '../../sim/clock.js';
import { MILLISECOND_US } from '../../text/duration.js';
import type { Phone } from '../gatt/phone.js';
import type { Connection } from '../gatt/connection.js';
import type { SubscriptionRecords } from './attribute-access.js';
import type { Characteristic } from './characteristic.js';
import type { Control } from './control.js';
import { Emitter } from './emitter.js';
import { machine } from './machine.js';
import type { Screen, Tab } from './screen.js';
import { readForScreen, Stages, type Settings } from './stages.js';
import type { Service, Tree } from './tree.js';

const isOver = (state: AppState): boolean => state === 'disconnected' || state === 'failed';

/** The app's side of a connection to one device. It reconnects by itself, and emits `state` with each new state. */
export class App extends Emitter<'state', AppState> {
  /** The central's name, for faults. */
  readonly central: string;
  /** @internal */
  readonly settings: Settings;
  readonly #clock: Clock;
  readonly #stages: Stages;
  readonly #actor: Actor<typeof machine>;
  readonly #waiters = new Set<() => void>();
  #stopped = false;

  /** @internal */
  constructor(phone: Phone, settings: Settings) {
    const { clock, name } = phone.host;
    super('state', clock);
    this.central = name;
    this.settings = settings;
    this.#clock = clock;
    this.#stages = new Stages(phone, settings, {
      lost: (error) => this.#actor.send({ type: 'LOST', error }),
      tableChanged: () => this.#actor.send({ type: 'REDISCOVER' }),
      checkReady: () => this.#checkReady(),
    });
    this.#actor = createActor(machine, {
      input: this.#stages,
      clock: {
        setTimeout: (run: () => void, ms: number) => clock.after(ms * MILLISECOND_US, run),
        clearTimeout: (timer: Timer) => timer.cancel(),
      },
    });
    let last: AppState | undefined;
    this.#actor.subscribe({
      next: ({ value: state, context: { error } }) => {
        if (state === last) return;
        last = state;
        if (state === 'failed' && !(error instanceof BluerigError)) clock.fail(error);
        for (const waiter of this.#waiters) waiter();
        this.emit(() => state);
      },
      error: (error) => clock.fail(error),
    });
    this.#actor.start();
  }

  get state(): AppState {
    return this.#stopped ? 'disconnected' : this.#actor.getSnapshot().value;
  }

  /** Why the app is not ready, after a failure or a lost link. */
  get error(): BluerigError | undefined {
    const { error } = this.#actor.getSnapshot().context;
    return error instanceof BluerigError ? error : undefined;
  }

  /** The name that the device advertises. */
  get name(): string | undefined {
    return this.#stages.sighting?.name;
  }

  get address(): string {
    return this.#stages.sighting?.address ?? this.settings.address;
  }

  get mtu(): number {
    const { session } = this.#stages;
    return session && !session.lost ? session.mtu : DEFAULT_MTU;
  }

  get encrypted(): boolean {
    return this.#protection !== undefined;
  }

  /** Whether the link's key comes from a passkey or a comparison, and not from Just Works. */
  get authenticated(): boolean {
    return this.#protection?.authenticated ?? false;
  }

  get secureConnections(): boolean {
    return this.#protection?.secureConnections ?? false;
  }

  /** The size of the key in bytes, once the link is encrypted. */
  get keySize(): number | undefined {
    return this.#protection?.keySize;
  }

  /** The link's PHY, or undefined without a link. */
  get phy(): PhyName | undefined {
    return this.connection?.lost ? undefined : this.connection?.phy;
  }

  get bonded(): boolean {
    return this.#stages.bonded;
  }

  get tabs(): Tab[] {
    return this.screen.tabs;
  }

  /** Says what to try when no descriptor matches the mask. */
  get hint(): string | undefined {
    return this.screen.hint;
  }

  /** The raw attribute tree. Each connection and each discovery gives new objects. */
  get services(): readonly Service[] {
    return this.#stages.tree?.services ?? [];
  }

  /**
   * Finds a control by label, "Tab/Label" or UUID. `index` picks among several that match.
   * @example await app.control('Target').write(22);
   */
  control(name: string, index?: number): Control {
    return this.screen.find(String(name), index);
  }

  /**
   * Finds a characteristic by UUID, name or "service/characteristic". `index` picks among several that match.
   * @example const bytes = await app.characteristic('2a19').read();
   */
  characteristic(name: string, index?: number): Characteristic {
    return this.tree.find(String(name), index);
  }

  /** Reads two or more characteristics in one request, and returns their values joined. The answer is cut at MTU − 1. */
  async readMultiple(characteristics: readonly (string | Characteristic)[]): Promise<Uint8Array> {
    const { tree } = this;
    const all = characteristics.map((each) => (typeof each === 'string' ? tree.find(each) : each));
    if (all.length < 2) throw invalidValue('Read Multiple takes two or more. Read a single one by itself.');
    const handles = all.map(({ handle }) => handle);
    const source = all.find((each) => each.access !== tree)?.access ?? tree;
    if (source.valid && source !== tree) {
      throw notFound("Read Multiple: One of these is another app's. Look it up in this one.");
    }
    return Uint8Array.from(
      await source.perform(
        () => 'Read Multiple',
        () => tree.session.readMultiple(handles),
      ),
    );
  }

  async readRssi(): Promise<number> {
    const { tree } = this;
    return tree.perform(
      () => 'RSSI',
      () => tree.session.connection.readRssi(),
    );
  }

  /** Pairs now. With options it pairs even if the link is encrypted. The app also pairs by itself when the device asks for it. */
  async pair(options: PairingOptions = {}): Promise<void> {
    const given = checkPairing('pair', options);
    const { tree } = this;
    const { security } = tree.session;
    await tree.perform(
      () => this.settings.title,
      () => (Object.keys(given).length > 0 ? security.pairAnew(given) : security.secure()),
    );
  }

  /** Reads every control again. One that the device refuses gets an `error`. */
  async refresh(): Promise<void> {
    this.#checkReady();
    await this.#clock.wait(Promise.all(this.screen.controls.map(readForScreen)));
  }

  /** Forgets the cached attribute table, and discovers it again. */
  async clearCache(): Promise<void> {
    this.#checkReady();
    const { tree } = this;
    await tree.perform(
      () => 'Clearing the cache',
      () => Promise.resolve(),
    );
    this.#stages.forgetTable();
    this.#actor.send({ type: 'REDISCOVER' });
    await this.#reach((state) => state === 'ready' || state === 'reconnecting');
    this.#checkReady();
  }

  /** Disconnects, after the operations that are already waiting. */
  async disconnect(): Promise<void> {
    if (isOver(this.state)) return;
    this.#actor.send({ type: 'DISCONNECT' });
    await this.#reach(isOver);
  }

  /** @internal */
  get connection(): Connection | undefined {
    return this.#stages.session?.connection;
  }

  /** @internal */
  get subscriptions(): SubscriptionRecords {
    return this.#stages.subscriptions;
  }

  /** @internal */
  get screen(): Screen {
    return this.#stages.screen;
  }

  /** @internal */
  get tree(): Tree {
    if (this.#stages.tree) return this.#stages.tree;
    throw this.#notReady();
  }

  /** @internal False until discovery is over. Until then, an attribute that the app lacks may still be on the device. */
  get hasLooked(): boolean {
    return this.screen.shows(this.#stages.tree);
  }

  /** @internal */
  checkLooked(): void {
    if (!this.hasLooked) throw this.#notReady();
  }

  /** @internal */
  get live(): boolean {
    return !isOver(this.state);
  }

  /** @internal */
  async firstReady(): Promise<void> {
    await this.#reach((state) => state === 'ready');
    if (!this.live) throw this.error ?? this.#notReady();
  }

  /** @internal */
  stop(): void {
    this.#stopped = true;
    this.#actor.getSnapshot().context.work.stop();
    this.#actor.stop();
    for (const waiter of this.#waiters) waiter();
  }

  get #protection(): Protection | undefined {
    return this.#stages.session?.security.protection;
  }

  /** Waits for a wanted state, or for the app's end. */
  #reach(wanted: (state: AppState) => boolean): Promise<void> {
    return this.#clock.wait(
      new Promise<void>((resolve) => {
        const waiter = (): void => {
          if (this.live && !wanted(this.state)) return;
          this.#waiters.delete(waiter);
          resolve();
        };
        this.#waiters.add(waiter);
        waiter();
      }),
    );
  }

  #notReady(): BluerigError {
    if (this.#clock.closed) return closedError();
    const cause = this.error ? ` ${messageOf(this.error)}` : '';
    const remedy = this.live && this.state !== 'disconnecting' ? 'Wait until it is ready.' : 'Connect again.';
    return new BluerigError('disconnected', `The app's state is "${this.state}".${cause} ${remedy}`);
  }

  #checkReady(): void {
    if (this.state !== 'ready') throw this.#notReady();
  }
}
