import type { Address } from '../bluetooth/address.js';
import type { Protection } from '../host/pairing/policy.js';
import type { DeviceSpec } from '../scenario/device-spec.js';
import type { Clock, Timer } from '../sim/clock.js';
import type { FaultTable } from '../sim/faults.js';
import type { AttributeTable } from './attribute-table.js';
import type { Bonds, DeviceBond } from './bonds.js';
import type { Hooks } from './hooks.js';
import type { DevicePairing } from './pairing.js';

/** What a device has for all its links. */
export interface DeviceParts {
  readonly spec: DeviceSpec;
  readonly clock: Clock;
  readonly faults: FaultTable;
  readonly hooks: Hooks;
  readonly bonds: Bonds;
  readonly pairing: DevicePairing;
  readonly table: AttributeTable;
  readonly warn: (message: string) => void;
}

/** The device's link to one central, as the protocols on it need it. */
export interface LinkAccess {
  readonly peripheral: DeviceParts;
  readonly address: Address;
  readonly open: boolean;
  readonly mtu: number;
  /** Undefined until it is encrypted. */
  readonly protection: Protection | undefined;
  readonly bond: DeviceBond | undefined;
  readonly hasRoom: boolean;
  sendAtt(pdu: Buffer): void;
  /** A timer that ends with the link. */
  after(delayUs: number, run: () => void): Timer;
  /** Ends the link as a host does. */
  disconnect(): void;
  /** Ends the link as a fault does: at the radio, for any reason. */
  break(reason?: number): void;
}
