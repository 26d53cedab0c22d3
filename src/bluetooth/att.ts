// The Attribute Protocol. Section numbers are of Core Vol 3 Part F.
import { Layout, rest, u16, u8, type Fields, type ValuesOf } from './layout.js';

export { AttError, describeAttError } from './att-errors.js';

export const DEFAULT_MTU = 23;
export const MAX_MTU = 517;
export const MAX_HANDLE = 0xffff;
export const ATT_TIMEOUT_US = 30_000_000; // 3.3.3

export class Pdu<F extends Fields> {
  readonly opcode: number;
  readonly name: string;
  readonly #layout: Layout<F>;

  constructor(opcode: number, name: string, fields: F) {
    this.opcode = opcode;
    this.name = name;
    this.#layout = new Layout(fields);
  }

  /** Without the opcode, and without a last field of any length. */
  get size(): number {
    return this.#layout.size;
  }

  fits(packet: Buffer): boolean {
    return this.#layout.fits(packet, 1);
  }

  /** Undefined for any other PDU, and for one of the wrong length. */
  read(packet: Buffer): ValuesOf<F> | undefined {
    return packet[0] === this.opcode ? this.#layout.read(packet, 1) : undefined;
  }

  write(values: ValuesOf<F>): Buffer {
    const packet = this.#layout.write(values, 1);
    packet[0] = this.opcode;
    return packet;
  }
}

const range = { start: u16, end: u16 };
const handleValue = { handle: u16, value: rest };
const part = { handle: u16, offset: u16, value: rest };

export const Att = {
  error: new Pdu(0x01, 'Error', { request: u8, handle: u16, code: u8 }), // 3.4.1.1
  mtuRequest: new Pdu(0x02, 'Exchange MTU', { mtu: u16 }), // 3.4.2.1
  mtuResponse: new Pdu(0x03, 'MTU response', { mtu: u16 }), // 3.4.2.2
  findInformation: new Pdu(0x04, 'Find Information', range), // 3.4.3.1
  findInformationResponse: new Pdu(0x05, 'Find Information response', { format: u8, list: rest }), // 3.4.3.2
  findByType: new Pdu(0x06, 'Find By Type Value', { ...range, type: u16, value: rest }), // 3.4.3.3
  findByTypeResponse: new Pdu(0x07, 'Find By Type Value response', { list: rest }), // 3.4.3.4
  readByType: new Pdu(0x08, 'Read By Type', { ...range, type: rest }), // 3.4.4.1
  readByTypeResponse: new Pdu(0x09, 'Read By Type response', { size: u8, list: rest }), // 3.4.4.2
  read: new Pdu(0x0a, 'Read', { handle: u16 }), // 3.4.4.3
  readResponse: new Pdu(0x0b, 'Read response', { value: rest }), // 3.4.4.4
  readBlob: new Pdu(0x0c, 'Read Blob', { handle: u16, offset: u16 }), // 3.4.4.5
  readBlobResponse: new Pdu(0x0d, 'Read Blob response', { value: rest }), // 3.4.4.6
  readMultiple: new Pdu(0x0e, 'Read Multiple', { handles: rest }), // 3.4.4.7
  readMultipleResponse: new Pdu(0x0f, 'Read Multiple response', { value: rest }), // 3.4.4.8
  readByGroup: new Pdu(0x10, 'Read By Group Type', { ...range, type: rest }), // 3.4.4.9
  readByGroupResponse: new Pdu(0x11, 'Read By Group Type response', { size: u8, list: rest }), // 3.4.4.10
  readMultipleVariable: new Pdu(0x20, 'Read Multiple Variable', { handles: rest }), // 3.4.4.11
  readMultipleVariableResponse: new Pdu(0x21, 'Read Multiple Variable response', { value: rest }), // 3.4.4.12
  write: new Pdu(0x12, 'Write', handleValue), // 3.4.5.1
  writeResponse: new Pdu(0x13, 'Write response', {}), // 3.4.5.2
  writeCommand: new Pdu(0x52, 'Write without response', handleValue), // 3.4.5.3
  signedWrite: new Pdu(0xd2, 'Signed write', handleValue), // 3.4.5.4; the signature ends the value
  prepareWrite: new Pdu(0x16, 'Prepare Write', part), // 3.4.6.1
  prepareWriteResponse: new Pdu(0x17, 'Prepare Write response', part), // 3.4.6.2
  executeWrite: new Pdu(0x18, 'Execute Write', { commit: u8 }), // 3.4.6.3
  executeWriteResponse: new Pdu(0x19, 'Execute Write response', {}), // 3.4.6.4
  notification: new Pdu(0x1b, 'Notify', handleValue), // 3.4.7.1
  indication: new Pdu(0x1d, 'Indicate', handleValue), // 3.4.7.2
  confirmation: new Pdu(0x1e, 'Confirm', {}), // 3.4.7.3
};

const BY_OPCODE = new Map<number | undefined, Pdu<Fields>>(
  Object.values(Att).map((pdu) => [pdu.opcode, pdu]),
);

export const pduOf = (packet: Buffer): Pdu<Fields> | undefined => BY_OPCODE.get(packet[0]);

/** A command is never answered, not even with an error (3.3). */
const isCommand = (opcode: number): boolean => (opcode & 0x40) !== 0;

export const isRequest = (opcode: number): boolean =>
  opcode % 2 === 0 && !isCommand(opcode) && opcode !== Att.confirmation.opcode;

/** The equal parts of the list in a discovery response. */
export function entriesOf(response: Buffer): Buffer[] {
  const listsHandles = response[0] === Att.findInformationResponse.opcode;
  const size = (listsHandles ? [0, 4, 18][response[1] ?? 0] : response[1]) ?? 0;
  if (size === 0 || (response.length - 2) % size !== 0) return [];
  const entries: Buffer[] = [];
  for (let at = 2; at < response.length; at += size) entries.push(response.subarray(at, at + size));
  return entries;
}

export function handlesIn(request: Buffer): number[] {
  return Array.from({ length: (request.length - 1) >> 1 }, (_, index) => request.readUInt16LE(1 + index * 2));
}

/** Without a handle, it names the one that the request starts with. */
export function errorResponse(request: Buffer, code: number, handle?: number): Buffer {
  const named = pduOf(request)?.read(request);
  const concerned = handle ?? Number(named?.handle ?? named?.start ?? 0);
  return Att.error.write({ request: request.readUInt8(0), handle: concerned, code });
}
