// The library's scans. Their results and errors all come as one event.
import { Failure } from '../failure.js';
import { lacking } from '../native-adapter.js';
import type { NativePhone } from '../native-phone.js';
import type { Emit } from '../native-types.js';
import type { RemoteDevice } from '../remote-device.js';
import { byService, type Scan } from '../scans.js';
import { nativeDevice, uuidOf } from './attributes.js';
import { Code, errorOf, PlxError, warnOf } from './errors.js';

export interface ScanOptions {
  allowDuplicates?: boolean;
  legacyScan?: boolean;
}

/** RxAndroidBle's texts for the codes of Android's ScanCallback, from 1 on. Its own codes start at 5. */
const CAUSES = [
  'it has already started',
  'application registration failed',
  'of an internal error',
  'feature unsupported',
  'out of hardware resources',
];

const scanFailure = (code: number): string =>
  CAUSES[code - 1]
    ? `Scan failed because ${CAUSES[code - 1]} (code ${code + 4})`
    : 'Unknown error (code 2147483647)';

export class Scans {
  /** On Android, `devices` knows only these. */
  readonly found = new Set<RemoteDevice>();
  readonly #phone: NativePhone;
  readonly #emit: Emit;
  /** Only on Android can there be several. */
  readonly #running = new Set<Scan>();
  #last: { scan: Scan; services: string[] | undefined } | undefined;
  #starts = 0;

  constructor(phone: NativePhone, emit: Emit) {
    this.#phone = phone;
    this.#emit = emit;
  }

  /** `turn` is the promise that the scan has to wait for, if there is one. */
  async start(
    uuids: string[] | null,
    options: ScanOptions,
    turn: Promise<unknown> | undefined,
  ): Promise<void> {
    const phone = this.#phone;
    const services = uuids?.map(uuidOf);
    phone.checkUsable('scan');
    if (phone.isAndroid && phone.neverForLocation === false && !phone.has('location'))
      throw new Failure('unauthorized', 'Location Permission missing. Ask for ACCESS_FINE_LOCATION.');
    const scan: Scan = {
      filters: byService(services ?? []),
      allowDuplicates: options.allowDuplicates,
      extended: options.legacyScan === false,
      reported: new Set(),
      onFound: (device) => this.#report(scan, device),
    };
    this.#takeOver(scan, services);
    this.#last = { scan, services };
    this.#running.add(scan);
    if (turn) await turn;
    if (!this.#running.has(scan)) return;
    try {
      // RxAndroidBle counts only its own client's scans. Android itself says nothing.
      const isCounted = this.#starts++ >= (phone.platform.scanLimit?.starts ?? Infinity);
      if (!(await phone.startScan(scan)) && isCounted)
        throw new PlxError(Code.scanFailed, { reason: 'Undocumented scan throttle (code 2147483646)' });
    } catch (error) {
      this.#fail(scan, error);
    }
  }

  stop(): void {
    if (this.#last) this.#end(this.#last.scan);
    this.#last = undefined;
  }

  /** For a new client. */
  reset(): void {
    this.stop();
    this.found.clear();
    this.#starts = 0;
  }

  stateChanged(): void {
    for (const scan of this.#running)
      try {
        this.#phone.checkUsable('scan');
      } catch (error) {
        this.#fail(scan, error);
      }
  }

  tellError(error: unknown): void {
    const failure =
      error instanceof Failure && error.reason !== undefined
        ? new PlxError(Code.scanFailed, { reason: scanFailure(error.reason) })
        : errorOf(error, this.#phone, Code.unknown);
    this.#emit('ScanEvent', [failure.message, null]);
  }

  /** Does what a second scan does to one that is running. */
  #takeOver(scan: Scan, services: string[] | undefined): void {
    const last = this.#last;
    if (!last || !this.#running.has(last.scan)) return;
    const remedy = 'Call stopDeviceScan() before startDeviceScan().';
    if (this.#phone.isAndroid)
      return warnOf(this.#phone, `can no longer stop a scan once another has started. ${remedy}`);
    warnOf(
      this.#phone,
      `keeps the listener of a scan that another replaces, and may not report a device again. ${remedy}`,
    );
    const { services: earlier } = last;
    const isCovered = !earlier || services?.every((uuid) => earlier.includes(uuid));
    if (isCovered)
      Object.assign(scan, { reported: last.scan.reported, allowDuplicates: last.scan.allowDuplicates });
    this.stop();
  }

  #report(scan: Scan, device: RemoteDevice): void {
    // The library asks Android for each device's name.
    if (!this.#phone.has('connect'))
      return this.#fail(
        scan,
        new PlxError(Code.unknown, { reason: `java.lang.SecurityException: ${lacking('connect')}` }),
      );
    this.found.add(device);
    this.#emit('ScanEvent', [null, nativeDevice(this.#phone, device, true)]);
  }

  #fail(scan: Scan, error: unknown): void {
    if (this.#end(scan)) this.tellError(error);
  }

  #end(scan: Scan): boolean {
    this.#phone.stopScan(scan);
    return this.#running.delete(scan);
  }
}
