import { messageOf } from '../bluetooth/errors.js';
import type { Scenario } from '../scenario/model.js';
import { Air } from '../sim/air.js';
import type { Realms } from '../sim/time/realms.js';
import { inRealTime, type WallClock } from '../sim/time/wall-clock.js';
import type { Setup } from './setup.js';
import { startWorld } from './start-world.js';
import type { WorldOptions } from './world-types.js';
import type { World } from './world.js';

const MAX_NOTICES = 20;
const MAX_COLLECTED = 100;

/** A scenario that runs in real time. Its devices can be replaced, while the air and the outside hosts on it stay. */
export class LiveRig {
  readonly air: Air;
  readonly pace: WallClock;
  readonly seed: number;
  /** The latest warnings and errors. */
  readonly notices = new Set<string>();
  readonly #onNotice: (message: string) => void;
  published: WorldOptions['published'];
  /** An invariant was broken, or a rule failed. */
  broken = false;
  /** A program has sent requests to the HTTP route. */
  driven = false;
  /** The first failure of the rig that no HTTP response has reported. */
  untoldError: string | undefined;
  readonly #noticeListeners = new Set<(message: string) => void>();
  setup: Setup | undefined;
  /** Settles when the setup has run on the present world. */
  ready: Promise<void> = Promise.resolve();
  #world: World | undefined;

  /** The programs that keep the rig's clock. */
  realms: Realms | undefined;

  /** With a speed of `virtual`, it doesn't follow the wall clock. */
  constructor(seed: number, speed: number | 'virtual', onNotice: (message: string) => void) {
    this.seed = seed;
    this.air = new Air(seed);
    this.#onNotice = onNotice;
    const { clock } = this.air;
    clock.failures.redirect = (error) => {
      this.broken = true;
      this.untoldError ??= messageOf(error);
      this.notice(messageOf(error));
    };
    const users = inRealTime(clock, speed === 'virtual' ? 1 : speed);
    this.pace = users.runsOn;
    if (speed !== 'virtual') clock.driver.join(users);
  }

  get world(): World {
    if (!this.#world) throw new Error('The rig has not started.');
    return this.#world;
  }

  /** Reports a warning or an error. Messages that differ only in their numbers are reported once. */
  readonly notice = (message: string): void => {
    for (const listener of this.#noticeListeners) listener(message);
    const gist = (text: string): string => text.replace(/\d[\d.hms]*/g, '');
    if ([...this.notices].some((known) => gist(known) === gist(message))) return;
    const [oldest = ''] = this.notices;
    if (this.notices.size === MAX_NOTICES) this.notices.delete(oldest);
    this.notices.add(message);
    this.#onNotice(message);
  };

  /** Adds each notice to `into`, until the function that it returns is called. */
  collectNotices(into: Set<string>): () => void {
    const add = (message: string): void => void (into.size < MAX_COLLECTED && into.add(message));
    this.#noticeListeners.add(add);
    return () => void this.#noticeListeners.delete(add);
  }

  start(scenario: Scenario): void {
    const phones = this.#world?.hosts.reservedPhones ?? [];
    this.#world?.retire();
    this.notices.clear();
    this.untoldError = undefined;
    this.#world = startWorld(scenario, this.air, { onWarning: this.notice, published: this.published });
    for (const name of phones) if (!scenario.devices.has(name)) this.#world.hosts.reservePhone(name);
    this.ready =
      this.setup?.run(this.#world).catch((error: unknown) => this.air.clock.fail(error)) ?? this.ready;
  }

  close(): void {
    this.air.clock.driver.stop();
    this.#world?.abandon();
  }
}
