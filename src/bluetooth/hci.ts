// HCI packets with their H4 type byte in front. Section numbers are of Core Vol 4 Part E.
import { address, bytes, i8, Layout, rest, u16, u8, type Fields, type ValuesOf } from './layout.js';

export const PacketType = { command: 0x01, acl: 0x02, event: 0x04 } as const;

export class Command<F extends Fields> {
  readonly opcode: number;
  readonly layout: Layout<F>;

  constructor(opcode: number, fields: F) {
    this.opcode = opcode;
    this.layout = new Layout(fields);
  }

  get size(): number {
    return this.layout.size;
  }

  read(packet: Buffer): ValuesOf<F> | undefined {
    return this.layout.read(packet, 4);
  }

  write(values: ValuesOf<F>): Buffer {
    const packet = this.layout.write(values, 4);
    packet[0] = PacketType.command;
    packet.writeUInt16LE(this.opcode, 1);
    packet[3] = packet.length - 4;
    return packet;
  }
}

export const LE_META_EVENT = 0x3e;

export class Event<F extends Fields> {
  readonly code: number;
  readonly subevent: number | undefined;
  readonly #layout: Layout<F>;
  readonly #headerSize: number;

  constructor(code: number, fields: F, subevent?: number) {
    this.code = code;
    this.subevent = subevent;
    this.#layout = new Layout(fields);
    this.#headerSize = subevent === undefined ? 3 : 4;
  }

  matches(packet: Buffer): boolean {
    return (
      packet[0] === PacketType.event &&
      packet[1] === this.code &&
      (this.subevent === undefined || packet[3] === this.subevent)
    );
  }

  /** Undefined for any other packet. */
  read(packet: Buffer): ValuesOf<F> | undefined {
    return this.matches(packet) ? this.#layout.read(packet, this.#headerSize) : undefined;
  }

  write(values: ValuesOf<F>): Buffer {
    const packet = this.#layout.write(values, this.#headerSize);
    packet[0] = PacketType.event;
    packet[1] = this.code;
    packet[2] = packet.length - 3;
    if (this.subevent !== undefined) packet[3] = this.subevent;
    return packet;
  }
}

export const parameterRange = { minInterval: u16, maxInterval: u16, latency: u16, timeout: u16 };
export const eventLength = { minEventLength: u16, maxEventLength: u16 };
const parameters = { interval: u16, latency: u16, timeout: u16 };
const dataLength = { octets: u16, time: u16 };
const dataLengths = { txOctets: u16, txTime: u16, rxOctets: u16, rxTime: u16 };
const advertisingData = { length: u8, data: bytes(31) };
const identity = { addressType: u8, address };
const bufferSize = { length: u16, audioLength: u8, count: u16, audioCount: u16 };
const phyPreference = { anyPhy: u8, txPhys: u8, rxPhys: u8 };

export const Commands = {
  disconnect: new Command(0x0406, { handle: u16, reason: u8 }), // 7.1.6
  readRemoteVersion: new Command(0x041d, { handle: u16 }), // 7.1.23
  setEventMask: new Command(0x0c01, { mask: bytes(8) }), // 7.3.1
  reset: new Command(0x0c03, {}), // 7.3.2
  readTransmitPower: new Command(0x0c2d, { handle: u16, type: u8 }), // 7.3.35
  setHostFlowControl: new Command(0x0c31, { mode: u8 }), // 7.3.38
  hostBufferSize: new Command(0x0c33, bufferSize), // 7.3.39
  hostCompletedPackets: new Command(0x0c35, { count: u8, entries: rest }), // 7.3.40
  setEventMaskPage2: new Command(0x0c63, { mask: bytes(8) }), // 7.3.69
  readLeHostSupport: new Command(0x0c6c, {}), // 7.3.78
  writeLeHostSupport: new Command(0x0c6d, { supported: u8, unused: u8 }), // 7.3.79
  readLocalVersion: new Command(0x1001, {}), // 7.4.1
  readLocalCommands: new Command(0x1002, {}), // 7.4.2
  readLocalFeatures: new Command(0x1003, {}), // 7.4.3
  readLocalExtendedFeatures: new Command(0x1004, { page: u8 }), // 7.4.4
  readBufferSize: new Command(0x1005, {}), // 7.4.5
  readAddress: new Command(0x1009, {}), // 7.4.6
  readRssi: new Command(0x1405, { handle: u16 }), // 7.5.4
  leSetEventMask: new Command(0x2001, { mask: bytes(8) }), // 7.8.1
  leReadBufferSize: new Command(0x2002, {}), // 7.8.2
  leReadLocalFeatures: new Command(0x2003, {}), // 7.8.3
  leSetRandomAddress: new Command(0x2005, { address }), // 7.8.4
  // 7.8.5
  leSetAdvertisingParameters: new Command(0x2006, {
    minInterval: u16,
    maxInterval: u16,
    type: u8,
    ownAddressType: u8,
    peerAddressType: u8,
    peerAddress: address,
    channels: u8,
    filterPolicy: u8,
  }),
  leReadAdvertisingPower: new Command(0x2007, {}), // 7.8.6
  leSetAdvertisingData: new Command(0x2008, advertisingData), // 7.8.7
  leSetScanResponseData: new Command(0x2009, advertisingData), // 7.8.8
  leSetAdvertisingEnable: new Command(0x200a, { enable: u8 }), // 7.8.9
  // 7.8.10
  leSetScanParameters: new Command(0x200b, {
    active: u8,
    interval: u16,
    window: u16,
    ownAddressType: u8,
    filterPolicy: u8,
  }),
  leSetScanEnable: new Command(0x200c, { enable: u8, filterDuplicates: u8 }), // 7.8.11
  // 7.8.12
  leCreateConnection: new Command(0x200d, {
    scanInterval: u16,
    scanWindow: u16,
    filterPolicy: u8,
    peerAddressType: u8,
    peerAddress: address,
    ownAddressType: u8,
    ...parameterRange,
    ...eventLength,
  }),
  leCreateConnectionCancel: new Command(0x200e, {}), // 7.8.13
  leReadAcceptListSize: new Command(0x200f, {}), // 7.8.14
  leClearAcceptList: new Command(0x2010, {}), // 7.8.15
  leAddToAcceptList: new Command(0x2011, { addressType: u8, address }), // 7.8.16
  leRemoveFromAcceptList: new Command(0x2012, { addressType: u8, address }), // 7.8.17
  leConnectionUpdate: new Command(0x2013, { handle: u16, ...parameterRange, ...eventLength }), // 7.8.18
  leSetChannelClassification: new Command(0x2014, { channels: bytes(5) }), // 7.8.19
  leReadChannelMap: new Command(0x2015, { handle: u16 }), // 7.8.20
  leReadRemoteFeatures: new Command(0x2016, { handle: u16 }), // 7.8.21
  leEncrypt: new Command(0x2017, { key: bytes(16), plaintext: bytes(16) }), // 7.8.22
  leRand: new Command(0x2018, {}), // 7.8.23
  // 7.8.24
  leEnableEncryption: new Command(0x2019, {
    handle: u16,
    random: bytes(8),
    diversifier: u16,
    key: bytes(16),
  }),
  leLongTermKeyReply: new Command(0x201a, { handle: u16, key: bytes(16) }), // 7.8.25
  leLongTermKeyNegativeReply: new Command(0x201b, { handle: u16 }), // 7.8.26
  leReadSupportedStates: new Command(0x201c, {}), // 7.8.27
  leParameterRequestReply: new Command(0x2020, { handle: u16, ...parameterRange, ...eventLength }), // 7.8.31
  leParameterRequestNegativeReply: new Command(0x2021, { handle: u16, reason: u8 }), // 7.8.32
  leSetDataLength: new Command(0x2022, { handle: u16, ...dataLength }), // 7.8.33
  leReadDefaultDataLength: new Command(0x2023, {}), // 7.8.34
  leWriteDefaultDataLength: new Command(0x2024, dataLength), // 7.8.35
  leAddToResolvingList: new Command(0x2027, { ...identity, peerKey: bytes(16), localKey: bytes(16) }), // 7.8.38
  leRemoveFromResolvingList: new Command(0x2028, identity), // 7.8.39
  leClearResolvingList: new Command(0x2029, {}), // 7.8.40
  leReadResolvingListSize: new Command(0x202a, {}), // 7.8.41
  leReadPeerResolvableAddress: new Command(0x202b, identity), // 7.8.42
  leReadLocalResolvableAddress: new Command(0x202c, identity), // 7.8.43
  leSetAddressResolution: new Command(0x202d, { enable: u8 }), // 7.8.44
  leSetPrivateAddressTimeout: new Command(0x202e, { seconds: u16 }), // 7.8.45
  leReadMaximumDataLength: new Command(0x202f, {}), // 7.8.46
  leReadPhy: new Command(0x2030, { handle: u16 }), // 7.8.47
  leSetDefaultPhy: new Command(0x2031, phyPreference), // 7.8.48
  leSetPhy: new Command(0x2032, { handle: u16, ...phyPreference, coding: u16 }), // 7.8.49
  leReadTransmitPower: new Command(0x204b, {}), // 7.8.74
  leSetPrivacyMode: new Command(0x204e, { ...identity, mode: u8 }), // 7.8.77
};

/** What Host Number Of Completed Packets has for each link. */
export const COMPLETED_ENTRY = new Layout({ handle: u16, packets: u16 });

/** What follows the status in a Command Complete event. */
export const Returns = {
  handle: new Layout({ handle: u16 }),
  leHostSupport: new Layout({ supported: u8, unused: u8 }),
  localVersion: new Layout({ hci: u8, revision: u16, linkLayer: u8, company: u16, subversion: u16 }),
  address: new Layout({ address }),
  rssi: new Layout({ handle: u16, rssi: i8 }),
  bufferSize: new Layout(bufferSize),
  dataLength: new Layout(dataLength),
  maximumDataLength: new Layout(dataLengths),
  leBufferSize: new Layout({ length: u16, count: u8 }),
  phy: new Layout({ handle: u16, txPhy: u8, rxPhy: u8 }),
  extendedFeatures: new Layout({ page: u8, lastPage: u8, features: bytes(8) }),
};

const connection = { status: u8, handle: u16, role: u8, peerAddressType: u8, peerAddress: address };

export const Events = {
  disconnectionComplete: new Event(0x05, { status: u8, handle: u16, reason: u8 }), // 7.7.5
  encryptionChange: new Event(0x08, { status: u8, handle: u16, enabled: u8 }), // 7.7.8
  remoteVersion: new Event(0x0c, { status: u8, handle: u16, version: u8, company: u16, subversion: u16 }), // 7.7.12
  commandComplete: new Event(0x0e, { credits: u8, opcode: u16, status: u8, returned: rest }), // 7.7.14
  commandStatus: new Event(0x0f, { status: u8, credits: u8, opcode: u16 }), // 7.7.15
  completedPackets: new Event(0x13, { handles: u8, handle: u16, packets: u16 }), // 7.7.19, for one handle
  dataBufferOverflow: new Event(0x1a, { linkType: u8 }), // 7.7.26
  keyRefreshComplete: new Event(0x30, { status: u8, handle: u16 }), // 7.7.39
  leConnectionComplete: new Event(LE_META_EVENT, { ...connection, ...parameters, accuracy: u8 }, 0x01), // 7.7.65.1
  // 7.7.65.2, for one report
  leAdvertisingReport: new Event(
    LE_META_EVENT,
    { reports: u8, type: u8, addressType: u8, address, length: u8, dataAndRssi: rest },
    0x02,
  ),
  leConnectionUpdateComplete: new Event(LE_META_EVENT, { status: u8, handle: u16, ...parameters }, 0x03), // 7.7.65.3
  leRemoteFeatures: new Event(LE_META_EVENT, { status: u8, handle: u16, features: bytes(8) }, 0x04), // 7.7.65.4
  leDataLengthChange: new Event(LE_META_EVENT, { handle: u16, ...dataLengths }, 0x07), // 7.7.65.7
  leLongTermKeyRequest: new Event(LE_META_EVENT, { handle: u16, random: bytes(8), diversifier: u16 }, 0x05), // 7.7.65.5
  leParameterRequest: new Event(LE_META_EVENT, { handle: u16, ...parameterRange }, 0x06), // 7.7.65.6
  // 7.7.65.10
  leEnhancedConnectionComplete: new Event(
    LE_META_EVENT,
    { ...connection, localPrivateAddress: address, peerPrivateAddress: address, ...parameters, accuracy: u8 },
    0x0a,
  ),
  // 7.7.65.11, for one report
  leDirectedReport: new Event(
    LE_META_EVENT,
    { reports: u8, type: u8, addressType: u8, address, targetType: u8, target: address, rssi: i8 },
    0x0b,
  ),
  lePhyUpdateComplete: new Event(LE_META_EVENT, { status: u8, handle: u16, txPhy: u8, rxPhy: u8 }, 0x0c), // 7.7.65.12
  leChannelSelection: new Event(LE_META_EVENT, { handle: u16, algorithm: u8 }, 0x14), // 7.7.65.20
};

/** Either form of LE Connection Complete, with the address that the peer has on the air. */
export function readConnectionComplete(packet: Buffer): ReturnType<typeof Events.leConnectionComplete.read> {
  const enhanced = Events.leEnhancedConnectionComplete.read(packet);
  if (!enhanced) return Events.leConnectionComplete.read(packet);
  return enhanced.peerAddressType > 1
    ? { ...enhanced, peerAddressType: 1, peerAddress: enhanced.peerPrivateAddress }
    : enhanced;
}

/** For LE Set Event Mask. */
export function leEventMask(events: readonly { subevent: number | undefined }[]): Buffer {
  const mask = Buffer.alloc(8);
  mask.writeUInt32LE(events.reduce((bits, { subevent = 1 }) => bits | (1 << (subevent - 1)), 0));
  return mask;
}

export const Role = { central: 0, peripheral: 1 } as const;

/** Legacy advertising PDUs, numbered as in commands and reports alike. */
export const AdvertisingType = {
  connectable: 0,
  directed: 1,
  scannable: 2,
  nonConnectable: 3,
  scanResponse: 4,
} as const;

export const ADVERTISING_UNIT_US = 625;
export const INTERVAL_UNIT_US = 1250;
export const TIMEOUT_UNIT_US = 10_000;
