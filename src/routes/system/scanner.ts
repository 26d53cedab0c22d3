import { BluerigError } from '../../bluetooth/errors.js';
import type { OnSighting } from '../../central/gatt/scans.js';
import type { Sighting } from '../../central/gatt/sighting.js';
import type { Central } from '../../rig/world-types.js';
import type { World } from '../../rig/world.js';
import type { Timer } from '../../sim/clock.js';
import { MILLISECOND_US } from '../../text/duration.js';
import type { Platform } from './platforms.js';
import type { Advertised, SystemEvent } from './protocol.js';

/** One app's lasting scan, which reports every advertisement. */
export class Scanner {
  readonly #world: World;
  readonly #platform: Platform;
  readonly #emit: (event: SystemEvent) => void;
  #listening: AbortController | undefined;
  #end: Timer | undefined;
  #startsUs: number[] = [];

  constructor(world: World, platform: Platform, emit: (event: SystemEvent) => void) {
    this.#world = world;
    this.#platform = platform;
    this.#emit = emit;
  }

  /** In place of the last, whose central is free again by the time it asks for one. */
  async start(
    freeCentral: () => Central,
    describe: (sighting: Sighting & { record: Uint8Array }) => Advertised,
    forMs: number | undefined,
  ): Promise<void> {
    this.stop();
    const { client, controller } = freeCentral();
    if (!controller.powered) throw new BluerigError('disconnected', 'The adapter is off.');
    const end = (): void => {
      this.interrupt();
      this.#emit({ about: 'scanEnded' });
    };
    if (forMs !== undefined) this.#end = this.#world.clock.after(forMs * MILLISECOND_US, end);
    if (this.#isTooOften()) return;
    client.busy = true;
    const onSighting: OnSighting = (sighting, record) =>
      this.#emit({ about: 'advertised', advertised: describe({ ...sighting, record }) });
    const stop = client.scan(onSighting, { duplicates: true });
    (this.#listening = new AbortController()).signal.addEventListener('abort', () => {
      stop();
      client.busy = false;
    });
  }

  /** A scan with a duration still tells of its end. */
  interrupt(): void {
    this.#listening?.abort();
  }

  stop(): void {
    this.interrupt();
    this.#end?.cancel();
  }

  #isTooOften(): boolean {
    const { clock, warn } = this.#world;
    const { starts = Infinity, withinMs = 0 } = this.#platform.scanLimit ?? {};
    this.#startsUs = this.#startsUs.filter((atUs) => clock.nowUs - atUs < withinMs * MILLISECOND_US);
    const isTooOften = this.#startsUs.length >= starts;
    if (isTooOften)
      warn(
        `The app started more than ${starts} scans in ${withinMs / 1000}s. The system gives that scan no results, and no error.`,
      );
    else this.#startsUs.push(clock.nowUs);
    return isTooOften;
  }
}
