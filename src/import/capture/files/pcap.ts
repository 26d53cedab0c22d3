import { SECOND_US } from '../../../text/duration.js';
import { CUT_SHORT, type Format, type Sink } from './format.js';
import { linkOf } from './link-types.js';

const [FILE_HEADER_BYTES, HEADER_BYTES] = [24, 16];
const [IN_MICROSECONDS, IN_NANOSECONDS] = [0xa1b2c3d4, 0xa1b23c4d];

export function pcap(start: Buffer, sink: Sink): Format | undefined {
  const isLittleEndian = start[3] === 0xa1;
  const word = (bytes: Buffer, at: number): number =>
    isLittleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  const magic = start.length < FILE_HEADER_BYTES ? 0 : word(start, 0);
  if (magic !== IN_MICROSECONDS && magic !== IN_NANOSECONDS) return undefined;
  const link = linkOf(word(start, 20) & 0xffff, 0, sink);
  return {
    fileHeaderBytes: FILE_HEADER_BYTES,
    headerBytes: HEADER_BYTES,
    lengthAt: (bytes, at) => HEADER_BYTES + word(bytes, at + 8),
    read(record) {
      const atUs = word(record, 0) * SECOND_US + word(record, 4) / (magic === IN_NANOSECONDS ? 1000 : 1);
      if (word(record, 8) < word(record, 12)) sink.leftOut.add(CUT_SHORT);
      else link(record.subarray(HEADER_BYTES), atUs);
    },
  };
}
