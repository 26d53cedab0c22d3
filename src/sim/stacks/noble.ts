// The typed seam to noble 1.9.2-26: the inner parts that our central relies on.
import type { EventEmitter } from 'node:events';
import { loadStack, type Host } from './load.js';

export interface NobleService {
  uuid: string;
  startHandle: number;
  endHandle: number;
}

export interface NobleCharacteristic {
  uuid: string;
  properties: number;
  valueHandle: number;
  endHandle: number;
}

export interface NobleGatt extends EventEmitter {
  _mtu: number;
  _desired_mtu: number;
  _aclStream: { write(channel: number, data: Buffer): void };
  _services: object;
  _currentCommand: unknown;
  _commandQueue: unknown[];
  _queueCommand(request: Buffer, onResponse: ((response: Buffer) => void) | null, onSent?: () => void): void;
  writeAtt(pdu: Buffer): void;
  onAclStreamData(channel: number, data: Buffer): void;
  onAclStreamEnd(): void;
  exchangeMtu(mtu?: number): void;
  addService(service: NobleService): void;
  addCharacteristics(service: string, characteristics: Partial<NobleCharacteristic>[]): void;
  discoverServices(uuids: never[]): void;
  discoverCharacteristics(service: string, uuids: never[]): void;
  discoverDescriptors(service: string, characteristic: string): void;
  readHandle(handle: number): void;
  writeHandle(handle: number, data: Buffer, withoutResponse: boolean): void;
  longWrite(service: string, characteristic: string, data: Buffer, withoutResponse: boolean): void;
}

export type NobleGattClass = new (...parameters: never[]) => NobleGatt;

export interface NobleAclStream extends EventEmitter {
  write(channel: number, data: Buffer): void;
  push(channel: number | null, data: Buffer | null): void;
}

export interface NobleHci extends EventEmitter {
  address: string | undefined;
  _socket: { write(packet: Buffer): void };
  _aclQueue: { handle: number }[];
  _aclConnections: Map<number, { pending: number }>;
  onSocketData(packet: Buffer): void;
  connUpdateLe(handle: number, minMs: number, maxMs: number, latency: number, timeoutMs: number): void;
  setLeEventMask(): void;
  setScanParameters(): void;
  setScanEnabled(enabled: boolean, filterDuplicates: boolean): void;
  disconnect(handle: number): void;
  readRssi(handle: number): void;
}

export interface NobleAdvertisement {
  localName: string | undefined;
  txPowerLevel: number | undefined;
  serviceUuids: string[];
  serviceData: { uuid: string; data: Buffer }[];
}

export interface Noble extends EventEmitter {
  _state: string;
  _bindings: EventEmitter & {
    _hci: NobleHci;
    _gap: { _discoveries: object };
    _handles: Record<string, number | undefined>;
    _gatts: Record<string, NobleGatt | undefined>;
    _aclStreams: Record<number, NobleAclStream | undefined>;
    startScanning(serviceUuids: never[], allowDuplicates: boolean): void;
    stopScanning(): void;
  };
}

export function loadNoble(host: Host, subclassGatt?: (Stock: NobleGattClass) => NobleGattClass): Noble {
  const file = loadStack('noble', host, (path, stock) =>
    subclassGatt && path === 'lib/hci-socket/gatt' ? subclassGatt(stock as NobleGattClass) : stock,
  );
  return file('index') as Noble;
}
