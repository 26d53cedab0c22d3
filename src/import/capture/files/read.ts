// Tells a capture's format by its first bytes, and streams its packets.
import { createReadStream, statSync } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf } from '../../../bluetooth/errors.js';
import { errorInFile } from '../../../scenario/problem.js';
import { unreadable } from '../../../scenario/text-file.js';
import { unknownFormat } from '../../formats.js';
import { btsnoop } from './btsnoop.js';
import { readSummary } from './bug-report-text.js';
import { readRecords, untilCutOff, type Sink } from './format.js';
import { packetLogger } from './packet-logger.js';
import { pcap } from './pcap.js';
import { pcapng } from './pcapng.js';
import { logsInZip } from './zip.js';

const MAX_CAPTURE_MB = 1024;
const TOO_LONG = `The capture has more than ${MAX_CAPTURE_MB} MB. Split it, or check that it is the right one.`;
const START_BYTES = 4096;

export interface CaptureFile {
  name: string;
  /** In place of the file of that name. */
  bytes?: Buffer;
}

type Chunks = AsyncIterable<Buffer>;

/** Gives the first bytes, and then all. */
async function peek(source: Chunks, file: string): Promise<[start: Buffer, all: Chunks]> {
  const iterator = source[Symbol.asyncIterator]();
  let start: Buffer = Buffer.alloc(0);
  for (let next; start.length < START_BYTES && !(next = await iterator.next()).done;)
    start = Buffer.concat([start, next.value]);
  async function* all(): AsyncGenerator<Buffer> {
    let size = start.length;
    try {
      yield start;
      for (let next; !(next = await iterator.next()).done; yield next.value)
        if ((size += next.value.length) > MAX_CAPTURE_MB * 2 ** 20) throw errorInFile(file, TOO_LONG);
    } finally {
      await iterator.return?.();
    }
  }
  return [start, all()];
}

/** False if it is of no known format. */
async function readLog(start: Buffer, all: Chunks, sink: Sink): Promise<boolean> {
  const format =
    btsnoop(start, sink) ?? pcap(start, sink) ?? pcapng(start, sink) ?? packetLogger(start, sink);
  if (!format) return readSummary(all, sink);
  await readRecords(all, format, sink);
  return true;
}

async function readZip(file: CaptureFile, sink: Sink): Promise<void> {
  let found = false;
  for await (const { chunks, isText } of logsInZip(file.bytes ?? file.name)) {
    if (found && isText) break;
    found = (await readLog(...(await peek(chunks, file.name)), sink)) || found;
  }
  if (!found)
    throw errorInFile(
      file.name,
      'This archive has no Bluetooth log. On Android, switch on "Enable Bluetooth HCI snoop log", restart Bluetooth, use the app, and then take the bug report.',
    );
}

export async function readCapture(file: CaptureFile, sink: Sink): Promise<void> {
  const { name, bytes } = file;
  const stream = bytes ? Readable.from([bytes]) : createReadStream(name, { highWaterMark: 2 ** 20 });
  try {
    let [start, all] = await peek(stream, name);
    if (start.toString('latin1', 0, 4) === 'PK\x03\x04') return await readZip(file, sink);
    if (!bytes && statSync(name).size > MAX_CAPTURE_MB * 2 ** 20) throw errorInFile(name, TOO_LONG);
    if (start[0] === 0x1f && start[1] === 0x8b) {
      const unpacking = pipeline(all, createGunzip(), () => {});
      [start, all] = await peek(untilCutOff(unpacking, sink), name);
      if (start.length < START_BYTES && unpacking.errored) throw unpacking.errored;
    }
    if (!(await readLog(start, all, sink))) throw errorInFile(name, unknownFormat(name, start));
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (syscall) throw unreadable(name, error);
    if (code?.startsWith('Z_'))
      throw errorInFile(name, `The file is damaged (${messageOf(error)}). Copy it again.`);
    throw error;
  } finally {
    stream.destroy();
  }
}
