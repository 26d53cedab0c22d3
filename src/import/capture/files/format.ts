// What the formats of capture files have in common: a header, and then records that tell their lengths.
import type { Tally } from '../tally.js';

export const MAX_RECORD_BYTES = 2 ** 20;
/** The HCI packet types of audio. */
export const [SCO, ISO] = [3, 5];

export interface Captured {
  /** From any start. */
  atUs: number;
  /** A file may have several. */
  adapter: number;
  toHost: boolean;
  /** With its H4 type byte. It lies in a large buffer, so copy what is to be kept. */
  packet: Buffer;
}

export interface Sink {
  readonly leftOut: Tally;
  take(captured: Captured): void;
  /** Something is wrong with the file as a whole. */
  warn(message: string): void;
}

export interface Format {
  fileHeaderBytes: number;
  /** How much of a record `lengthAt` needs. */
  headerBytes: number;
  lengthAt(bytes: Buffer, at: number): number;
  read(record: Buffer): void;
}

export const CUT_SHORT =
  'packets that were logged only in part; on Android, set the snoop log to "Enabled", not "Filtered"';

export async function readRecords(chunks: AsyncIterable<Buffer>, format: Format, sink: Sink): Promise<void> {
  let [held, at, records]: [Buffer, number, number] = [Buffer.alloc(0), format.fileHeaderBytes, 0];
  for await (const chunk of chunks) {
    [held, at] = [Buffer.concat([held.subarray(at), chunk]), Math.max(0, at - held.length)];
    for (; at + format.headerBytes <= held.length; records++) {
      const length = format.lengthAt(held, at);
      if (length < format.headerBytes || length > MAX_RECORD_BYTES)
        return sink.warn(`The file is damaged after ${records} packets, and the rest is not read.`);
      if (at + length > held.length) break;
      format.read(held.subarray(at, (at += length)));
    }
  }
  if (at !== held.length) sink.warn(`The file is cut off after ${records} packets. This is what those hold.`);
}

export const withType = (type: number, data: Uint8Array): Buffer => Buffer.concat([Buffer.of(type), data]);

/** What can be unpacked of a stream that may end too soon. */
export async function* untilCutOff(unpacking: AsyncIterable<Buffer>, sink: Sink): AsyncGenerator<Buffer> {
  try {
    yield* unpacking;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'Z_BUF_ERROR') throw error;
    sink.warn('The compressed data ends too soon. If you can, copy the file again.');
  }
}
