// Between navigator.bluetooth and the central that serves it. Bytes travel as hex.
import type { Table } from '../../central/gatt/discovery.js';
import type { UuidNames } from '../../sim/stacks/names.js';

export interface Advertised {
  address: string;
  name?: string;
  rssi: number;
  services: string[];
  manufacturers: { company: number; data: string }[];
  serviceData: { uuid: string; data: string }[];
}

export interface Attributes {
  table: Table;
  /** The value of descriptor 0x2900, by the characteristic's handle. */
  extended: Record<number, number>;
}

export interface Results {
  available: boolean;
  scan: Advertised[];
  connect: undefined;
  disconnect: undefined;
  discover: Attributes;
  read: string;
  write: undefined;
}

export type Call =
  | { do: 'available' }
  | { do: 'scan' }
  | { do: 'connect' | 'disconnect' | 'discover'; address: string }
  | { do: 'read'; address: string; handle: number }
  | { do: 'write'; address: string; handle: number; hex: string; mode: 'request' | 'command' };

export interface Reply {
  result?: unknown;
  error?: string;
  code?: string;
  attCode?: number;
}

export type RadioEvent =
  | { about: 'value'; address: string; handle: number; hex: string }
  | { about: 'lost' | 'changed'; address: string };

export interface Radio {
  call(call: Call): Promise<Reply>;
  onEvent(listener: (event: RadioEvent) => void): void;
}

/** What the server puts in front of the script. */
export interface PageSetup {
  /** Without one, the page talks through the binding of a test runner. */
  server?: string;
  token?: string;
  /** `first`, or a device's name. */
  choose?: string;
  names: UuidNames;
}

export const SCAN_ROUND_MS = 500;

/** What a test runner sends to a page, in order. */
export type BindingMessage = { number: number; reply: Reply } | { event: RadioEvent };
