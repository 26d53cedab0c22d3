// A device as an importer found it.
import { basename } from 'node:path';
import type { AddressType } from '../bluetooth/address.js';
import type { Property } from '../bluetooth/properties.js';
import { GATT, type Uuid } from '../bluetooth/uuid.js';
import type { Place } from '../scenario/problem.js';
import type { DevicePairing } from '../scenario/schema/pairing.js';

export interface Warning {
  place: Place;
  message: string;
  /** The lint rule that it amounts to, if there is one. */
  rule?: string;
}

export interface Part {
  place?: Place;
  /** They become comments above it. */
  notes: string[];
  /** Of an attribute whose place is known. */
  handle?: number;
  longUuid?: true;
}

export interface ClonedDescriptor extends Part {
  uuid: Uuid;
  value?: Uint8Array;
  maxLength?: number;
  writable?: boolean;
}

export const DESCRIPTOR_IS_OPEN =
  'Only a 0x2902 descriptor can need pairing in a scenario, so this one is open.';
export const DESCRIPTOR_IS_READABLE =
  "A descriptor can always be read in a scenario, though this one can't on a board.";
export const VALUE_IS_UNKNOWN = "This value can't be known without running the code, so it is left empty.";

export interface ClonedCharacteristic extends Part {
  uuid: Uuid;
  /** What the source calls it. */
  name?: string;
  properties: Property[];
  encrypted: ('read' | 'write' | 'subscribe')[];
  /** Those of them for which Just Works is not enough. */
  authenticated?: ('read' | 'write' | 'subscribe')[];
  value?: Uint8Array;
  valuePlace?: Place;
  /** With 0x2902, if it has one. */
  descriptors: ClonedDescriptor[];
}

export const hasConfiguration = ({ descriptors }: ClonedCharacteristic): boolean =>
  descriptors.some(({ uuid }) => uuid === GATT.clientConfiguration);

export interface ClonedService extends Part {
  uuid: Uuid;
  secondary?: boolean;
  handles?: number;
  includes: ClonedService[];
  characteristics: ClonedCharacteristic[];
}

/** With the keys of a scenario file. */
export type ClonedRule = Record<string, unknown>;

export interface ClonedProtocol {
  from?: string;
  to?: string;
  rules: ClonedRule[];
}

export interface ClonedPort {
  name?: string;
  uuid?: string;
  channel: number;
  rules: ClonedRule[];
}

export interface ClonedTest {
  name: string;
  steps: unknown[];
}

export interface Clone extends Part {
  name?: string;
  address?: string;
  addressType?: AddressType | 'private';
  pairing?: DevicePairing;
  mtu?: number;
  appearance?: number;
  platform?: 'esp32';
  databaseHash?: false;
  advertising: {
    connectable?: boolean;
    /** If it is not the device's name. */
    name?: string | false;
    intervalUs?: number;
    services: Uuid[];
    txPower?: number;
    manufacturerData?: { company: number; data: Uint8Array };
    serviceData: { uuid: Uuid; data: Uint8Array }[];
    /** In place of all those. */
    captured?: { data: Uint8Array; scanResponse?: Uint8Array; isExtended: boolean };
  };
  services: ClonedService[];
  whyNoServices?: string;
  /** All of its source was followed. */
  isWhole?: boolean;
  protocols: ClonedProtocol[];
  classic?: { deviceClass?: number; ports: ClonedPort[] };
  /** Beside the first one. */
  tests: ClonedTest[];
  warnings: Warning[];
}

export const emptyClone = (): Clone => ({
  notes: [],
  warnings: [],
  services: [],
  protocols: [],
  tests: [],
  advertising: { services: [], serviceData: [] },
});

export function emptyService(uuid: Uuid, place?: Place): ClonedService {
  return { uuid, place, notes: [], includes: [], characteristics: [] };
}

export function emptyCharacteristic(uuid: Uuid, place?: Place): ClonedCharacteristic {
  return { uuid, place, notes: [], properties: [], encrypted: [], descriptors: [] };
}

/** What couldn't be imported is said twice: to the person now, and in the file for later. */
export function warn(clone: Clone, part: Part, place: Place, message: string, rule?: string): void {
  const file = place.file && place.file !== clone.place?.file ? ` of ${basename(place.file)}` : '';
  const note = place.line === undefined ? message : `Line ${place.line}${file}: ${message}`;
  if (!part.notes.includes(note)) part.notes.push(note);
  const isKnown = clone.warnings.some(
    (other) =>
      other.message === message && other.place.line === place.line && other.place.file === place.file,
  );
  if (!isKnown) clone.warnings.push({ place, message, rule });
}

/** Warns of something about the device as a whole. */
export function warnOfDevice(clone: Clone, place: Place, message: string, rule?: string): void {
  warn(clone, clone, place, message, rule);
}
