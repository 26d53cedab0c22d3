import { SECOND_US } from '../../../text/duration.js';
import { CUT_SHORT, type Format, type Sink } from './format.js';
import { linkOf, type ReadRecord } from './link-types.js';

const Block = { section: 0x0a0d0d0a, interface: 1, oldPacket: 2, simplePacket: 3, packet: 6 };
const TIME_RESOLUTION = 9;
const PACKET_FLAGS = 2;
const PACKET_HEADER_BYTES = 28;
const MAX_INTERFACES = 256;

const padded = (length: number): number => Math.ceil(length / 4) * 4;

export function pcapng(start: Buffer, sink: Sink): Format | undefined {
  if (start.length < 12 || start.readUInt32BE() !== Block.section) return undefined;
  let isLittleEndian = true;
  let interfaces: { link: ReadRecord; unitUs: number }[] = [];
  const number = (bytes: Buffer, at: number, size = 4): number =>
    isLittleEndian ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size);

  function addInterface(block: Buffer): void {
    if (interfaces.length === MAX_INTERFACES) return;
    const resolution = option(block, 16, TIME_RESOLUTION)?.[0] ?? 6;
    interfaces.push({
      link: linkOf(number(block, 8, 2), interfaces.length, sink),
      unitUs: SECOND_US / (resolution & 0x80 ? 2 : 10) ** (resolution & 0x7f),
    });
  }

  function packet(block: Buffer): void {
    const length = block.length > PACKET_HEADER_BYTES ? number(block, 20) : Infinity;
    const source = interfaces[number(block, 8)];
    if (!source || PACKET_HEADER_BYTES + length > block.length) return sink.leftOut.add('damaged records');
    if (length < number(block, 24)) return sink.leftOut.add(CUT_SHORT);
    const flags = option(block, PACKET_HEADER_BYTES + padded(length), PACKET_FLAGS);
    const direction = flags?.length === 4 ? number(flags, 0) & 3 : 0;
    source.link(
      block.subarray(PACKET_HEADER_BYTES, PACKET_HEADER_BYTES + length),
      (number(block, 12) * 2 ** 32 + number(block, 16)) * source.unitUs,
      direction === 0 ? undefined : direction === 1,
    );
  }

  function option(block: Buffer, start: number, code: number): Buffer | undefined {
    for (let at = start; at + 8 <= block.length; at += 4 + padded(number(block, at + 2, 2)))
      if (number(block, at, 2) === code) return block.subarray(at + 4, at + 4 + number(block, at + 2, 2));
    return undefined;
  }

  return {
    fileHeaderBytes: 0,
    headerBytes: 12,
    lengthAt(bytes, at) {
      if (bytes.readUInt32BE(at) === Block.section) isLittleEndian = bytes[at + 8] === 0x4d;
      return number(bytes, at + 4);
    },
    read(block) {
      const type = number(block, 0);
      if (type === Block.section) interfaces = [];
      else if (type === Block.interface) addInterface(block);
      else if (type === Block.packet) packet(block);
      else if (type === Block.oldPacket || type === Block.simplePacket)
        sink.leftOut.add('pcapng blocks of an older or simple kind');
    },
  };
}
