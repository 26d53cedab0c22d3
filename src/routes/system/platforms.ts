// What platforms do differently. docs/platforms.md gives each row's source.

import type { SessionRules } from '../../central/gatt/session.js';

export interface Platform extends SessionRules {
  /** Returns the id that an app knows a device by. */
  deviceId(address: string): string;
  /** Who starts the MTU exchange: the `system` before the app hears of the link, the `discovery`, or the `app`. */
  mtuAskedBy: 'system' | 'discovery' | 'app';
  /** It reads the Device Name on each link, and shows that in place of the advertised name from then on. */
  cachesName?: boolean;
  /** The services that the system hides from apps. */
  hiddenServices: readonly string[];
  /** What happens to an operation that starts while another is under way. */
  overlapping: 'queued' | 'refused';
  /** Writes without response and pairings don't wait for a request's answer. */
  hasSeparateQueues?: boolean;
  /** A write without response is done once the controller has it, which takes this many for each connection event. */
  commandsPerEvent?: number;
  /** When the app disconnects, the link lasts until those have gone out. */
  sendsCommandsBeforeEnd?: boolean;
  /** The app hears that Bluetooth goes off before it hears what that does to its links. */
  tellsPowerFirst?: boolean;
  connectTimeoutMs: number | undefined;
  /** A scan that exceeds this limit does not start. */
  scanLimit?: { starts: number; withinMs: number };
  /** The platform's error numbers: for the HCI status of a failed attempt, and for the reason why a link ended. Both may be unknown. */
  status?: { ofFailure(status: number | undefined): number; ofReason(reason: number | undefined): number };
}

/** Returns 16 bytes that hide the address, and are the same in every run. */
function opaqueBytes(address: string): number[] {
  let hash = 0x811c9dc5;
  return Array.from({ length: 16 }, () => {
    for (const character of address) hash = Math.imul(hash ^ character.charCodeAt(0), 0x01000193);
    return hash >>> 24;
  });
}

const asUuid = (bytes: number[]): string =>
  bytes
    .map((byte) => byte.toString(16).padStart(2, '0'))
    .join('')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');

const fromShort = (uuid: string): string => `0000${uuid}-0000-1000-8000-00805f9b34fb`;

/** CBError's peripheralDisconnected if the device ended the link, and otherwise connectionTimeout. */
const iosError = (reason = 0): number => (reason >= 0x13 && reason <= 0x15 ? 7 : 6);

// This file also runs in an app, and the module with the HCI's statuses needs a TextDecoder, which Hermes lacks.
const KEY_MISSING = 0x06;
const CONNECTION_LIMIT = 0x09;

/** CBError's peerRemovedPairingInformation and connectionLimitReached. Any other is connectionFailed. */
const IOS_FAILURES: Record<number, number> = { [KEY_MISSING]: 14, [CONNECTION_LIMIT]: 11 };

const ANDROID_SCAN_LIMIT = { starts: 5, withinMs: 30_000 };

const android: Platform = {
  deviceId: (address) => address.toUpperCase(),
  mtu: 517,
  mtuAskedBy: 'app',
  hiddenServices: [],
  overlapping: 'queued',
  cachesTables: true,
  commandsPerEvent: 4,
  sendsCommandsBeforeEnd: true,
  tellsPowerFirst: true,
  connectTimeoutMs: 30_000,
  scanLimit: ANDROID_SCAN_LIMIT,
  status: {
    ofFailure: () => 133,
    ofReason: (reason = 0x16) => (reason === 0x3e ? 133 : reason),
  },
};

const ios: Platform = {
  deviceId: (address) => asUuid(opaqueBytes(address)).toUpperCase(),
  mtu: 185,
  mtuAskedBy: 'system',
  hiddenServices: ['1800', '1801', '1812'].map(fromShort),
  overlapping: 'queued',
  cachesTables: true,
  cachesName: true,
  keepsRefusedBond: true,
  commandsPerEvent: 4,
  tellsPowerFirst: true,
  connectTimeoutMs: undefined,
  status: { ofFailure: (status = 0) => IOS_FAILURES[status] ?? 10, ofReason: iosError },
};

/** Chrome on Android. */
const chrome: Platform = {
  deviceId: (address) => btoa(String.fromCharCode(...opaqueBytes(address))),
  mtu: 517,
  mtuAskedBy: 'system',
  hiddenServices: [],
  overlapping: 'refused',
  cachesTables: true,
  scanLimit: ANDROID_SCAN_LIMIT,
  connectTimeoutMs: 30_000,
};

const linux: Platform = {
  deviceId: (address) => address.toUpperCase(),
  mtu: 517,
  mtuAskedBy: 'discovery',
  hiddenServices: ['1800', '1812', '1813'].map(fromShort),
  overlapping: 'queued',
  // BlueZ caches services one by one, with or without a bond, so its route does that itself.
  cachesTables: false,
  keepsRefusedBond: true,
  hasSeparateQueues: true,
  connectTimeoutMs: 40_000,
};

/** Web Bluetooth when no platform is named. */
const web: Platform = {
  ...chrome,
  deviceId: (address) => btoa(address),
  overlapping: 'queued',
  cachesTables: false,
  scanLimit: undefined,
};

export const PLATFORMS = { android, ios, linux, chrome, web } as const;
export type PlatformName = keyof typeof PLATFORMS;
