// The HCI packets of extended advertising, scanning and connecting. Section numbers are of Core Vol 4 Part E.
import { Command, Event, eventLength, LE_META_EVENT, parameterRange } from './hci.js';
import { address, i8, Layout, rest, u16, u24, u8 } from './layout.js';

export const MAX_EXTENDED_BYTES = 1650;
/** A connectable advertisement is one packet, with its address and set in front (Core Vol 6 Part B 2.3.1.6). */
export const MAX_CONNECTABLE_BYTES = 245;
export const MAX_COMMAND_DATA_BYTES = 251;
export const MAX_REPORT_DATA_BYTES = 229;
export const NO_TX_POWER = 0x7f;
export const DURATION_UNIT_US = 10_000;
/** The bit of extended advertising among the LE features (Core Vol 6 Part B 4.6). */
export const hasExtendedAdvertising = (features: Uint8Array): boolean => ((features[1] ?? 0) & 0x10) !== 0;

/** The bits of an advertising set's properties (7.8.53). */
export const Property = {
  connectable: 0x01,
  scannable: 0x02,
  directed: 0x04,
  highDuty: 0x08,
  legacy: 0x10,
  anonymous: 0x20,
  txPower: 0x40,
} as const;
/** A report has these, and `connectable`, `scannable`, `directed` and `legacy` as above (7.7.65.13). */
export const ReportBit = { scanResponse: 0x08, moreToCome: 0x20, truncated: 0x40 } as const;
/** The properties of each legacy type, by its number in LE Set Advertising Parameters. */
export const LEGACY_PROPERTIES = [0x13, 0x1d, 0x12, 0x10, 0x15];
/** Which part of the data a command carries (7.8.54). */
export const Fragment = { middle: 0, first: 1, last: 2, whole: 3, unchanged: 4 } as const;

const data = { handle: u8, fragment: u8, preference: u8, length: u8, data: rest };

export const ExtendedCommands = {
  setRandomAddress: new Command(0x2035, { handle: u8, address }), // 7.8.52
  // 7.8.53
  setParameters: new Command(0x2036, {
    handle: u8,
    properties: u16,
    minInterval: u24,
    maxInterval: u24,
    channels: u8,
    ownAddressType: u8,
    peerAddressType: u8,
    peerAddress: address,
    filterPolicy: u8,
    txPower: i8,
    primaryPhy: u8,
    maxSkip: u8,
    secondaryPhy: u8,
    setId: u8,
    tellsScans: u8,
  }),
  setData: new Command(0x2037, data), // 7.8.54
  setScanResponse: new Command(0x2038, data), // 7.8.55
  setEnable: new Command(0x2039, { enable: u8, count: u8, sets: rest }), // 7.8.56
  readMaximumLength: new Command(0x203a, {}), // 7.8.57
  readSetCount: new Command(0x203b, {}), // 7.8.58
  removeSet: new Command(0x203c, { handle: u8 }), // 7.8.59
  clearSets: new Command(0x203d, {}), // 7.8.60
  setScanParameters: new Command(0x2041, { ownAddressType: u8, filterPolicy: u8, phys: u8, perPhy: rest }), // 7.8.64
  setScanEnable: new Command(0x2042, { enable: u8, filterDuplicates: u8, duration: u16, period: u16 }), // 7.8.65
  // 7.8.66
  createConnection: new Command(0x2043, {
    filterPolicy: u8,
    ownAddressType: u8,
    peerAddressType: u8,
    peerAddress: address,
    phys: u8,
    perPhy: rest,
  }),
};

/** What those commands have for each set or PHY. */
export const Entries = {
  set: new Layout({ handle: u8, duration: u16, maxEvents: u8 }),
  scan: new Layout({ active: u8, interval: u16, window: u16 }),
  connection: new Layout({ scanInterval: u16, scanWindow: u16, ...parameterRange, ...eventLength }),
};

export const ExtendedEvents = {
  // 7.7.65.13, for one report
  report: new Event(
    LE_META_EVENT,
    {
      reports: u8,
      type: u16,
      addressType: u8,
      address,
      primaryPhy: u8,
      secondaryPhy: u8,
      setId: u8,
      txPower: i8,
      rssi: i8,
      periodicInterval: u16,
      targetType: u8,
      target: address,
      length: u8,
      data: rest,
    },
    0x0d,
  ),
  scanTimeout: new Event(LE_META_EVENT, {}, 0x11), // 7.7.65.17
  setTerminated: new Event(LE_META_EVENT, { status: u8, handle: u8, connection: u16, events: u8 }, 0x12), // 7.7.65.18
  scanRequestReceived: new Event(LE_META_EVENT, { handle: u8, addressType: u8, address }, 0x13), // 7.7.65.19
};

export type ExtendedReport = Parameters<typeof ExtendedEvents.report.write>[0];

/** A real controller may put several into one event. */
export function* reportsIn(packet: Buffer): Generator<ExtendedReport> {
  for (let report = ExtendedEvents.report.read(packet); report;) {
    const { length, data } = report;
    yield { ...report, data: data.subarray(0, length) };
    report = ExtendedEvents.report.read(Buffer.concat([packet.subarray(0, 5), data.subarray(length)]));
  }
}
