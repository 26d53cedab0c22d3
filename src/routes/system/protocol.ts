// The calls and events between an app's Bluetooth API and the system beneath it. They are JSON, with bytes as hex.
import type { SubscriptionKind } from '../../bluetooth/properties.js';
import type { FoundCharacteristic, Table } from '../../central/gatt/discovery.js';

export interface Advertised {
  address: string;
  addressType: string;
  name?: string;
  /** The Device Name, if the system read it on an earlier link. */
  cachedName?: string;
  rssi: number;
  connectable: boolean;
  /** It is set only for extended advertising. */
  phy?: string;
  appearance?: number;
  txPower?: number;
  services: string[];
  manufacturers: { company: number; data: string }[];
  serviceData: { uuid: string; data: string }[];
  /** The bytes of the advertisement and its scan response. Only `listen` gives them. */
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
  /** A scan that is throttled does not start. */
  listen: 'throttled' | undefined;
  dutyCycle: undefined;
  sleep: undefined;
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
  subscribe: undefined;
  mtu: number;
  requestMtu: number;
  rssi: number;
  priority: undefined;
  bond: undefined;
  unbond: undefined;
}

export type LinkCall = { address: string } & (
  | { do: 'forgetTable' | 'mtu' | 'requestMtu' | 'rssi' }
  /** With `whole`, the result has the hidden services too. BlueZ needs them for its own reads. */
  | { do: 'discover'; whole?: boolean }
  | { do: 'read'; handle: number; offset?: number }
  | { do: 'write'; handle: number; hex: string; mode: 'request' | 'command' | 'reliable'; offset?: number }
  | {
      do: 'subscribe';
      characteristic: Pick<FoundCharacteristic, 'handle' | 'descriptors'>;
      kind: SubscriptionKind | 'none';
    }
  | { do: 'priority'; intervalMs: number }
  | { do: 'bond'; passkey?: string }
);

export type Call =
  | LinkCall
  | { do: 'available' | 'stopListening' | 'bonded' }
  /** Listens for SCAN_ROUND_MS, and returns each device that it heard. With `continues`, it is a later round of the same scan. */
  | { do: 'scan'; continues?: boolean }
  /** Advertisements come as events, until `stopListening`. */
  | { do: 'listen' }
  /** From now on, `listen` reports only during the first `windowMs` of each `intervalMs`. */
  | { do: 'dutyCycle'; windowMs: number; intervalMs: number }
  /** A timer of the system or of native code. With `isIdle`, the clock doesn't race ahead for it. */
  | { do: 'sleep'; ms: number; isIdle?: boolean }
  /** Switches the adapter on, as the user does when an app asks for that. */
  | { do: 'switchOn' }
  | { do: 'warn'; message: string }
  /** A `timeoutMs` of null waits for ever. Default: as long as the platform does. */
  | { do: 'connect'; address: string; timeoutMs?: number | null }
  | { do: 'disconnect' | 'unbond'; address: string };

export interface Reply {
  result?: unknown;
  error?: string;
  code?: string;
  attCode?: number;
  /** Of a failed pairing, or of a scan or a link that was refused. */
  reason?: number;
}

export type LinkEvent = { address: string } & (
  | { about: 'value'; handle: number; hex: string }
  /** `reason` is the HCI error code. */
  | { about: 'lost'; reason?: number }
  | { about: 'named'; name: string }
  | { about: 'changed' | 'pairingFailed' }
  /** `identity` is set if the pairing made a bond. */
  | { about: 'paired'; identity?: { address: string; isRandom: boolean } }
);

export type SystemEvent =
  LinkEvent | { about: 'advertised'; advertised: Advertised } | { about: 'power'; on: boolean };

export interface SystemApi {
  call(call: Call): Promise<Reply>;
  onEvent(listener: (event: SystemEvent) => void): void;
}

export const SCAN_ROUND_MS = 500;
