// The advertising reports of a scan (Core Vol 4 Part E 7.7.65.2 and 7.7.65.13).
import { AdvertisingType } from '../../bluetooth/hci.js';
import type { Seen } from './seen.js';

const Report = {
  connectable: 0x01,
  directed: 0x04,
  response: 0x08,
  legacy: 0x10,
  goesOn: 0x20,
  truncated: 0x40,
};
const MAX_REPORT_BYTES = 2048;
const MAX_UNFINISHED = 1000;
const SET_AT = 11;

function asExtended(type: number): number {
  if (type === AdvertisingType.scanResponse) return Report.legacy | Report.response;
  return (
    Report.legacy |
    (type === 1 ? Report.directed : 0) |
    (type < AdvertisingType.scannable ? Report.connectable : 0)
  );
}

export class AdvertisingReports {
  /** By device and advertising set, since the fragments of several may come in turns. */
  readonly #unfinished = new Map<string, Buffer>();

  /** `deviceAt` gets the place of an address, which follows its type. */
  take(packet: Buffer, isExtended: boolean, deviceAt: (at: number) => Seen | undefined): void {
    const [addressAt, lengthAt, after] = isExtended ? [3, 23, 0] : [2, 8, 1];
    for (let at = 5; at + lengthAt < packet.length;) {
      const [type, start] = [packet.readUInt8(at), at + lengthAt + 1];
      const end = start + packet.readUInt8(at + lengthAt);
      const [device, data] = [deviceAt(at + addressAt), packet.subarray(start, end)];
      if (device && isExtended) this.#fragment(device, packet.readUInt8(at + SET_AT), type, data);
      else if (device) hear(device, asExtended(type), data);
      at = end + after;
    }
  }

  #fragment(device: Seen, set: number, type: number, part: Buffer): void {
    const key = `${device.label} ${set} ${type & (Report.response | Report.legacy)}`;
    const before = this.#unfinished.get(key);
    const data = Buffer.concat(before ? [before, part] : [part]).subarray(0, MAX_REPORT_BYTES);
    this.#unfinished.delete(key);
    if (type & Report.goesOn && this.#unfinished.size < MAX_UNFINISHED) this.#unfinished.set(key, data);
    else if (type & (Report.goesOn | Report.truncated))
      device.leftOut.add('advertisements that were received only in part');
    else hear(device, type, data);
  }
}

function hear(device: Seen, type: number, data: Buffer): void {
  if (type & Report.directed) device.leftOut.add('directed advertisements');
  else if (type & Report.response) device.hearResponse(data);
  else
    device.hear({
      data,
      isConnectable: (type & Report.connectable) !== 0,
      isExtended: !(type & Report.legacy),
    });
}
