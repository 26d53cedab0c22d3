import { BluerigError } from '../../bluetooth/errors.js';
import type { Phone } from '../../central/gatt/phone.js';
import type { OnSighting } from '../../central/gatt/scans.js';
import { manufacturersOf, type Sighting } from '../../central/gatt/sighting.js';
import { toJsonData } from '../../controls/value.js';
import type { Timer } from '../../sim/clock.js';
import { MILLISECOND_US } from '../../text/duration.js';
import type { Platform } from './platforms.js';
import type { Advertised, SystemEvent } from './protocol.js';

/** A bonded device keeps the address that the app knows, whichever private one it uses now. */
export function advertisedTo(phone: Phone, sighting: Sighting & { record?: Uint8Array }): Advertised {
  const address = phone.knownAddress(sighting.address);
  return toJsonData({ ...sighting, address, manufacturers: manufacturersOf(sighting) }) as Advertised;
}

/** One app's lasting scan, which reports every advertisement. */
export class Scanner {
  readonly #phone: Phone;
  readonly #platform: Platform;
  readonly #emit: (event: SystemEvent) => void;
  #stopScan: (() => void) | undefined;
  #end: Timer | undefined;
  #startsUs: number[] = [];

  constructor(phone: Phone, platform: Platform, emit: (event: SystemEvent) => void) {
    this.#phone = phone;
    this.#platform = platform;
    this.#emit = emit;
  }

  /** Replaces the scan that is running. */
  start(forMs: number | undefined): void {
    this.stop();
    const phone = this.#phone;
    const { port, clock } = phone.host;
    if (!port.powered) throw new BluerigError('disconnected', 'The adapter is off.');
    const end = (): void => {
      this.interrupt();
      this.#emit({ about: 'scanEnded' });
    };
    if (forMs !== undefined) this.#end = clock.after(forMs * MILLISECOND_US, end);
    if (this.#isTooOften()) return;
    const onSighting: OnSighting = (sighting, record) =>
      this.#emit({ about: 'advertised', advertised: advertisedTo(phone, { ...sighting, record }) });
    this.#stopScan = phone.scan(onSighting, { duplicates: true });
  }

  /** Stops the reports. A scan with a duration still emits `scanEnded` when that is over. */
  interrupt(): void {
    this.#stopScan?.();
  }

  stop(): void {
    this.interrupt();
    this.#end?.cancel();
  }

  #isTooOften(): boolean {
    const { clock, warn } = this.#phone.host;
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
