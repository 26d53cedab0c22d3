// What Android and iOS let an app's scans hear.
import type { Advertised } from '../system/protocol.js';
import { wholeUuid } from './bytes.js';
import type { RemoteDevice } from './remote-device.js';

/** With `locked`, the app is in the background and the screen is off. */
export type AppState = 'active' | 'background' | 'locked';

/** The parts of a phone that decide what a scan hears. */
interface ScanningPhone {
  readonly isAndroid: boolean;
  readonly appState: AppState;
  /** Undefined if the test doesn't say what the app's manifest has. */
  readonly neverForLocation: boolean | undefined;
  has(permission: 'location'): boolean;
  warn(message: string): void;
}

export interface Scan {
  /** A device must pass one of these, unless there are none. iOS filters only by service. */
  filters: ((advertised: Advertised) => boolean)[];
  /** Only iOS reads it. */
  allowDuplicates?: boolean;
  /** Only Android reads it, and then hears extended advertising too. */
  extended?: boolean;
  /** The devices that it has reported. */
  reported: Set<RemoteDevice>;
  onFound(device: RemoteDevice): void;
}

/** How much of the time Android listens for an app. It is not limited here for one in the foreground. */
export const DUTY_CYCLES = {
  active: { windowMs: 1, intervalMs: 1 },
  background: { windowMs: 140, intervalMs: 1400 },
  locked: { windowMs: 512, intervalMs: 10_240 },
};

const APPLE = 0x4c;
const EDDYSTONE = wholeUuid('feaa');

export const byService = (uuids: string[]): Scan['filters'] =>
  uuids.map((uuid) => (advertised) => advertised.services.includes(uuid));

const isIBeacon = ({ company, data }: Advertised['manufacturers'][number]): boolean =>
  company === APPLE && data.startsWith('02');

/** Returns what iOS leaves of an advertisement. */
export function withoutIBeacon(phone: ScanningPhone, advertised: Advertised): Advertised {
  if (!advertised.manufacturers.some(isIBeacon)) return advertised;
  phone.warn("iOS withholds an iBeacon's data from Bluetooth libraries. Range it with Core Location.");
  return { ...advertised, manufacturers: advertised.manufacturers.filter((each) => !isIBeacon(each)) };
}

/** Returns why the system keeps an advertisement from a scan that it passes. */
function whyWithheld(phone: ScanningPhone, { filters }: Scan, advertised: Advertised): string | undefined {
  const { isAndroid, appState, neverForLocation } = phone;
  if (filters.length === 0 && (isAndroid ? appState === 'locked' : appState !== 'active'))
    return `${isAndroid ? 'With the screen off, Android' : 'In the background, iOS'} gives a scan without a filter no results. Scan for a service's UUID.`;
  if (!isAndroid) return undefined;
  if (neverForLocation === false && !phone.has('location'))
    return 'Without neverForLocation, Android gives a scan no results until the app has ACCESS_FINE_LOCATION.';
  const isBeacon =
    advertised.manufacturers.some(isIBeacon) || advertised.serviceData.some(({ uuid }) => uuid === EDDYSTONE);
  if (!isBeacon || neverForLocation === false) return undefined;
  const hidden = 'Android hides iBeacons and Eddystone from an app whose BLUETOOTH_SCAN has neverForLocation';
  if (neverForLocation || !phone.has('location'))
    return `${hidden}. Remove that flag, and ask for ACCESS_FINE_LOCATION.`;
  phone.warn(
    `${hidden}, which both libraries' manifests add. Give installReactNative your app's neverForLocation.`,
  );
  return undefined;
}

/** Reports the advertisement that a device has just sent, if the system passes it on to this scan. */
export function offerTo(
  scan: Scan,
  phone: ScanningPhone,
  device: RemoteDevice,
  advertised: Advertised,
): void {
  const { filters, allowDuplicates, extended, reported } = scan;
  if (phone.isAndroid && advertised.phy && !extended) return;
  if (filters.length > 0 && !filters.some((passes) => passes(advertised))) return;
  const reason = whyWithheld(phone, scan, advertised);
  if (reason) return phone.warn(reason);
  const repeats = phone.isAndroid || (allowDuplicates && phone.appState === 'active');
  if (reported.has(device) && !repeats) return;
  reported.add(device);
  scan.onFound(device);
}
