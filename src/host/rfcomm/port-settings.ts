// What a serial cable would carry beside the data (3GPP TS 27.010 5.4.6.3.7, .9 and .10).
import { Layout, u16, u8 } from '../../bluetooth/layout.js';

/** RTC stands for DTR and DSR, and RTR for RTS and CTS. */
export interface ModemStatus {
  readyToCommunicate: boolean;
  readyToReceive: boolean;
  ringing: boolean;
  carrier: boolean;
}

const SIGNAL_BITS = { readyToCommunicate: 0x04, readyToReceive: 0x08, ringing: 0x40, carrier: 0x80 };
export const STOP_SENDING = 0x02;
export const MODEM_KEYS = Object.keys(SIGNAL_BITS) as (keyof ModemStatus)[];
export const READY: ModemStatus = {
  readyToCommunicate: true,
  readyToReceive: true,
  ringing: false,
  carrier: true,
};

export const writeModemStatus = (status: ModemStatus): number =>
  MODEM_KEYS.reduce((bits, key) => bits | (status[key] ? SIGNAL_BITS[key] : 0), 1);
export const readModemStatus = (bits: number): ModemStatus => ({
  ...READY,
  ...Object.fromEntries(MODEM_KEYS.map((key) => [key, (bits & SIGNAL_BITS[key]) !== 0])),
});

export const LINE_ERRORS = { overrun: 0b0011, parity: 0b0101, framing: 0b1001 } as const;
export type LineError = keyof typeof LINE_ERRORS;

/** Each setting's values, in the order of their codes. */
export const CHOICES = {
  baudRate: [2400, 4800, 7200, 9600, 19_200, 38_400, 57_600, 115_200, 230_400],
  dataBits: [5, 6, 7, 8],
  stopBits: [1, 1.5],
  parity: ['none', 'odd', 'even', 'mark', 'space'],
  flowControl: ['none', 'software', 'hardware'],
} as const;

export type PortSettings = { -readonly [K in keyof typeof CHOICES]: (typeof CHOICES)[K][number] };
export const DEFAULT_SETTINGS: PortSettings = {
  baudRate: 9600,
  dataBits: 8,
  stopBits: 1,
  parity: 'none',
  flowControl: 'none',
};

const MASKS = { baudRate: 0x01, dataBits: 0x02, stopBits: 0x04, parity: 0x18, flowControl: 0x3f00 };
const KEYS = Object.keys(MASKS) as (keyof PortSettings)[];
const FLOW_BITS = [0, 0b0011, 0b1100];
const layout = new Layout({ address: u8, baudRate: u8, format: u8, flow: u8, xon: u8, xoff: u8, mask: u16 });

/** The mask names those in `changed`. */
export function writeSettings(
  address: number,
  settings: PortSettings,
  changed: Partial<PortSettings>,
): Buffer {
  const code = (key: keyof PortSettings): number =>
    (CHOICES[key] as readonly unknown[]).indexOf(settings[key]);
  const parity = settings.parity === 'none' ? 0 : code('parity') * 2 - 1;
  return layout.write({
    address,
    baudRate: code('baudRate'),
    format: code('dataBits') | (code('stopBits') << 2) | (parity << 3),
    flow: FLOW_BITS[code('flowControl')] ?? 0,
    xon: 0x11,
    xoff: 0x13,
    mask: KEYS.reduce((mask, key) => mask | (changed[key] === undefined ? 0 : MASKS[key]), 0),
  });
}

/** Those that the mask names, and whose codes exist. */
export function readSettings(data: Buffer): Partial<PortSettings> {
  const { baudRate = 0, format = 0, flow = 0, mask = 0 } = layout.read(data) ?? {};
  const codes = {
    baudRate,
    dataBits: format & 3,
    stopBits: (format >> 2) & 1,
    parity: format & 8 ? ((format >> 4) & 3) + 1 : 0,
    flowControl: flow === 0 ? 0 : flow & 0b0011 ? 1 : 2,
  };
  return Object.fromEntries(
    KEYS.filter((key) => mask & MASKS[key] && codes[key] < CHOICES[key].length).map((key) => [
      key,
      CHOICES[key][codes[key]],
    ]),
  );
}
