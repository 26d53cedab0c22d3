import type { PhyName } from '../bluetooth/phy.js';
import type { ReasonName } from '../bluetooth/status.js';
import type { PairingOptions } from '../host/pairing/options.js';
import type { Duration } from '../peripheral/device.js';
import type { Operation } from '../sim/faults.js';

export interface RigOptions {
  /** The same seed gives the same run. Default: 1. */
  seed?: number;
  /** With `virtual`, your code's timers, Date and performance.now run on the rig's clock until it closes. */
  timers?: 'real' | 'virtual';
  /** Keeps the last packets, for `lastPackets()`. */
  trace?: boolean;
}

export interface ConnectOptions {
  /** `false` refuses the connection parameters that the device asks for. */
  acceptParameters?: boolean;
  /** Default: `####face`. */
  mask?: string;
  /** The MTU to ask for. Without it none is negotiated, and it stays 23. */
  mtu?: number;
  /** Names the central. Bonds and the attribute cache belong to that name. */
  as?: string;
  /** For signed writes, as bytes or hex. Default: the device's own. */
  signingKey?: Uint8Array | string;
  /** The user's answers when the device asks for pairing. */
  pairing?: PairingOptions;
  /** The type of the central's own address. A private one is resolvable, and changes after 15 minutes. Default: `public`. */
  addressType?: 'public' | 'private';
  /** The PHY to ask for. */
  phy?: PhyName;
}

export interface ScanOptions {
  /** Default: 3 s. */
  for?: Duration;
  /** Finds only devices that advertise one of these services. */
  services?: string[];
  name?: string;
  namePrefix?: string;
  company?: number;
  minRssi?: number;
}

/** The keys of a `fault` step; see docs/faults.md. */
export interface FaultOptions {
  on?: Operation;
  id?: string;
  error?: number;
  delay?: Duration;
  drop?: true;
  corrupt?: true;
  ignore?: true;
  disconnect?: ReasonName | number;
  times?: number;
  chance?: number;
  skip?: number;
  reboot?: boolean;
  power?: 'on' | 'off';
  range?: 'in' | 'out';
  rssi?: number;
  loss?: number;
  readvertise?: boolean;
  firmware?: string;
  serviceChanged?: boolean;
  forgetBonds?: true;
  adapter?: 'on' | 'off';
  device?: string;
  central?: string;
  after?: Duration;
  for?: Duration;
  /** Suppresses the warning about a fault that never fires. */
  optional?: boolean;
}

export interface StackOptions {
  as?: string;
}
