// What iBeacon, Eddystone and BTHome put into an advertisement.
import { fromUtf8, toHex } from './bytes.js';
import { showFields, type StandardField } from './standard-values.js';
import { uuidFromBytes } from './uuid.js';

const APPLE = 0x004c;
const SCHEMES = ['http://www.', 'https://www.', 'http://', 'https://'];
const DOMAINS = ['.com', '.org', '.edu', '.net', '.info', '.biz', '.gov'];
const ENDINGS = [...DOMAINS.map((domain) => `${domain}/`), ...DOMAINS];
/** By object id. A negative width is of a signed number. */
const BTHOME: Record<number, [name: string, width: number, unit?: string, divisor?: number] | undefined> = {
  0x00: ['Packet', 1],
  0x01: ['Battery', 1, '%'],
  0x02: ['Temperature', -2, '°C', 100],
  0x03: ['Humidity', 2, '%', 100],
  0x04: ['Pressure', 3, 'hPa', 100],
  0x05: ['Illuminance', 3, 'lx', 100],
  0x0c: ['Voltage', 2, 'V', 1000],
  0x12: ['CO2', 2, 'ppm'],
  0x21: ['Motion', 1],
  0x2d: ['Window', 1],
  0x2e: ['Humidity', 1, '%'],
  0x3a: ['Button', 1],
  0x45: ['Temperature', -2, '°C', 10],
};

export function describeManufacturerData(company: number, bytes: Uint8Array): string | undefined {
  const data = Buffer.from(bytes);
  if (company !== APPLE || data.length !== 23 || data.readUInt16BE() !== 0x0215) return undefined;
  const uuid = uuidFromBytes(bytes.slice(2, 18).toReversed());
  return `iBeacon ${uuid}, major ${data.readUInt16BE(18)}, minor ${data.readUInt16BE(20)}, ${data.readInt8(22)} dBm at 1 m`;
}

function describeEddystone(data: Buffer): string | undefined {
  if (data[0] === 0x00 && data.length >= 18)
    return `Eddystone-UID ${toHex(data.subarray(2, 12))} ${toHex(data.subarray(12, 18))}`;
  const scheme = data[0] === 0x10 && SCHEMES[data[2] ?? -1];
  if (scheme)
    return `Eddystone-URL ${scheme}${[...data.subarray(3)].map((byte) => ENDINGS[byte] ?? fromUtf8(Uint8Array.of(byte))).join('')}`;
  if (data[0] !== 0x20 || data[1] !== 0 || data.length !== 14) return undefined;
  const [millivolts, temperature] = [data.readUInt16BE(2), data.readInt16BE(4)];
  // A beacon without that sensor sends these.
  const measured =
    (millivolts === 0 ? '' : `${millivolts} mV, `) +
    (temperature === -0x8000 ? '' : `${Number((temperature / 256).toFixed(2))} °C, `);
  return `Eddystone-TLM ${measured}${data.readUInt32BE(6)} packets, up for ${data.readUInt32BE(10) / 10} s`;
}

function describeBthome(data: Buffer): string | undefined {
  const [information = 0] = data;
  if (information >> 5 !== 2) return undefined;
  if (information & 1) return 'BTHome, encrypted';
  const fields: StandardField[] = [];
  for (let at = 1; at < data.length;) {
    const [name, signedWidth = 0, unit, divisor = 1] = BTHOME[data.readUInt8(at)] ?? [];
    const width = Math.abs(signedWidth);
    if (name === undefined || at + width >= data.length) {
      fields.push({ name: 'and', value: toHex(data.subarray(at)) });
      break;
    }
    fields.push({
      name,
      value: data[signedWidth < 0 ? 'readIntLE' : 'readUIntLE'](at + 1, width) / divisor,
      unit,
    });
    at += 1 + width;
  }
  return `BTHome: ${showFields(fields)}`;
}

export const describeServiceData = (shortUuid: string, bytes: Uint8Array): string | undefined =>
  shortUuid === 'feaa'
    ? describeEddystone(Buffer.from(bytes))
    : shortUuid === 'fcd2'
      ? describeBthome(Buffer.from(bytes))
      : undefined;
