import { on } from 'node:events';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { messageOf } from '../../../bluetooth/errors.js';

const LOG = /(snoop[^/]*|hci[^/]*\.(log|cfa)[^/]*|\.(cfa|pklg|pcap|pcapng))$/i;
const TEXT = /(^|\/)(bugreport|dumpstate)[^/]*\.txt$/i;
const MAX_LOGS = 64;

/** yauzl's errors have no code. This one is zlib's for the same. */
const damaged = (error: unknown): Error =>
  Object.assign(new Error(messageOf(error)), { code: 'Z_DATA_ERROR' });

const fail = (error: unknown): never => {
  throw damaged(error);
};

async function entriesOf(zip: ZipFile): Promise<Entry[]> {
  const all: Entry[] = [];
  const events = on(zip, 'entry', { close: ['end'] });
  zip.readEntry();
  for await (const [entry] of events as AsyncIterable<[Entry]>) {
    if (all.length < MAX_LOGS && (LOG.test(entry.fileName) || TEXT.test(entry.fileName))) all.push(entry);
    zip.readEntry();
  }
  return all;
}

async function* chunksOf(zip: ZipFile, entry: Entry): AsyncGenerator<Buffer> {
  try {
    yield* await promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry);
  } catch (error) {
    fail(error);
  }
}

/** The Bluetooth logs of a bug report, the older first; and then its texts, which have only a summary. */
export async function* logsInZip(
  source: string | Buffer,
): AsyncGenerator<{ chunks: AsyncIterable<Buffer>; isText: boolean }> {
  const zip = await new Promise<ZipFile>((resolve, reject) => {
    const options = { lazyEntries: true, autoClose: false };
    const opened = (error: Error | null, file: ZipFile): void =>
      error ? reject(damaged(error)) : resolve(file);
    if (typeof source === 'string') yauzl.open(source, options, opened);
    else yauzl.fromBuffer(source, options, opened);
  });
  const rank = ({ fileName }: Entry): number =>
    TEXT.test(fileName) ? 2 : fileName.endsWith('.last') ? 0 : 1;
  try {
    const entries = await entriesOf(zip).catch(fail);
    // Android writes a filtered copy beside the whole log.
    const whole = entries.filter(
      ({ fileName }) =>
        !entries.some(
          (other) => fileName !== other.fileName && fileName.replace('.filtered', '') === other.fileName,
        ),
    );
    for (const entry of whole.sort((a, b) => rank(a) - rank(b)))
      yield { chunks: chunksOf(zip, entry), isText: rank(entry) === 2 };
  } finally {
    zip.close();
  }
}
