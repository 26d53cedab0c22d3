// The HCI packets of BR/EDR. Section numbers are of Core Vol 4 Part E.
import { Command, Event } from './hci.js';
import { address, bytes, i8, Layout, rest, u16, u24, u32, u8 } from './layout.js';

export const NAME_BYTES = 248;
export const EXTENDED_RESPONSE_BYTES = 240;
export const GENERAL_INQUIRY = 0x9e8b33;
export const SLOT_US = 625;
/** The unit of an inquiry's length, and how often a device listens for one or for a page. */
export const SCAN_INTERVAL_US = 1_280_000;
export const Scan = { inquiry: 1, page: 2 } as const;
export const InquiryMode = { standard: 0, withRssi: 1, extended: 2 } as const;
export const ACL_LINK = 1;

const paging = { repetitionMode: u8, reserved: u8, clockOffset: u16 };

/** The bits of a link policy (7.2.10). */
export const LinkPolicy = { roleSwitch: 1, sniff: 4 } as const;
/** 7.7.24 */
export const KeyType = { fromPin: 0, unauthenticated: 4, authenticated: 5 } as const;
/** The bits of the authentication requirements (7.1.29). */
export const Needs = { mitm: 1, generalBonding: 4 } as const;

const capabilities = { address, io: u8, outOfBand: u8, requirements: u8 };

export const ClassicCommands = {
  inquiry: new Command(0x0401, { accessCode: u24, length: u8, responses: u8 }), // 7.1.1
  inquiryCancel: new Command(0x0402, {}), // 7.1.2
  createConnection: new Command(0x0405, { address, packetTypes: u16, ...paging, roleSwitch: u8 }), // 7.1.5
  createConnectionCancel: new Command(0x0408, { address }), // 7.1.7
  acceptConnection: new Command(0x0409, { address, role: u8 }), // 7.1.8
  rejectConnection: new Command(0x040a, { address, reason: u8 }), // 7.1.9
  remoteName: new Command(0x0419, { address, ...paging }), // 7.1.19
  remoteFeatures: new Command(0x041b, { handle: u16 }), // 7.1.21
  setEventFilter: new Command(0x0c05, { type: u8, condition: rest }), // 7.3.3
  writeName: new Command(0x0c13, { value: bytes(NAME_BYTES) }), // 7.3.11
  readName: new Command(0x0c14, {}), // 7.3.12
  readAcceptTimeout: new Command(0x0c15, {}), // 7.3.13
  writeAcceptTimeout: new Command(0x0c16, { value: u16 }), // 7.3.14
  readPageTimeout: new Command(0x0c17, {}), // 7.3.15
  writePageTimeout: new Command(0x0c18, { value: u16 }), // 7.3.16
  readScan: new Command(0x0c19, {}), // 7.3.17
  writeScan: new Command(0x0c1a, { value: u8 }), // 7.3.18
  readDeviceClass: new Command(0x0c23, {}), // 7.3.25
  writeDeviceClass: new Command(0x0c24, { value: u24 }), // 7.3.26
  readAccessCodeCount: new Command(0x0c38, {}), // 7.3.43
  readAccessCodes: new Command(0x0c39, {}), // 7.3.44
  readInquiryMode: new Command(0x0c44, {}), // 7.3.49
  writeInquiryMode: new Command(0x0c45, { value: u8 }), // 7.3.50
  readExtendedResponse: new Command(0x0c51, {}), // 7.3.55
  writeExtendedResponse: new Command(0x0c52, { errorCorrection: u8, value: bytes(EXTENDED_RESPONSE_BYTES) }), // 7.3.56
  linkKeyReply: new Command(0x040b, { address, key: bytes(16) }), // 7.1.10
  linkKeyNegativeReply: new Command(0x040c, { address }), // 7.1.11
  pinReply: new Command(0x040d, { address, length: u8, pin: bytes(16) }), // 7.1.12
  pinNegativeReply: new Command(0x040e, { address }), // 7.1.13
  changePacketType: new Command(0x040f, { handle: u16, packetTypes: u16 }), // 7.1.14
  authenticate: new Command(0x0411, { handle: u16 }), // 7.1.15
  setEncryption: new Command(0x0413, { handle: u16, enable: u8 }), // 7.1.16
  remoteNameCancel: new Command(0x041a, { address }), // 7.1.20
  remoteExtendedFeatures: new Command(0x041c, { handle: u16, page: u8 }), // 7.1.22
  readClockOffset: new Command(0x041f, { handle: u16 }), // 7.1.24
  capabilitiesReply: new Command(0x042b, capabilities), // 7.1.29
  confirmationReply: new Command(0x042c, { address }), // 7.1.30
  confirmationNegativeReply: new Command(0x042d, { address }), // 7.1.31
  passkeyReply: new Command(0x042e, { address, passkey: u32 }), // 7.1.32
  passkeyNegativeReply: new Command(0x042f, { address }), // 7.1.33
  capabilitiesNegativeReply: new Command(0x0434, { address, reason: u8 }), // 7.1.36
  sniff: new Command(0x0803, { handle: u16, maxInterval: u16, minInterval: u16, attempt: u16, timeout: u16 }), // 7.2.2
  exitSniff: new Command(0x0804, { handle: u16 }), // 7.2.3
  discoverRole: new Command(0x0809, { handle: u16 }), // 7.2.7
  switchRole: new Command(0x080b, { address, role: u8 }), // 7.2.8
  readLinkPolicy: new Command(0x080c, { handle: u16 }), // 7.2.9
  writeLinkPolicy: new Command(0x080d, { handle: u16, value: u16 }), // 7.2.10
  readDefaultLinkPolicy: new Command(0x080e, {}), // 7.2.11
  writeDefaultLinkPolicy: new Command(0x080f, { value: u16 }), // 7.2.12
  readPageScanActivity: new Command(0x0c1b, {}), // 7.3.19
  writePageScanActivity: new Command(0x0c1c, { value: bytes(4) }), // 7.3.20
  readInquiryScanActivity: new Command(0x0c1d, {}), // 7.3.21
  writeInquiryScanActivity: new Command(0x0c1e, { value: bytes(4) }), // 7.3.22
  readAuthenticationEnable: new Command(0x0c1f, {}), // 7.3.23
  writeAuthenticationEnable: new Command(0x0c20, { value: u8 }), // 7.3.24
  readVoice: new Command(0x0c25, {}), // 7.3.27
  writeVoice: new Command(0x0c26, { value: u16 }), // 7.3.28
  readSupervisionTimeout: new Command(0x0c36, { handle: u16 }), // 7.3.41
  writeSupervisionTimeout: new Command(0x0c37, { handle: u16, value: u16 }), // 7.3.42
  writeAccessCodes: new Command(0x0c3a, { count: u8, codes: rest }), // 7.3.45
  readInquiryScanType: new Command(0x0c42, {}), // 7.3.47
  writeInquiryScanType: new Command(0x0c43, { value: u8 }), // 7.3.48
  readPageScanType: new Command(0x0c46, {}), // 7.3.51
  writePageScanType: new Command(0x0c47, { value: u8 }), // 7.3.52
  readSimplePairing: new Command(0x0c55, {}), // 7.3.58
  writeSimplePairing: new Command(0x0c56, { value: u8 }), // 7.3.59
  readInquiryResponsePower: new Command(0x0c58, {}), // 7.3.61
  readLinkQuality: new Command(0x1403, { handle: u16 }), // 7.5.3
  readKeySize: new Command(0x1408, { handle: u16 }), // 7.5.7
};

/** The conditions of an inquiry filter (7.3.3), each with its type in front. */
export const Conditions = {
  deviceClass: new Layout({ type: u8, bits: u24, mask: u24 }),
  address: new Layout({ type: u8, address }),
};

const responder = { responses: u8, address, repetitionMode: u8 };
const heard = { ...responder, reserved: u8, deviceClass: u24, clockOffset: u16, rssi: i8 };

/** An inquiry result is for one response. */
export const ClassicEvents = {
  inquiryComplete: new Event(0x01, { status: u8 }), // 7.7.1
  inquiryResult: new Event(0x02, { ...responder, reserved: u16, deviceClass: u24, clockOffset: u16 }), // 7.7.2
  connectionComplete: new Event(0x03, { status: u8, handle: u16, address, linkType: u8, encrypted: u8 }), // 7.7.3
  connectionRequest: new Event(0x04, { address, deviceClass: u24, linkType: u8 }), // 7.7.4
  remoteName: new Event(0x07, { status: u8, address, name: bytes(NAME_BYTES) }), // 7.7.7
  remoteFeatures: new Event(0x0b, { status: u8, handle: u16, features: bytes(8) }), // 7.7.11
  inquiryResultWithRssi: new Event(0x22, heard), // 7.7.33
  extendedInquiryResult: new Event(0x2f, { ...heard, data: bytes(EXTENDED_RESPONSE_BYTES) }), // 7.7.38
  authenticationComplete: new Event(0x06, { status: u8, handle: u16 }), // 7.7.6
  roleChange: new Event(0x12, { status: u8, address, role: u8 }), // 7.7.18
  modeChange: new Event(0x14, { status: u8, handle: u16, mode: u8, interval: u16 }), // 7.7.20
  pinRequest: new Event(0x16, { address }), // 7.7.22
  linkKeyRequest: new Event(0x17, { address }), // 7.7.23
  linkKeyNotification: new Event(0x18, { address, key: bytes(16), type: u8 }), // 7.7.24
  clockOffset: new Event(0x1c, { status: u8, handle: u16, offset: u16 }), // 7.7.28
  packetTypeChanged: new Event(0x1d, { status: u8, handle: u16, packetTypes: u16 }), // 7.7.29
  remoteExtendedFeatures: new Event(0x23, {
    status: u8,
    handle: u16,
    page: u8,
    lastPage: u8,
    features: bytes(8),
  }), // 7.7.34
  capabilitiesRequest: new Event(0x31, { address }), // 7.7.40
  capabilitiesResponse: new Event(0x32, capabilities), // 7.7.41
  confirmationRequest: new Event(0x33, { address, passkey: u32 }), // 7.7.42
  passkeyRequest: new Event(0x34, { address }), // 7.7.43
  simplePairingComplete: new Event(0x36, { status: u8, address }), // 7.7.45
  supervisionTimeoutChanged: new Event(0x38, { handle: u16, value: u16 }), // 7.7.46
  passkeyNotification: new Event(0x3b, { address, passkey: u32 }), // 7.7.48
  remoteHostFeatures: new Event(0x3d, { address, features: bytes(8) }), // 7.7.50
};
