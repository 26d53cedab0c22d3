// The typed seam to bleno 0.6.2: the inner parts that our peripheral relies on.
import type { EventEmitter } from 'node:events';
import { loadStack, type Host } from './load.js';

type Answer = (result: number, data?: Uint8Array) => void;

export interface BlenoCharacteristicOptions {
  uuid: string;
  onReadRequest?(offset: number, answer: Answer): void;
  onWriteRequest(data: Buffer, offset: number, withoutResponse: boolean, answer: Answer): void;
}

export interface BlenoDeclaration {
  type: 'characteristic';
  uuid: string;
  properties: number;
  secure: number;
  attribute: EventEmitter;
  startHandle: number;
  valueHandle: number;
}

/** One entry of the table from which bleno's Gatt answers. */
export type BlenoHandle =
  | { type: 'service'; uuid: string; startHandle: number; endHandle: number }
  | BlenoDeclaration
  | { type: 'characteristicValue' | 'gap' }
  | { type: 'descriptor'; uuid: string; properties: number; secure: number; readonly value: Uint8Array };

export type BlenoHandles = Record<number, BlenoHandle | undefined>;

export interface BlenoGatt {
  maxMtu: number;
  _mtu: number;
  _handles: BlenoHandles;
  _aclStream: { write(channel: number, data: Buffer): void };

  setServices(services: never[]): void;
  handleRequest(request: Buffer): void;
}

export interface BlenoHci extends EventEmitter {
  address: string;
  _socket: { write(packet: Buffer): void };
  _mainHandle: number | null;
  _aclOutQueue: unknown[];
  onSocketData(packet: Buffer): void;
  setAdvertisingData(data: Buffer): void;
  setScanResponseData(data: Buffer): void;
  setAdvertiseEnable(enabled: boolean): void;
  setAdvertisingParameters(): void;
  queueAclDataPkt(handle: number, channel: number, data: Buffer): void;
  disconnect(handle: number, reason?: number): void;
}

export interface BlenoBindings {
  _hci: BlenoHci;
  onLeConnComplete(status: number, handle: number, role: number, addressType: string, address: string): void;
  onDisconnComplete(handle: number, reason: number): void;
  onEncryptChange(handle: number, encrypted: number): void;
  onAclDataPkt(handle: number, channel: number, data: Buffer): void;
}

export interface Bleno extends EventEmitter {
  _bindings: BlenoBindings;
  state: string;
  Characteristic: new (options: BlenoCharacteristicOptions) => EventEmitter;
  startAdvertisingWithEIRData(data: Buffer, scanResponse: Buffer): void;
  stopAdvertising(): void;
}

export interface BlenoStack {
  bleno: Bleno;
  Gatt: new () => BlenoGatt;
}

export function loadBleno(host: Host): BlenoStack {
  const file = loadStack('bleno', host);
  return {
    bleno: file('index') as Bleno,
    Gatt: file('lib/hci-socket/gatt') as BlenoStack['Gatt'],
  };
}
