// Between an app's Bluetooth API and the system that serves it. All is JSON, and bytes travel as hex.
import type { Table } from '../../central/gatt/discovery.js';

export interface Advertised {
  address: string;
  addressType: string;
  name?: string;
  rssi: number;
  connectable: boolean;
  /** Only of extended advertising. */
  phy?: string;
  appearance?: number;
  txPower?: number;
  services: string[];
  manufacturers: { company: number; data: string }[];
  serviceData: { uuid: string; data: string }[];
  /** The advertisement and its scan response, as they came. Only from `listen`. */
  record?: string;
}

export interface Attributes {
  table: Table;
  /** The value of descriptor 0x2900, by the characteristic's handle. */
  extended: Record<number, number>;
}

export interface Results {
  available: boolean;
  scan: Advertised[];
  listen: undefined;
  stopListening: undefined;
  switchOn: undefined;
  warn: undefined;
  bonded: string[];
  /** The MTU. */
  connect: number;
  disconnect: undefined;
  discover: Attributes;
  forgetTable: undefined;
  read: string;
  write: undefined;
  mtu: number;
  requestMtu: number;
  rssi: number;
  priority: undefined;
  bond: undefined;
  unbond: undefined;
}

export type LinkCall = { address: string } & (
  | { do: 'forgetTable' | 'mtu' | 'requestMtu' | 'rssi' }
  /** `whole` is for the system itself, and has the hidden services too. */
  | { do: 'discover'; whole?: boolean }
  | { do: 'read'; handle: number; offset?: number }
  | { do: 'write'; handle: number; hex: string; mode: 'request' | 'command' | 'reliable'; offset?: number }
  | { do: 'priority'; intervalMs: number }
  | { do: 'bond'; passkey?: string }
);

export type Call =
  | LinkCall
  /** `scan` is one round. */
  | { do: 'available' | 'scan' | 'stopListening' | 'bonded' }
  /** Advertisements come as events, until `stopListening` or for so long. */
  | { do: 'listen'; forMs?: number }
  /** As the user does when an app asks. */
  | { do: 'switchOn' }
  | { do: 'warn'; message: string }
  /** `null` waits for ever. Default: as long as the platform does. */
  | { do: 'connect'; address: string; timeoutMs?: number | null }
  | { do: 'disconnect' | 'unbond'; address: string };

export interface Reply {
  result?: unknown;
  error?: string;
  code?: string;
  attCode?: number;
}

export type LinkEvent = { address: string } & (
  | { about: 'value'; handle: number; hex: string }
  /** `reason` is HCI's. */
  | { about: 'lost'; reason?: number }
  | { about: 'changed' | 'pairingFailed' }
  /** `identity` comes with a bond. */
  | { about: 'paired'; identity?: { address: string; isRandom: boolean } }
);

export type SystemEvent =
  | LinkEvent
  | { about: 'advertised'; advertised: Advertised }
  | { about: 'scanEnded' }
  | { about: 'power'; on: boolean };

export interface SystemApi {
  call(call: Call): Promise<Reply>;
  onEvent(listener: (event: SystemEvent) => void): void;
}

export const SCAN_ROUND_MS = 500;
