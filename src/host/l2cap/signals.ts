// L2CAP's signalling commands. Section numbers are of Core Vol 3 Part A.
import { Layout, rest, u16, type Fields, type ValuesOf } from '../../bluetooth/layout.js';

const HEADER_BYTES = 4;

/** One command of a frame. `data` is undefined if the frame ends before it does. */
export interface Envelope {
  code: number;
  id: number;
  data: Buffer | undefined;
}

export class Signal<F extends Fields> {
  readonly code: number;
  readonly name: string;
  readonly #layout: Layout<F>;

  constructor(code: number, name: string, fields: F) {
    this.code = code;
    this.name = name;
    this.#layout = new Layout(fields);
  }

  /** Undefined for any other command, and for one of the wrong length. */
  read({ code, data }: Envelope): ValuesOf<F> | undefined {
    return code === this.code && data ? this.#layout.read(data) : undefined;
  }

  write(id: number, values: ValuesOf<F>): Buffer {
    const packet = this.#layout.write(values, HEADER_BYTES);
    packet[0] = this.code;
    packet[1] = id;
    packet.writeUInt16LE(packet.length - HEADER_BYTES, 2);
    return packet;
  }
}

const ends = { destination: u16, source: u16 };
const creditBased = { mtu: u16, mps: u16, credits: u16 };

export const Signals = {
  reject: new Signal(0x01, 'Command Reject', { reason: u16, data: rest }), // 4.1
  connect: new Signal(0x02, 'Connection Request', { psm: u16, source: u16 }), // 4.2
  connected: new Signal(0x03, 'Connection Response', { ...ends, result: u16, status: u16 }), // 4.3
  configure: new Signal(0x04, 'Configuration Request', { destination: u16, flags: u16, options: rest }), // 4.4
  configured: new Signal(0x05, 'Configuration Response', {
    source: u16,
    flags: u16,
    result: u16,
    options: rest,
  }), // 4.5
  disconnect: new Signal(0x06, 'Disconnection Request', ends), // 4.6
  disconnected: new Signal(0x07, 'Disconnection Response', ends), // 4.7
  echo: new Signal(0x08, 'Echo Request', { data: rest }), // 4.8
  echoed: new Signal(0x09, 'Echo Response', { data: rest }), // 4.9
  inform: new Signal(0x0a, 'Information Request', { type: u16 }), // 4.10
  informed: new Signal(0x0b, 'Information Response', { type: u16, result: u16, data: rest }), // 4.11
  leConnect: new Signal(0x14, 'LE Credit Based Connection Request', {
    psm: u16,
    source: u16,
    ...creditBased,
  }), // 4.22
  leConnected: new Signal(0x15, 'LE Credit Based Connection Response', {
    destination: u16,
    ...creditBased,
    result: u16,
  }), // 4.23
  credit: new Signal(0x16, 'Flow Control Credit', { source: u16, credits: u16 }), // 4.24
};

export const Rejection = { notUnderstood: 0, mtuExceeded: 1, invalidChannel: 2 } as const;
export const Result = {
  success: 0,
  pending: 1,
  noSuchPsm: 2,
  securityBlock: 3,
  noResources: 4,
  leNotAuthenticated: 5,
  leNotEncrypted: 8,
  invalidSource: 6,
  sourceInUse: 7,
  leInvalidSource: 9,
  leSourceInUse: 0x0a,
  leUnacceptable: 0x0b,
} as const;
export const Psm = { sdp: 0x0001, rfcomm: 0x0003 } as const;

export function envelopesIn(frame: Buffer): Envelope[] {
  const all: Envelope[] = [];
  for (let at = 0; at + 2 <= frame.length;) {
    const start = at + HEADER_BYTES;
    const end = start > frame.length ? Infinity : start + frame.readUInt16LE(at + 2);
    all.push({
      code: frame.readUInt8(at),
      id: frame.readUInt8(at + 1),
      data: end > frame.length ? undefined : frame.subarray(start, end),
    });
    at = end;
  }
  return all;
}
