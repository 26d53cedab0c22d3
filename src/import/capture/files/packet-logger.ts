// Apple's PacketLogger. It has no file header, and comes in both byte orders.
import { PacketType } from '../../../bluetooth/hci.js';
import { SECOND_US } from '../../../text/duration.js';
import { SCO, withType, type Format, type Sink } from './format.js';

const HEADER_BYTES = 13;
const MAX_PACKET_BYTES = 0xffff;

const TYPES: Record<number, [type: number, toHost: boolean] | undefined> = {
  0: [PacketType.command, false],
  1: [PacketType.event, true],
  2: [PacketType.acl, false],
  3: [PacketType.acl, true],
  8: [SCO, false],
  9: [SCO, true],
};

type Word = (bytes: Buffer, at: number) => number;

const ORDERS: Word[] = [(bytes, at) => bytes.readUInt32BE(at), (bytes, at) => bytes.readUInt32LE(at)];

function startsWithRecords(start: Buffer, word: Word): boolean {
  let records = 0;
  for (let at = 0; records < 3 && at + HEADER_BYTES <= start.length; at += 4 + word(start, at), records++)
    if (
      word(start, at) < HEADER_BYTES - 4 ||
      word(start, at) > MAX_PACKET_BYTES ||
      word(start, at + 8) >= SECOND_US
    )
      return false;
  return records > 0;
}

export function packetLogger(start: Buffer, sink: Sink): Format | undefined {
  const word = ORDERS.find((each) => startsWithRecords(start, each));
  return (
    word && {
      fileHeaderBytes: 0,
      headerBytes: HEADER_BYTES,
      lengthAt: (bytes, at) => 4 + word(bytes, at),
      read(record) {
        // The other types are the system's notes.
        const [type, toHost = false] = TYPES[record.readUInt8(12)] ?? [];
        const atUs = word(record, 4) * SECOND_US + word(record, 8);
        if (type !== undefined)
          sink.take({ atUs, adapter: 0, toHost, packet: withType(type, record.subarray(HEADER_BYTES)) });
      },
    }
  );
}
