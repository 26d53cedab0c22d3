// A device once it is checked, with its shorthands spelled out.

import type { Address, AddressType } from '../bluetooth/address.js';
import type { AdvertisingContent } from '../bluetooth/advertising.js';
import type { PhyName } from '../bluetooth/phy.js';
import type { Property } from '../bluetooth/properties.js';
import type { Uuid } from '../bluetooth/uuid.js';
import type { TypeInfo } from '../controls/types.js';
import type { Operand } from './expression/operands.js';
import type { Expression } from './expression/parse.js';
import type { SendPattern } from './pattern/send-pattern.js';
import type { Path } from './problem.js';
import type { AdvertisingSpec } from './schema/advertising.js';
import type { Rule } from './schema/behavior.js';
import type { ClassicSpec, LeChannelSpec } from './schema/classic.js';
import type { FaultSpec } from './schema/fault.js';
import type { Access, DevicePairing } from './schema/pairing.js';
import type { GattProtocolSpec } from './schema/protocol.js';

export interface PlacedPattern {
  pattern: SendPattern;
  path: Path;
}

/** Where and how an attribute stands in the table. */
export interface Placement {
  /** Of a characteristic, the value's. */
  handle?: number;
  longUuid?: boolean;
}

/** An attribute that holds a value. */
export interface ValueSpec extends Placement {
  id: string | undefined;
  uuid: Uuid;
  /** What people call it, for reports. */
  label?: string;
  format?: TypeInfo;
  initial: Uint8Array;
  /** Its bytes follow the names in this. The path leads from the list of services to it. */
  follows?: PlacedPattern;
  /** Some mask shows it as a password or a PIN. */
  secret?: boolean;
}

export interface DescriptorSpec extends ValueSpec {
  writable: boolean;
  /** What an ESP32 sets aside for it. */
  maxLength?: number;
  /** From its characteristic to where it is written; undefined if it is implied. */
  path?: Path;
}

export interface CharacteristicSpec extends ValueSpec {
  properties: readonly Property[];
  encrypted: readonly Access[];
  /** Those of them for which Just Works is not enough. */
  authenticated?: readonly Access[];
  /** The path leads from the list of services to the expression. */
  accept?: { expression: Expression; path: Path };
  descriptors: readonly DescriptorSpec[];
  /** The lint rules that it breaks on purpose. */
  allow?: readonly string[];
}

export interface ServiceSpec extends Placement {
  uuid: Uuid;
  secondary: boolean;
  /** What an ESP32 sets aside for it. */
  handles?: number;
  includes: ServiceSpec[];
  characteristics: readonly CharacteristicSpec[];
}

/** How a device shows itself on the air. A firmware, such as a bootloader, may have its own. */
export interface Presence {
  name: string;
  nameGiven: boolean;
  /** Of a private one, the identity address, which is public. */
  address: Address;
  /** `content` is what can be known of it without running the device. `path` leads from the device. */
  advertising: {
    intervalUs: number;
    connectable: boolean;
    given: AdvertisingSpec;
    content: AdvertisingContent;
    path: Path;
  };
}

export interface Firmware extends Presence {
  /** From the device to this list of services. */
  path: Path;
  services: readonly ServiceSpec[];
}

export interface DeviceSpec extends Presence {
  id: string;
  /** In the file. It is the id, unless it has a `count`. */
  key: string;
  /** Which of its `count` it is, from 1. */
  instance: number;
  addressType: AddressType | 'private';
  pairing: DevicePairing;
  /** The only one that it would have on a link. */
  phy: PhyName | undefined;
  addressGiven: boolean;
  /** False for one that is only Classic. */
  le: boolean;
  classic: ClassicSpec | undefined;
  channels: readonly LeChannelSpec[];
  mtu: number;
  maxCentrals: number;
  appearance: number | undefined;
  signingKey: Uint8Array | undefined;
  /** Undefined leaves it to the platform, and to the room that pinned handles leave. */
  databaseHash: boolean | undefined;
  firmware: Firmware;
  updates: ReadonlyMap<string, Firmware>;
  state: ReadonlyMap<string, Operand>;
  persistent: readonly string[];
  behavior: readonly Rule[];
  protocols: readonly GattProtocolSpec[];
  faults: readonly FaultSpec[];
  platform: 'esp32' | undefined;
  invariants: readonly { expression: Expression; path: Path }[];
}
