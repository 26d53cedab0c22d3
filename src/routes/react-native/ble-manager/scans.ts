// The library's one scan.
import type { Advertised } from '../../system/protocol.js';
import { bytesOfHex, wholeUuid } from '../bytes.js';
import { Failure } from '../failure.js';
import type { NativePhone } from '../native-phone.js';
import type { Emit } from '../native-types.js';
import type { RemoteDevice } from '../remote-device.js';
import { byService, type Scan } from '../scans.js';
import { Rejection, warnOf } from './errors.js';

interface Manufacturer {
  manufacturerId: number;
  manufacturerData?: number[];
  manufacturerDataMask?: number[];
}

export interface ScanOptions {
  serviceUUIDs: string[];
  seconds: number;
  allowDuplicates: boolean;
  legacy?: boolean;
  exactAdvertisingName?: string[];
  manufacturerData?: Manufacturer;
}

const TIMED_OUT = 10;

function byManufacturer(maker: Manufacturer): (advertised: Advertised) => boolean {
  const { manufacturerId, manufacturerData: wanted = [], manufacturerDataMask: mask = [] } = maker;
  if (wanted.length !== mask.length)
    throw new Rejection('manufacturerData and manufacturerDataMask must have the same length');
  return ({ manufacturers }) =>
    manufacturers.some(({ company, data }) => {
      const bytes = bytesOfHex(data);
      const fits = (byte: number, at: number): boolean =>
        at < bytes.length && ((byte ^ (bytes[at] ?? 0)) & (mask[at] ?? 0)) === 0;
      return company === manufacturerId && wanted.every(fits);
    });
}

function scanOf({ isAndroid }: NativePhone, options: ScanOptions, onFound: Scan['onFound']): Scan {
  const {
    serviceUUIDs,
    allowDuplicates,
    legacy,
    manufacturerData,
    exactAdvertisingName: names = [],
  } = options;
  const filters = byService(serviceUUIDs.flatMap((uuid) => wholeUuid(uuid) ?? []));
  if (filters.length === 0 && serviceUUIDs.length > 0)
    throw new Rejection('Invalid UUID format in serviceUUIDs: all UUIDs are invalid');
  const reported = new Set<RemoteDevice>();
  if (!isAndroid) {
    const isNamed = ({ name, advertised }: RemoteDevice): boolean =>
      names.length === 0 || names.some((each) => each === name || each === advertised?.name);
    return { filters, allowDuplicates, reported, onFound: (device) => isNamed(device) && onFound(device) };
  }
  for (const wanted of names) filters.push(({ name }) => name === wanted);
  if (manufacturerData) filters.push(byManufacturer(manufacturerData));
  return { filters, extended: legacy === false, reported, onFound };
}

export class Scans {
  /** On Android, this stays true for a scan that is throttled, or that the adapter has ended. */
  isScanning = false;
  readonly #phone: NativePhone;
  readonly #emit: Emit;
  #scan: Scan | undefined;
  /** Counts the timers, since only the last one ends a scan. */
  #timers = 0;

  constructor(phone: NativePhone, emit: Emit) {
    this.#phone = phone;
    this.#emit = emit;
  }

  /** Without `isHeard`, only the timer starts, as on iOS in a state other than on. */
  start(options: ScanOptions, onFound: Scan['onFound'], isHeard: boolean): void {
    const phone = this.#phone;
    const scan = scanOf(phone, options, onFound);
    const seconds = phone.isAndroid ? Math.trunc(options.seconds) : options.seconds;
    try {
      if (phone.isAndroid) phone.checkUsable('scan');
    } catch (error) {
      throw new Rejection(`Failed to start scan: ${(error as Failure).message}`);
    }
    if (seconds === 0 && options.seconds > 0)
      warnOf(phone, 'rounds "seconds" down, so a scan of less than a second never ends. Give whole seconds.');
    this.end();
    // On iOS, a scan without a duration is still ended by the timer of the one before.
    const timer = phone.isAndroid || seconds > 0 ? ++this.#timers : undefined;
    if (seconds > 0)
      void phone.sleep(seconds * 1000, true).then(() => timer === this.#timers && this.stop(TIMED_OUT));
    if (!isHeard) return;
    this.#scan = scan;
    this.isScanning = true;
    phone.startScan(scan).catch((error: unknown) => {
      if (!(error instanceof Failure) || error.reason === undefined) return;
      this.isScanning = false;
      phone.afterPromises(() => this.#emit('onStopScan', { status: error.reason }));
    });
  }

  stop(status: number): void {
    this.#timers++;
    this.end();
    const tell = (): void => this.#emit('onStopScan', { status });
    if (this.#phone.isAndroid && status !== TIMED_OUT) this.#phone.afterPromises(tell);
    else tell();
  }

  /** Ends the scan without an event. */
  end(): void {
    this.#phone.stopScan(this.#scan);
    this.isScanning = false;
  }
}
