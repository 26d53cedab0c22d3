import { BluerigError } from '../../bluetooth/errors.js';
import type { Phone } from '../../central/gatt/phone.js';
import type { OnSighting } from '../../central/gatt/scans.js';
import { manufacturersOf, type Sighting } from '../../central/gatt/sighting.js';
import { toJsonData } from '../../controls/value.js';
import { MILLISECOND_US } from '../../text/duration.js';
import type { Platform } from './platforms.js';
import type { Advertised, Results, SystemEvent } from './protocol.js';

/** A bonded device keeps the address that the app knows, whichever private one it uses now. */
export function advertisedTo(phone: Phone, sighting: Sighting & { record?: Uint8Array }): Advertised {
  const address = phone.knownAddress(sighting.address);
  const cachedName = phone.cachedNameOf(address);
  return toJsonData({
    ...sighting,
    address,
    cachedName,
    manufacturers: manufacturersOf(sighting),
  }) as Advertised;
}

/** One app's lasting scan, which reports every advertisement. */
export class Scanner {
  dutyCycle = { windowMs: 1, intervalMs: 1 };
  readonly #phone: Phone;
  readonly #platform: Platform;
  readonly #emit: (event: SystemEvent) => void;
  #stopScan: (() => void) | undefined;
  #startsUs: number[] = [];

  constructor(phone: Phone, platform: Platform, emit: (event: SystemEvent) => void) {
    this.#phone = phone;
    this.#platform = platform;
    this.#emit = emit;
  }

  /** Replaces the scan that is running, unless the new one fails or is throttled. */
  start(): Results['listen'] {
    const phone = this.#phone;
    const { port, clock } = phone.host;
    if (!port.powered) throw new BluerigError('disconnected', 'The adapter is off.');
    if (this.#isTooOften()) return 'throttled';
    const onSighting: OnSighting = (sighting, record) => {
      const { windowMs, intervalMs } = this.dutyCycle;
      if ((clock.nowUs / MILLISECOND_US) % intervalMs < windowMs)
        this.#emit({ about: 'advertised', advertised: advertisedTo(phone, { ...sighting, record }) });
    };
    const stopScan = phone.scan(onSighting, { duplicates: true });
    this.stop();
    this.#stopScan = stopScan;
    return undefined;
  }

  stop(): void {
    this.#stopScan?.();
  }

  #isTooOften(): boolean {
    const { clock, warn } = this.#phone.host;
    const { starts = Infinity, withinMs = 0 } = this.#platform.scanLimit ?? {};
    this.#startsUs = this.#startsUs.filter((atUs) => clock.nowUs - atUs < withinMs * MILLISECOND_US);
    const isTooOften = this.#startsUs.length >= starts;
    if (isTooOften)
      warn(
        `The app started more than ${starts} scans in ${withinMs / 1000}s. Android refuses such a scan. Keep one scan running, or wait between them.`,
      );
    else this.#startsUs.push(clock.nowUs);
    return isTooOften;
  }
}
