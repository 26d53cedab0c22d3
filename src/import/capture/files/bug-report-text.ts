// The text of an Android bug report has the last packets, in Base64. Android's btsnooz format is described by its btsnooz.py.
import { Readable } from 'node:stream';
import { createInflate } from 'node:zlib';
import { PacketType } from '../../../bluetooth/hci.js';
import { CUT_SHORT, ISO, readRecords, SCO, untilCutOff, withType, type Format, type Sink } from './format.js';

const [BEGIN, END] = ['--- BEGIN:BTSNOOP_LOG_SUMMARY', '--- END:BTSNOOP_LOG_SUMMARY'];
const MAX_SUMMARY_BYTES = 16 * 2 ** 20;
const PREAMBLE_BYTES = 9;

const TYPES: Record<number, number | undefined> = {
  0x10: PacketType.event,
  0x11: PacketType.acl,
  0x12: SCO,
  0x17: ISO,
  0x20: PacketType.command,
  0x21: PacketType.acl,
  0x22: SCO,
  0x2d: ISO,
};

async function summaryIn(chunks: AsyncIterable<Buffer>): Promise<Buffer | undefined> {
  let text = '';
  for await (const chunk of chunks) {
    text += chunk.toString('latin1');
    const begin = text.indexOf(BEGIN);
    text = text.slice(begin < 0 ? -BEGIN.length : begin);
    if (begin >= 0 && (text.includes(END) || text.length > MAX_SUMMARY_BYTES)) break;
  }
  return text.startsWith(BEGIN)
    ? Buffer.from(text.slice(text.indexOf('\n')).split(END)[0] ?? '', 'base64')
    : undefined;
}

/** Version 2 also has each packet's whole length. */
function btsnooz(version: number, sink: Sink): Format {
  const headerBytes = version === 1 ? 7 : 9;
  let atUs = 0;
  return {
    fileHeaderBytes: 0,
    headerBytes,
    lengthAt: (bytes, at) => headerBytes + bytes.readUInt16LE(at) - 1,
    read(record) {
      const code = record.readUInt8(headerBytes - 1);
      atUs += record.readUInt32LE(headerBytes - 5);
      if (version > 1 && record.readUInt16LE(2) > record.readUInt16LE(0)) sink.leftOut.add(CUT_SHORT);
      else
        sink.take({
          atUs,
          adapter: 0,
          toHost: code < 0x20,
          packet: withType(TYPES[code] ?? 0, record.subarray(headerBytes)),
        });
    },
  };
}

/** False if the text has none. */
export async function readSummary(chunks: AsyncIterable<Buffer>, sink: Sink): Promise<boolean> {
  const summary = await summaryIn(chunks);
  if (summary?.[0] !== 1 && summary?.[0] !== 2) return false;
  sink.warn(
    'The bug report has only a summary of the last packets. Switch on "Enable Bluetooth HCI snoop log", restart Bluetooth, and capture again.',
  );
  await readRecords(
    untilCutOff(Readable.from([summary.subarray(PREAMBLE_BYTES)]).pipe(createInflate()), sink),
    btsnooz(summary[0], sink),
    sink,
  );
  return true;
}
