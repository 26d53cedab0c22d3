import type { Table } from '../../central/gatt/discovery.js';
import type { Advertised } from '../system/protocol.js';
import { wholeUuid } from './bytes.js';

export const Property = { read: 0x02, writeWithoutResponse: 0x04, write: 0x08, notify: 0x10, indicate: 0x20 };
export const CONFIGURATION = wholeUuid('2902');
export const LONGEST_VALUE = 512;

export type WriteMode = 'request' | 'command';

/** What the system knows of a device. */
export interface RemoteDevice {
  readonly id: string;
  readonly address: string;
  advertised?: Advertised;
  /** The last name that it advertised, or on iOS the one that the system has cached. */
  name?: string;
  state: 'disconnected' | 'connecting' | 'connected';
  /** Counts the attempts to connect, so that a late answer can tell that it is late. */
  attempt: number;
  mtu: number;
  /** Of this link. */
  table?: Table;
  rssi?: number;
  /** By the value's handle. */
  readonly notifying: Set<number>;
  /** The platform's number for the end of the last link or attempt. Undefined if the app ended it. */
  status?: number;
}

/** Returns the function that gives a device's state, which is made anew for each link. */
export function perLink<T>(make: () => T): (device: RemoteDevice) => T {
  const states = new Map<RemoteDevice, { attempt: number; state: T }>();
  return (device) => {
    const known = states.get(device);
    if (known?.attempt === device.attempt) return known.state;
    const state = make();
    states.set(device, { attempt: device.attempt, state });
    return state;
  };
}
