// SDP's PDUs (Core Vol 3 Part B 4).
import { malformed, readElement, type DataElement } from './element.js';

export const HEADER_BYTES = 5;
const MAX_CONTINUATION_BYTES = 16;
export const MAX_PATTERN = 12;
/** Each request's response has the next number. */
export const SdpPdu = { error: 1, search: 2, attributes: 4, searchAttributes: 6 } as const;
export const PDU_NAMES = [
  undefined,
  'Error',
  'Service Search',
  'Service Search response',
  'Service Attribute',
  'Service Attribute response',
  'Service Search Attribute',
  'Service Search Attribute response',
];
export const SdpError = {
  invalidHandle: 2,
  invalidSyntax: 3,
  invalidSize: 4,
  invalidContinuation: 5,
} as const;

export function be(value: number, size: 2 | 4): Buffer {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntBE(value, 0, size);
  return bytes;
}

export function writePdu(id: number, transaction: number, ...parameters: Uint8Array[]): Buffer {
  const body = Buffer.concat(parameters);
  return Buffer.concat([Buffer.of(id), be(transaction, 2), be(body.length, 2), body]);
}

/** `parameters` is undefined if the PDU is not as long as it says. */
export function readPdu(pdu: Buffer): {
  id: number;
  transaction: number;
  parameters: Parameters | undefined;
} {
  const whole = pdu.length >= HEADER_BYTES && pdu.readUInt16BE(3) === pdu.length - HEADER_BYTES;
  return {
    id: pdu[0] ?? 0,
    transaction: pdu.length < 3 ? 0 : pdu.readUInt16BE(1),
    parameters: whole ? new Parameters(pdu.subarray(HEADER_BYTES)) : undefined,
  };
}

/** Reads a PDU's parameters in turn. Throws where they run out. */
export class Parameters {
  readonly #bytes: Buffer;
  #at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  /** All that has been read. */
  get soFar(): Buffer {
    return this.#bytes.subarray(0, this.#at);
  }

  bytes(length: number): Buffer {
    if (this.#at + length > this.#bytes.length) throw malformed('a parameter is missing');
    return this.#bytes.subarray(this.#at, (this.#at += length));
  }

  number(size: 1 | 2 | 4): number {
    return this.bytes(size).readUIntBE(0, size);
  }

  sequence(): DataElement[] {
    const [element, end] = readElement(this.#bytes, this.#at);
    this.#at = end;
    if (element.type !== 'sequence') throw malformed('a sequence is missing');
    return element.value;
  }

  /** The last parameter; empty if nothing more is to come. */
  continuation(): Buffer {
    const state = this.bytes(this.number(1));
    if (state.length > MAX_CONTINUATION_BYTES || this.#at < this.#bytes.length)
      throw malformed('its continuation state is too long');
    return state;
  }
}
