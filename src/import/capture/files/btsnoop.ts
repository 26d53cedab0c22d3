import { PacketType } from '../../../bluetooth/hci.js';
import { DATALINK_H4, RECORD_HEADER_BYTES } from '../../../sim/capture.js';
import { CUT_SHORT, withType, type Format, type Sink } from './format.js';
import { takeMonitored } from './link-types.js';

const FILE_HEADER_BYTES = 16;
const [DATALINK_BARE, DATALINK_MONITOR] = [1001, 2001];

export function btsnoop(start: Buffer, sink: Sink): Format | undefined {
  if (start.length < FILE_HEADER_BYTES || start.toString('latin1', 0, 8) !== 'btsnoop\0') return undefined;
  const datalink = start.readUInt32BE(12);
  let firstHigh: number | undefined;
  let hasDropped = false;
  return {
    fileHeaderBytes: FILE_HEADER_BYTES,
    headerBytes: RECORD_HEADER_BYTES,
    lengthAt: (bytes, at) => RECORD_HEADER_BYTES + bytes.readUInt32BE(at + 4),
    read(record) {
      const [data, flags, high] = [
        record.subarray(RECORD_HEADER_BYTES),
        record.readUInt32BE(8),
        record.readUInt32BE(16),
      ];
      // It counts from the year 0, which is too much for a number.
      const atUs = (high - (firstHigh ??= high)) * 2 ** 32 + record.readUInt32BE(20);
      if (!hasDropped && (hasDropped = record.readUInt32BE(12) > 0))
        sink.warn('The log says that it has dropped packets, so the clone may lack some. Capture again.');
      const toHost = (flags & 1) === 1;
      const bareType = flags & 2 ? (toHost ? PacketType.event : PacketType.command) : PacketType.acl;
      if (data.length < record.readUInt32BE(0)) sink.leftOut.add(CUT_SHORT);
      else if (datalink === DATALINK_MONITOR) takeMonitored(sink, atUs, flags, data);
      else if (datalink === DATALINK_H4) sink.take({ atUs, adapter: 0, toHost, packet: data });
      else if (datalink === DATALINK_BARE)
        sink.take({ atUs, adapter: 0, toHost, packet: withType(bareType, data) });
      else sink.leftOut.add(`packets of the btsnoop link type ${datalink}`);
    },
  };
}
