// The HCI packets of BR/EDR. Section numbers are of Core Vol 4 Part E.
import { Command, Event } from './hci.js';
import { address, bytes, i8, Layout, rest, u16, u24, u8 } from './layout.js';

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
export const SETTINGS = {
  name: { value: bytes(NAME_BYTES) },
  acceptTimeout: { value: u16 },
  pageTimeout: { value: u16 },
  scan: { value: u8 },
  deviceClass: { value: u24 },
  inquiryMode: { value: u8 },
  extendedResponse: { errorCorrection: u8, value: bytes(EXTENDED_RESPONSE_BYTES) },
};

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
  writeName: new Command(0x0c13, SETTINGS.name), // 7.3.11
  readName: new Command(0x0c14, {}), // 7.3.12
  readAcceptTimeout: new Command(0x0c15, {}), // 7.3.13
  writeAcceptTimeout: new Command(0x0c16, SETTINGS.acceptTimeout), // 7.3.14
  readPageTimeout: new Command(0x0c17, {}), // 7.3.15
  writePageTimeout: new Command(0x0c18, SETTINGS.pageTimeout), // 7.3.16
  readScan: new Command(0x0c19, {}), // 7.3.17
  writeScan: new Command(0x0c1a, SETTINGS.scan), // 7.3.18
  readDeviceClass: new Command(0x0c23, {}), // 7.3.25
  writeDeviceClass: new Command(0x0c24, SETTINGS.deviceClass), // 7.3.26
  readAccessCodeCount: new Command(0x0c38, {}), // 7.3.43
  readAccessCodes: new Command(0x0c39, {}), // 7.3.44
  readInquiryMode: new Command(0x0c44, {}), // 7.3.49
  writeInquiryMode: new Command(0x0c45, SETTINGS.inquiryMode), // 7.3.50
  readExtendedResponse: new Command(0x0c51, {}), // 7.3.55
  writeExtendedResponse: new Command(0x0c52, SETTINGS.extendedResponse), // 7.3.56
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
};
