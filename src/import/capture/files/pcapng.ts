import { SECOND_US } from '../../../text/duration.js';
import { CUT_SHORT, type Format, type Sink } from './format.js';
import { linkOf, type ReadRecord } from './link-types.js';

const Block = { section: 0x0a0d0d0a, interface: 1, oldPacket: 2, simplePacket: 3, packet: 6 };
const TIME_RESOLUTION = 9;
const PACKET_FLAGS = 2;
const PACKET_HEADER_BYTES = 28;
const MAX_INTERFACES = 256;

const padded = (length: number): number => Math.ceil(length / 4) * 4;

class Pcapng implements Format {
  readonly fileHeaderBytes = 0;
  readonly headerBytes = 12;
  readonly #sink: Sink;
  #isLittleEndian = true;
  #interfaces: { link: ReadRecord; unitUs: number }[] = [];

  constructor(sink: Sink) {
    this.#sink = sink;
  }

  lengthAt(bytes: Buffer, at: number): number {
    if (bytes.readUInt32BE(at) === Block.section) this.#isLittleEndian = bytes[at + 8] === 0x4d;
    return this.#number(bytes, at + 4);
  }

  read(block: Buffer): void {
    const type = this.#number(block, 0);
    if (type === Block.section) this.#interfaces = [];
    else if (type === Block.interface) this.#addInterface(block);
    else if (type === Block.packet) this.#packet(block);
    else if (type === Block.oldPacket || type === Block.simplePacket)
      this.#sink.leftOut.add('pcapng blocks of an older or simple kind');
  }

  #addInterface(block: Buffer): void {
    if (this.#interfaces.length === MAX_INTERFACES) return;
    const resolution = this.#option(block, 16, TIME_RESOLUTION)?.[0] ?? 6;
    this.#interfaces.push({
      link: linkOf(this.#number(block, 8, 2), this.#interfaces.length, this.#sink),
      unitUs: SECOND_US / (resolution & 0x80 ? 2 : 10) ** (resolution & 0x7f),
    });
  }

  #packet(block: Buffer): void {
    const length = block.length > PACKET_HEADER_BYTES ? this.#number(block, 20) : Infinity;
    const source = this.#interfaces[this.#number(block, 8)];
    if (!source || PACKET_HEADER_BYTES + length > block.length)
      return this.#sink.leftOut.add('damaged records');
    if (length < this.#number(block, 24)) return this.#sink.leftOut.add(CUT_SHORT);
    const flags = this.#option(block, PACKET_HEADER_BYTES + padded(length), PACKET_FLAGS);
    const direction = flags?.length === 4 ? this.#number(flags, 0) & 3 : 0;
    source.link(
      block.subarray(PACKET_HEADER_BYTES, PACKET_HEADER_BYTES + length),
      (this.#number(block, 12) * 2 ** 32 + this.#number(block, 16)) * source.unitUs,
      direction === 0 ? undefined : direction === 1,
    );
  }

  #option(block: Buffer, start: number, code: number): Buffer | undefined {
    for (let at = start; at + 8 <= block.length; at += 4 + padded(this.#number(block, at + 2, 2)))
      if (this.#number(block, at, 2) === code)
        return block.subarray(at + 4, at + 4 + this.#number(block, at + 2, 2));
    return undefined;
  }

  #number(bytes: Buffer, at: number, size = 4): number {
    return this.#isLittleEndian ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size);
  }
}

export const pcapng = (start: Buffer, sink: Sink): Format | undefined =>
  start.length >= 12 && start.readUInt32BE() === Block.section ? new Pcapng(sink) : undefined;
